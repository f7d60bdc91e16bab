"""The one place where bytes that a user saved become text."""

import codecs
import unicodedata
from pathlib import Path

from georisk._feedback import option
from georisk._language import Message
from georisk._types import PathLike
from georisk.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_POLISH = frozenset("ąćęłńóśźżĄĆĘŁŃÓŚŹŻ" + "„”“‘’–—…°µ±§·×€‰\xa0")


def fold(text: object) -> str:
    """Reduce text for matching: lower case, no accents, single spaces."""
    bare = unicodedata.normalize("NFKD", str(text).casefold().replace("ł", "l"))
    kept = "".join(c for c in bare if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(kept.split())


def existing_file(path: PathLike) -> Path:
    """Return `path` if it is a file, or say what it is instead."""
    path = Path(path)
    if path.is_dir():
        raise InputError(Message("{file} is a folder. Give the file inside it.", file=path))
    if not path.is_file():
        raise InputError(
            Message("{file} does not exist. Check the name and the folder.", file=path)
        )
    return path


def read_bytes(path: PathLike, most: int | None = None) -> bytes:
    """Read a whole input file, or its first `most` bytes."""
    try:
        with existing_file(path).open("rb") as stream:
            return stream.read(most)
    except OSError as error:
        raise InputError(
            Message(
                "{file} cannot be read: {reason}. Close the program that has it open, and check "
                "that you may read it.",
                file=path,
                reason=error.strerror,
            )
        ) from error


def check_encoding(encoding: str) -> str:
    """Return `encoding` if Python knows it as a text encoding."""
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(
            Message(
                "{encoding} is not a known encoding. Try cp1250, iso-8859-2 or utf-8.",
                encoding=option("encoding", encoding),
            )
        ) from None
    return encoding


def detect_encoding(data: bytes) -> str | None:
    """Name the encoding of `data`, or return None where that would be a guess.

    A byte-order mark decides, then UTF-16's zero bytes, then valid UTF-8. Other text counts as
    cp1250 only if every non-ASCII character is then a Polish letter or common punctuation.
    """
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    if head and head.count(0) * 3 >= len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        rare = {c for c in set(data.decode("cp1250", "replace")) if not c.isascii()}
        # ± is also ISO 8859-2's ą, so beside no other proof it decides nothing.
        doubtful = "±" in rare and not rare & set("ąśźĄŚŹ")
        return "cp1250" if rare <= _POLISH and not doubtful else None
    return "utf-8"


def decode(data: bytes, name: object, encoding: str | None = None, *, flag: bool = True) -> str:
    """Decode the bytes of the file `name`. `flag` says whether ``--encoding`` applies to it."""
    marked = any(data.startswith(mark) for mark, _ in _MARKS)
    chosen = check_encoding(encoding) if encoding and not marked else detect_encoding(data)
    fix = Message("Save it as UTF-8.")
    if flag:
        fix = Message(
            "Save it as UTF-8, or name its encoding with {encoding}.", encoding=option("encoding")
        )
    if chosen is None:
        raise InputError(
            Message("{name} is neither UTF-8 nor Polish Windows text (cp1250).", name=name), fix
        )
    try:
        return data.decode(chosen).lstrip("\ufeff")
    except UnicodeError as error:
        raise InputError(
            Message("{name} is not valid {encoding} text.", name=name, encoding=chosen), fix
        ) from error


def read_text(path: PathLike, encoding: str | None = None, *, flag: bool = False) -> str:
    """Read a text file in whatever encoding it was saved, with ``\\n`` for every line end."""
    text = decode(read_bytes(path), path, encoding, flag=flag)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
