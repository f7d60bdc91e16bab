"""TOML files that users write: every error names the file, the key and the fix."""

import math
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georisk._feedback import cause, listing, suggestion
from georisk._io.text import read_text
from georisk._language import Message, together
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

    def error(self, problem: Message, key: str = "") -> InputError:
        """Build an error that starts with where `key` is."""
        return InputError(Message("{where}: {problem}", where=self.where(key), problem=problem))

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any key that is not among `keys`, and suggest the one that was meant."""
        known = list(keys)
        for key in self.data:
            if key not in known:
                hint = suggestion(key, known) or Message(
                    "The keys here are: {names}.", names=listing(known, 60)
                )
                raise self.error(together(Message("unknown key."), hint), key)

    def number(self, key: str, default: Any = _REQUIRED) -> float:
        """Return a finite number."""
        value = self._get(
            key, default, (int, float), Message("a number without quotes, such as 12.5")
        )
        if key in self and not math.isfinite(value):
            raise self.error(
                Message("must be a finite number, not {value}.", value=str(value)), key
            )
        return float(value) if key in self else value

    def integer(self, key: str, default: Any = _REQUIRED) -> int:
        """Return a whole number; ``1e6`` counts as one."""
        value = self.data.get(key)
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return self._get(key, default, (int,), Message("a whole number without quotes"))

    def flag(self, key: str, default: Any = _REQUIRED) -> bool:
        """Return true or false."""
        return self._get(key, default, (bool,), Message("true or false, without quotes"))

    def text(self, key: str, default: Any = _REQUIRED, choices: Iterable[str] = ()) -> str:
        """Return a string, which must be one of `choices` if there are any."""
        value = self._get(key, default, (str,), Message("text in quotes"))
        known = list(choices)
        if key in self and known and value not in known:
            raise self.error(
                together(
                    Message(
                        "{value!r} is not one of {names}.", value=value, names=listing(known, 20)
                    ),
                    suggestion(value, known),
                ),
                key,
            )
        return value

    def path(self, key: str) -> Path:
        """Return a path, taken relative to the file."""
        return self.resolve(self.text(key), key)

    def resolve(self, text: str, key: str = "") -> Path:
        """Take a path written in this file relative to the file, with either kind of slash."""
        if not text.strip():
            raise self.error(Message("is empty. Give a path, or remove the key."), key)
        refuse_address(text, self.where(key))
        if re.search(r"[\x00-\x1f]", text):
            raise self.error(
                Message(
                    "the path {text!r} has a backslash inside double quotes. Use single quotes or "
                    "forward slashes.",
                    text=text,
                ),
                key,
            )
        return self.file.parent / Path(text.replace("\\", "/")).expanduser()

    def array(self, key: str, default: Any = _REQUIRED) -> list[Any]:
        """Return a list of anything."""
        return self._get(key, default, (list,), Message("a list in square brackets"))

    def numbers(self, key: str) -> list[float]:
        """Return a list of finite numbers."""
        items = {f"{key}[{n}]": item for n, item in enumerate(self.array(key), 1)}
        return [Section(items, self.file, self.place).number(name) for name in items]

    def section(self, key: str, default: Any = _REQUIRED) -> "Section":
        """Return a sub-table."""
        return Section(
            self._get(key, default, (dict,), Message("a table")), self.file, self._at(key)
        )

    def sections(self, key: str, default: Any = _REQUIRED) -> list["Section"]:
        """Return an array of tables, numbered from 1 in messages."""
        items = {f"{key}[{n}]": item for n, item in enumerate(self.array(key, default), 1)}
        return [Section(items, self.file, self.place).section(name) for name in items]

    def _at(self, key: str) -> str:
        return ".".join(part for part in (self.place, key) if part)

    def _get(self, key: str, default: Any, kinds: tuple[type, ...], wanted: Message) -> Any:
        if key not in self.data:
            if default is _REQUIRED:
                raise self.error(Message("is missing. Add it as {wanted}.", wanted=wanted), key)
            return default
        value = self.data[key]
        if type(value) not in kinds:
            raise self.error(
                Message("must be {wanted}, not {value}.", wanted=wanted, value=repr(value)), key
            )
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
        raise InputError(
            Message("{file} is not valid TOML: {error}.", file=file, error=cause(error)),
            _hint(text, error),
        ) from error


def versioned(root: Section, newest_version: int) -> Section:
    """Check a file's ``format_version``, and take that key out."""
    version = root.integer("format_version", 1)
    if not 1 <= version <= newest_version:
        raise root.error(
            Message(
                "is {version}, but this georisk reads up to {newest}. Upgrade georisk.",
                version=version,
                newest=newest_version,
            ),
            "format_version",
        )
    root.data.pop("format_version", None)
    return root


def _hint(text: str, error: tomllib.TOMLDecodeError) -> Message:
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if "\\" in line:
        fix = Message("Put a Windows path in single quotes, or use forward slashes.")
    elif re.search(r"[“”„‘’]", line):
        fix = Message('Use plain quotes (").')
    elif re.search(r"=\s*-?\d+,\d", line):
        fix = Message("Write decimals with a point.")
    else:
        fix = Message("Correct it in a plain text editor.")
    return Message("The line is: {line} -- {fix}", line=line[:120], fix=fix) if line else fix
