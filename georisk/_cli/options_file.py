"""``--options FILE.toml``: a command's arguments and flags, saved so that a study can be rerun."""

import inspect
from pathlib import Path
from typing import Any

import click

import georisk
from georisk._io.keywords import keywords_from
from georisk._io.toml import read_toml


def defaults_from(path: Path, command: click.Command) -> dict[str, Any]:
    """Read the file as defaults for the command's parameters, in the form that they are typed."""
    # info takes what concerns it from a study written for assess.
    others = inspect.signature(georisk.assess).parameters if command.name == "info" else ()
    values = keywords_from(read_toml(path), getattr(georisk, str(command.name)), others)
    repeated = {p.name for p in command.params if p.nargs == -1 or p.multiple}
    for name, value in values.items():
        items = value if isinstance(value, list) else [value]
        if name in repeated:
            values[name] = items
        elif not isinstance(value, bool):
            values[name] = ("-" if name == "years" else ",").join(map(str, items))
    return values
