"""Taking a name apart into words."""

import re

from georisk._io.text import fold
from georisk._vocabulary.dates import DATE


def words_of(name: str) -> list[str]:
    """Return all the words and numbers of a name, folded."""
    return re.findall(r"[^\W_]+", fold(name))


def skeleton(name: str) -> str:
    """Join a name's words with ``_``, with ``@`` for each date and without what is in brackets.

    So ``Exx 2019 [mm/m]`` is ``exx_@``.
    """
    plain = DATE.sub("_@_", re.sub(r"[\[(].*?[\])]", "", fold(name)))
    return re.sub(r"[^\w@]+|_+", "_", plain).replace("__", "_").strip("_")


def whole_words(pattern: str) -> re.Pattern[str]:
    """Compile a pattern that finds only whole words of a `skeleton`."""
    return re.compile(rf"(?<![^_])(?:{pattern})(?![^_])")
