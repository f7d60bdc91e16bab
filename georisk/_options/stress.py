"""The options that describe the pipe itself."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from georisk._feedback import option
from georisk._language import Message
from georisk._options.declaration import Group, as_builtin, declare
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError

_NEEDS = {
    "compensators": "pipe",
    "compensators_layer": "compensators",
    "remedies": "pipe",
    "remedies_layer": "remedies",
    "remedy": "remedies",
}


def _plain(value: Any) -> Any:
    """Copy a mapping as TOML would give it: dicts, lists, and Python's own numbers."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return as_builtin(value)


@dataclass(frozen=True, kw_only=True)
class StressOptions(Group):
    """The pipe in its soil, and the compensators and remedies that it has."""

    section = "The pipe's own stress"

    pipe: PathLike | Mapping[str, Any] | None = declare(
        None,
        "Pipe file",
        "The pipe and its soil, to add its stress and compensators that are checked.",
        kind="file",
        suffixes=(".toml",),
        parse=_plain,
    )
    compensators: FeatureSource | None = declare(
        None,
        "Existing compensators",
        "Points of existing or planned compensators. They may have the fields stroke_mm, "
        "installed, and position_mm with the date measured.",
        kind="points",
    )
    compensators_layer: str | None = declare(
        None, "Layer of the compensators", "Their layer, where the file has several."
    )

    remedies: FeatureSource | None = declare(
        None,
        "Stretches of remedies",
        "Lines of built or planned remedies, to be checked. Their field remedy names an entry of "
        "the pipe file. An earlier result will do.",
        kind="lines",
    )
    remedies_layer: str | None = declare(
        None, "Layer of the remedies", "Their layer, where the file has several."
    )
    remedy: str | None = declare(
        None,
        "Remedy to check",
        "Check only the stretches of this remedy, or with plan those of the cheapest plan.",
    )

    def check(self) -> None:
        if not isinstance(self.pipe, str | os.PathLike | dict | None):
            raise InputError(
                Message(
                    "{option} must be the path of a pipe file, or a mapping with its keys, not "
                    "{kind}.",
                    option=option("pipe"),
                    kind=type(self.pipe).__name__,
                )
            )
        for name, needed in _NEEDS.items():
            if getattr(self, name) is not None and getattr(self, needed) is None:
                raise InputError(
                    Message(
                        "{option} can only be used with {needed}. Add that too.",
                        option=option(name),
                        needed=option(needed),
                    )
                )
