"""``--options FILE.toml``: a command's arguments and flags, saved so that a study can be rerun."""

from pathlib import Path
from typing import Any

import click

from georisk._cli import assess
from georisk._cli.common import NUMBER
from georisk._io.toml import Section, read_toml


def defaults_from(path: Path, ctx: click.Context) -> dict[str, Any]:
    """Read the file as defaults for the command's parameters.

    Keys are the flags' names, with ``_`` or ``-``. Paths are relative to the file.
    """
    written = read_toml(path)
    table = Section({key.replace("-", "_"): item for key, item in written.data.items()}, path)
    if len(table.data) < len(written.data):
        raise table.error("a key is given twice, once with - and once with _. Remove one.")
    parameters = {
        parameter.name: parameter
        for parameter in ctx.command.params
        if parameter.name and parameter.expose_value and parameter.name != "as_json"
    }
    # info takes what concerns it from a study written for assess.
    table.allow([*parameters, *(_names(assess.command) if ctx.command.name == "info" else ())])
    return {
        key: _value(table, key, parameters[key], ctx) for key in table.data if key in parameters
    }


def _names(command: click.Command) -> list[str]:
    return [parameter.name for parameter in command.params if parameter.name]


def _value(table: Section, key: str, parameter: click.Parameter, ctx: click.Context) -> Any:
    written = table.data[key]
    if parameter.nargs == -1 or parameter.multiple:
        items = written if isinstance(written, list) else [written]
        return [_one(Section({key: item}, table.file), key, parameter, ctx) for item in items]
    return _one(table, key, parameter, ctx)


def _one(table: Section, key: str, parameter: click.Parameter, ctx: click.Context) -> Any:
    written = table.data[key]
    if getattr(parameter, "is_flag", False):
        return table.flag(key)
    if isinstance(parameter.type, click.Path):
        return table.path(key)
    if parameter.type is NUMBER:
        return table.number(key)
    if key == "model" and Path(table.text(key)).suffix:
        return str(table.path(key))
    joiner = "-" if key == "years" else ","
    text = joiner.join(map(str, written)) if isinstance(written, list) else str(written)
    try:
        return parameter.type.convert(text, parameter, ctx)
    except click.BadParameter as error:
        raise table.error(error.message, key) from error
