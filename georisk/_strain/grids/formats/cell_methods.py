"""CF's ``cell_methods``, descriptions and flags. GDAL copies them to raster tags."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from georisk._strain.grids.model import Cells

#: Each axis with its method, and the two as they are written.
Methods = list[tuple[str, str, str]]

_ENTRY = re.compile(r"((?:[^\s:]+\s*:\s*)+)(\w+)(?:\s+where\s+\w+(?:\s+over\s+\w+)?)?\s*")
_SUMMARIES = re.compile(r"(mean|maximum|minimum)(_absolute_value)?|median|mid_range|mode|sum")
_PLACES = re.compile(r"area|projection_[xy]_coordinate|(grid_)?(longitude|latitude)")


def methods_in(attributes: Mapping[Any, Any]) -> Methods:
    """Parse a variable's methods. What is left over, such as ``over years``, has no method."""
    text = re.sub(r"\(.*?\)", " ", str(attributes.get("cell_methods", ""))).strip()
    methods = [
        (name.strip(), entry[2].lower(), entry[0].strip())
        for entry in _ENTRY.finditer(text)
        for name in entry[1].split(":")[:-1]
    ]
    if _ENTRY.sub("", text):
        methods.append(("", "", text))
    if (name := str(attributes.get("standard_name", ""))).endswith(" standard_error"):
        methods.append(("", "", name))
    return methods


def cells_of(methods: Methods, times: Collection[str], places: Collection[str]) -> Cells:
    """Sort the methods by what they mean, given the names of the axes of time and of the map."""
    in_time = summary = foreign = ""
    for name, method, written in methods:
        is_place = name in places or _PLACES.fullmatch(name)
        if name in times and method in ("point", "sum"):
            in_time = "sum" if "sum" in (in_time, method) else method
        elif method == "point" or (is_place and method == "mean"):
            continue
        elif _SUMMARIES.fullmatch(method) and not (is_place and method == "sum"):
            summary = written
        else:
            foreign = written
    return Cells(in_time, None, summary, foreign)


def descriptions_in(attributes: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the free text among attributes or tags, whose names are in lower case."""
    names = ("long_name", "title", "description", "comment", "tifftag_imagedescription")
    return tuple(str(attributes[name]) for name in names if name in attributes)


def flags_in(attributes: Mapping[Any, Any]) -> tuple[tuple[float, str], ...]:
    """Pair a variable's ``flag_values`` with their meanings."""
    values = re.findall(r"-?\d+\.?\d*", str(attributes.get("flag_values", "")))
    meanings = str(attributes.get("flag_meanings", "")).split()
    return tuple(zip(map(float, values), meanings, strict=False))
