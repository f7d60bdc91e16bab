"""A command's options, written in a TOML file."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from georisk._io.toml import Section
from georisk._language import Message
from georisk._options.declaration import INPUTS, Group, Option


def normalised(section: Section) -> Section:
    """Accept ``segment-length`` for ``segment_length``."""
    data = {key.replace("-", "_"): value for key, value in section.data.items()}
    if len(data) < len(section.data):
        raise section.error(
            Message("a key is given twice, once with - and once with _. Remove one.")
        )
    return Section(data, section.file, section.place)


def keywords_from(
    written: Section, declared: type[Group], ignored: Iterable[str] = ()
) -> dict[str, Any]:
    """Read a table as the keywords of a command. Paths are taken relative to the file."""
    section, options = normalised(written), declared.options()
    section.allow([*options, *ignored])
    return {key: _value(section, options[key]) for key in section.data if key in options}


def _value(section: Section, item: Option) -> Any:
    key, value = item.name, section.data[item.name]
    if item.many and isinstance(value, list):
        return [_value(Section({key: one}, section.file, section.place), item) for one in value]
    if item.kind in (*INPUTS, "output") or (item.kind == "model" and "." in section.text(key)):
        return section.path(key)
    getters = {"switch": section.flag, "number": section.number, "integer": section.integer}
    if item.kind in getters:
        return getters[item.kind](key)
    if (item.parse and isinstance(value, list | dict)) or (
        item.kind == "date" and type(value) in (date, int)
    ):
        return value
    if type(value) in (int, float):  # a layer called 2019, or the system 2180
        return str(value).removesuffix(".0")
    text = section.text(key)
    return text.lower() if text.lower() in item.choices else text
