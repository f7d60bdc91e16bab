"""TOML files that users write: every error names the file, the key and the fix."""

import math
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georisk._feedback import listing, suggestion
from georisk._io.text import read_text
from georisk._options.addresses import refuse_address
from georisk._types import PathLike
from georisk.errors import InputError

_REQUIRED: Any = object()


@dataclass(frozen=True)
class Section:
    """One table of a TOML file. A getter without a `default` requires its key."""

    data: dict[str, Any]
    file: Path
    place: str = ""

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def where(self, key: str = "") -> str:
        """Name the file and the dotted place of `key`."""
        place = self._at(key)
        return f"{self.file}: {place}" if place else str(self.file)

    def error(self, problem: str, key: str = "") -> InputError:
        """Build an error that starts with where `key` is."""
        return InputError(f"{self.where(key)}: {problem}")

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any key that is not among `keys`, and suggest the one that was meant."""
        known = list(keys)
        for key in self.data:
            if key not in known:
                hint = suggestion(key, known) or f" The keys here are: {listing(known, 60)}."
                raise self.error(f"unknown key.{hint}", key)

    def number(self, key: str, default: Any = _REQUIRED) -> float:
        """Return a finite number."""
        value = self._get(key, default, (int, float), "a number without quotes, such as 12.5")
        if key in self and not math.isfinite(value):
            raise self.error(f"must be a finite number, not {value}.", key)
        return float(value) if key in self else value

    def integer(self, key: str, default: Any = _REQUIRED) -> int:
        """Return a whole number; ``1e6`` counts as one."""
        value = self.data.get(key)
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return self._get(key, default, (int,), "a whole number without quotes")

    def flag(self, key: str, default: Any = _REQUIRED) -> bool:
        """Return true or false."""
        return self._get(key, default, (bool,), "true or false, without quotes")

    def text(self, key: str, default: Any = _REQUIRED, choices: Iterable[str] = ()) -> str:
        """Return a string, which must be one of `choices` if there are any."""
        value = self._get(key, default, (str,), "text in quotes")
        known = list(choices)
        if key in self and known and value not in known:
            raise self.error(
                f"{value!r} is not one of {listing(known, 20)}.{suggestion(value, known)}", key
            )
        return value

    def path(self, key: str) -> Path:
        """Return a path, taken relative to the file."""
        return self.resolve(self.text(key), key)

    def resolve(self, text: str, key: str = "") -> Path:
        """Take a path written in this file relative to the file, with either kind of slash."""
        if not text.strip():
            raise self.error("is empty. Give a path, or remove the key.", key)
        refuse_address(text, self.where(key))
        if re.search(r"[\x00-\x1f]", text):
            raise self.error(
                f"the path {text!r} has a backslash inside double quotes. "
                "Use single quotes or forward slashes.",
                key,
            )
        return self.file.parent / Path(text.replace("\\", "/")).expanduser()

    def array(self, key: str, default: Any = _REQUIRED) -> list[Any]:
        """Return a list of anything."""
        return self._get(key, default, (list,), "a list in square brackets")

    def numbers(self, key: str) -> list[float]:
        """Return a list of finite numbers."""
        items = {f"{key}[{n}]": item for n, item in enumerate(self.array(key), 1)}
        return [Section(items, self.file, self.place).number(name) for name in items]

    def section(self, key: str, default: Any = _REQUIRED) -> "Section":
        """Return a sub-table."""
        return Section(self._get(key, default, (dict,), "a table"), self.file, self._at(key))

    def sections(self, key: str, default: Any = _REQUIRED) -> list["Section"]:
        """Return an array of tables, numbered from 1 in messages."""
        items = {f"{key}[{n}]": item for n, item in enumerate(self.array(key, default), 1)}
        return [Section(items, self.file, self.place).section(name) for name in items]

    def _at(self, key: str) -> str:
        return ".".join(part for part in (self.place, key) if part)

    def _get(self, key: str, default: Any, kinds: tuple[type, ...], wanted: str) -> Any:
        if key not in self.data:
            if default is _REQUIRED:
                raise self.error(f"is missing. Add it as {wanted}.", key)
            return default
        value = self.data[key]
        if type(value) not in kinds:
            raise self.error(f"must be {wanted}, not {value!r}.", key)
        return value


def read_toml(path: PathLike, newest_version: int = 1) -> Section:
    """Read a TOML file and check its ``format_version``, which is 1 where it is left out."""
    file = Path(path)
    text = read_text(path)
    with suppress(tomllib.TOMLDecodeError):
        return versioned(Section(tomllib.loads(text), file), newest_version)
    text = text.replace("\xa0", " ")  # as in text copied from a web page
    try:
        return versioned(Section(tomllib.loads(text), file), newest_version)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not valid TOML: {error}.{_hint(text, error)}") from error


def versioned(root: Section, newest_version: int) -> Section:
    """Check a file's ``format_version``, and take that key out."""
    version = root.integer("format_version", 1)
    if not 1 <= version <= newest_version:
        raise root.error(
            f"is {version}, but this georisk reads up to {newest_version}. Upgrade georisk.",
            "format_version",
        )
    root.data.pop("format_version", None)
    return root


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if "\\" in line:
        fix = "Put a Windows path in single quotes, or use forward slashes."
    elif re.search(r"[“”„‘’]", line):
        fix = 'Use plain quotes (").'
    elif re.search(r"=\s*-?\d+,\d", line):
        fix = "Write decimals with a point."
    else:
        fix = "Correct it in a plain text editor."
    return f" The line is: {line[:120]} -- {fix}" if line else f" {fix}"
