"""The coordinate system of a background."""

from pathlib import Path
from typing import Any

from pyproj import CRS

from georisk._feedback import warn
from georisk._findings import NOTE
from georisk._io.crs import crs_name, declared_crs
from georisk._language import Message
from georisk.errors import InputError


def background_crs(declared: Any, path: Path, pipelines: CRS) -> CRS:
    """Return the file's own system. Without one it is taken to share the pipelines'."""
    crs = declared_crs(declared)
    if crs is None:
        if not pipelines.is_engineering:
            warn(
                NOTE,
                "background_crs_assumed",
                Message(
                    "A background in {folder} names no coordinate system, so it is drawn as if in "
                    "the pipelines' {crs}. Check that it lies in the right place.",
                    folder=path.parent,
                    crs=crs_name(pipelines),
                ),
            )
        return pipelines
    if crs.is_engineering != pipelines.is_engineering:
        raise InputError(
            Message(
                "The background {file} is in {crs} and the pipelines in {pipelines}, and a local "
                "grid cannot be converted. Give a background in the pipelines' system.",
                file=path,
                crs=crs_name(crs),
                pipelines=crs_name(pipelines),
            )
        )
    return crs
