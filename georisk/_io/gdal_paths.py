"""Paths for pyogrio, which reads every path as a URL and so cuts it at ``!`` or ``;``."""

import os
from functools import cache
from pathlib import Path
from typing import Self

import pyogrio.raw
import pyogrio.util

from georisk._types import PathLike

_parse = pyogrio.util.vsi_path


class _Literal(str):
    """A path that must reach GDAL as it is."""

    def __str__(self) -> Self:
        return self


def gdal_path(path: PathLike) -> str:
    """Return what to hand to pyogrio so that GDAL opens exactly this local file or folder."""
    text = os.fspath(Path(path).absolute())
    if _parse(text) == text:
        return text
    _let_literals_pass()
    return _Literal(text)


@cache
def _let_literals_pass() -> None:
    """pyogrio has no escape for these signs. Paths of other callers are parsed as before."""

    def vsi_path(path: str | Path) -> str:
        return str.__str__(path) if isinstance(path, _Literal) else _parse(path)

    pyogrio.util.vsi_path = pyogrio.raw.vsi_path = vsi_path
