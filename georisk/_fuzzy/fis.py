"""MATLAB ``.fis`` files, translated to the structure of a model file."""

import configparser
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from georisk._feedback import cause, listing
from georisk._io.text import read_text
from georisk._io.toml import Section
from georisk._language import Message
from georisk.errors import InputError

# MATLAB's name, ours, and where each of our parameters stands in MATLAB's list.
_SHAPES = {
    "trimf": ("triangle", (0, 1, 2)),
    "trapmf": ("trapezoid", (0, 1, 2, 3)),
    "gaussmf": ("gauss", (1, 0)),
    "gbellmf": ("bell", (0, 1, 2)),
    "sigmf": ("sigmoid", (1, 0)),
    "smf": ("s", (0, 1)),
    "zmf": ("z", (0, 1)),
}
_OPERATORS = {"min": "min", "prod": "product"}
_STRAIN_NAME = re.compile(r"strain|eps|odkszt|deform", re.IGNORECASE)
_POINTS_NAME = re.compile(r"point|resist|odporn|punkt|^pr$", re.IGNORECASE)
_RULE = re.compile(r"(-?\d+)\s+(-?\d+)\s*,\s*(\d+)\s*\(\s*([\d.]+)\s*\)\s*:\s*([12])")


def read_fis(path: Path) -> Section:
    """Read a Mamdani system with two inputs, one output and centroid defuzzification."""
    text = "\n".join(line.strip() for line in read_text(path).split("\n"))
    head, *rules = re.split(r"(?im)^\[rules\]$", text)
    parser = configparser.ConfigParser(interpolation=None, comment_prefixes=("%", "#", ";"))
    try:
        parser.read_string(head)
        sections = {
            name.lower(): {key: value.strip("'") for key, value in parser[name].items()}
            for name in parser.sections()
        }
        return Section(_translate(sections, "".join(rules), path), path)
    except (configparser.Error, KeyError, ValueError, IndexError) as error:
        raise InputError(
            Message(
                "{file} is not a whole .fis file (at {error}). Export it again with writeFIS.",
                file=path,
                error=cause(error),
            )
        ) from error


def _translate(sections: Mapping[str, Mapping[str, str]], rules: str, path: Path) -> dict[str, Any]:
    system = sections["system"]

    def setting(key: str, allowed: Mapping[str, str]) -> str:
        value = system[key.lower()].lower()
        if value not in allowed:
            raise InputError(
                Message(
                    "{file}: {key}={value} is not supported. Use {names}.",
                    file=path,
                    key=key,
                    value=value,
                    names=listing(allowed),
                )
            )
        return allowed[value]

    setting("Type", {"mamdani": ""})
    setting("DefuzzMethod", {"centroid": ""})
    if (system["numinputs"], system["numoutputs"]) != ("2", "1"):
        raise InputError(
            Message(
                "{file} must have two inputs, strain and points, and one output. One strain input "
                "is enough: the rules run once for axial and once for principal strain.",
                file=path,
            )
        )
    roles = (*_roles(sections["input1"], sections["input2"], path), "risk")
    variables = {
        role: _variable(sections[name], path)
        for role, name in zip(roles, ("input1", "input2", "output1"), strict=True)
    }
    lines = [line for line in rules.split("\n") if line and line[0] not in "%#;"]
    entries = [_rule(line, variables, path) for line in lines]
    if len(entries) != int(system["numrules"]):
        raise ValueError(f"NumRules={system['numrules']}, [Rules]: {len(entries)}")
    if any(entry["join"] == "or" for entry in entries):
        setting("OrMethod", {"max": ""})
    return {
        "name": system.get("name") or path.stem,
        "and": setting("AndMethod", _OPERATORS),
        "implication": setting("ImpMethod", _OPERATORS),
        "aggregation": setting("AggMethod", {"max": "max", "sum": "sum"}),
        "rules": entries,
        **variables,
    }


def _roles(first: Mapping[str, str], second: Mapping[str, str], path: Path) -> tuple[str, str]:
    def looks_like_strain(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
        return bool(_STRAIN_NAME.search(one["name"]) or _POINTS_NAME.search(other["name"]))

    usual, swapped = looks_like_strain(first, second), looks_like_strain(second, first)
    if usual == swapped:
        tops = [_numbers(section["range"])[1] for section in (first, second)]
        usual, swapped = tops[0] < 100 <= tops[1], tops[1] < 100 <= tops[0]
    if usual == swapped:
        raise InputError(
            Message(
                "{file}: which input is which is unclear. Name them strain and points.", file=path
            )
        )
    return ("strain", "points") if usual else ("points", "strain")


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.strip("[] ").split()]


def _variable(section: Mapping[str, str], path: Path) -> dict[str, Any]:
    sets = {}
    for number in range(1, int(section["nummfs"]) + 1):
        found = re.fullmatch(r"(.*)'\s*:\s*'(\w+)'\s*,\s*(\[.*\])", section[f"mf{number}"])
        if not found or found[1] in sets:
            raise ValueError(f"{section['name']}, MF{number}")
        if found[2] not in _SHAPES:
            raise InputError(
                Message(
                    "{file}: {shape} is not supported. Use {names}.",
                    file=path,
                    shape=found[2],
                    names=listing(_SHAPES),
                )
            )
        shape, order = _SHAPES[found[2]]
        values = _numbers(found[3])
        sets[found[1]] = {shape: [values[index] for index in order]}
    return {"range": _numbers(section["range"]), "sets": sets}


def _rule(line: str, variables: Mapping[str, Any], path: Path) -> dict[str, Any]:
    found = _RULE.fullmatch(line)
    if not found:
        raise InputError(
            Message(
                "{file}: the rule {line!r} is not of the form '1 2, 3 (1) : 1'.",
                file=path,
                line=line,
            )
        )
    join = "or" if found[5] == "2" else "and"
    entry: dict[str, Any] = {"weight": float(found[4]), "join": join, "not": []}
    for role, written in zip(variables, found.groups(), strict=False):
        if number := int(written):
            entry[role] = list(variables[role]["sets"])[abs(number) - 1]
            if number < 0:
                entry["not"].append(role)
    return entry
