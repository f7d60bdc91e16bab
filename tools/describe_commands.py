"""Write the declared options as JSON for the QGIS plugin: ``python -m tools.describe_commands``."""

import json
import math
from pathlib import Path
from typing import Any

from georisk._options import COMMANDS, declaration_of
from georisk._options.declaration import REQUIRED, Option

TARGET = Path(__file__).parent.parent / "qgis_plugin" / "commands.json"


def _facts(item: Option) -> dict[str, Any]:
    facts = vars(item) | {"required": item.default is REQUIRED, "parse": None}
    unset = (None, (), "", REQUIRED, math.inf, -math.inf)
    return {key: value for key, value in facts.items() if value is not False and value not in unset}


def description() -> str:
    """Describe every command, with one line for each option."""
    blocks = []
    for command in COMMANDS:
        options = declaration_of(command).options().values()
        lines = ",\n".join(f"  {json.dumps(_facts(item), ensure_ascii=False)}" for item in options)
        blocks.append(f'"{command}": [\n{lines}\n]')
    return "{\n" + ",\n".join(blocks) + "\n}\n"


if __name__ == "__main__":
    TARGET.write_text(description(), "utf-8", newline="\n")
