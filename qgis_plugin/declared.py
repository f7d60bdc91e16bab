"""The engine's options, from ``commands.json``, which tools/describe_commands.py writes."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Option:
    """One option, with the attributes that ``georisk._options.declaration.Option`` explains."""

    name: str
    label: str
    help: str
    kind: str = "text"
    section: str = ""
    default: Any = None
    required: bool = False
    choices: Sequence[Any] = ()
    examples: Sequence[str] = ()
    low: float = -math.inf
    high: float = math.inf
    above: bool = False
    unit: str = ""
    suffixes: Sequence[str] = ()
    of: str = ""
    many: bool = False
    positional: bool = False
    common: bool = False

    @property
    def flag(self) -> str:
        """The command line's name for it, or "" for an argument."""
        return "" if self.positional else "--" + self.name.replace("_", "-")


def _read() -> dict[str, dict[str, Option]]:
    described = json.loads(Path(__file__).with_name("commands.json").read_text("utf-8"))
    known = {item.name for item in fields(Option)}
    return {
        command: {
            facts["name"]: Option(**{key: facts[key] for key in known & facts.keys()})
            for facts in options
        }
        for command, options in described.items()
    }


#: Each command's options, by name.
COMMANDS = _read()
