"""A function's keyword arguments, written in a TOML file. The signature says what each must be."""

import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from types import UnionType
from typing import Any, Union, get_args, get_origin

from georisk._io.toml import Section


def normalised(section: Section) -> Section:
    """Accept ``segment-length`` for ``segment_length``."""
    data = {key.replace("-", "_"): value for key, value in section.data.items()}
    if len(data) < len(section.data):
        raise section.error("a key is given twice, once with - and once with _. Remove one.")
    return Section(data, section.file, section.place)


def keywords_from(
    written: Section, function: Callable[..., Any], ignored: Iterable[str] = ()
) -> dict[str, Any]:
    """Read a table as keywords of `function`. Paths are taken relative to the file."""
    section, parameters = normalised(written), inspect.signature(function).parameters
    section.allow([*parameters, *ignored])
    return {
        key: _value(section, key, parameters[key].annotation)
        for key in section.data
        if key in parameters
    }


def _value(section: Section, key: str, annotation: Any) -> Any:
    choices = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    kinds = {get_origin(choice) or choice for choice in choices}
    value = section.data[key]
    if os.PathLike in kinds:
        if Sequence in kinds and isinstance(value, list):
            return [Section({key: item}, section.file, section.place).path(key) for item in value]
        is_name = key == "model" and "." not in section.text(key)
        return value if is_name else section.path(key)
    if bool in kinds:
        return section.flag(key)
    if (isinstance(value, list) and Sequence in kinds) or (type(value) is date and date in kinds):
        return value
    if float in kinds and not (isinstance(value, str) and str in kinds):
        return section.number(key)
    if int in kinds and not (isinstance(value, str) and str in kinds):
        return section.integer(key)
    if type(value) is int:  # a layer called 2019, or the system 2180
        return str(value)
    return section.text(key)
