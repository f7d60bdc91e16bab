"""Settling the coordinate system of a grid, whatever its format."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from georisk._feedback import cause, warn
from georisk._findings import OPEN
from georisk._io.crs import (
    check_area,
    crs_name,
    crs_text,
    declared_crs,
    same_crs,
    settle_crs,
    unit_length,
)
from georisk._io.text import read_text
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.model import Band, Frame
from georisk.errors import InputError


def not_placed(path: Path, fix: Message | None = None) -> InputError:
    """Word the refusal of a file without positions."""
    return InputError(
        Message("{file} does not say where it lies.", file=path),
        fix or Message("Export it with its georeferencing."),
    )


@lru_cache(maxsize=64)
def crs_wkt(crs: CRS | None) -> str:
    """Write a system so that one system has one wording. No system is ""."""
    return CRS.from_user_input(crs_text(crs)).to_wkt() if crs else ""


def located(bands: list[Band], options: GridOptions, listed: CRS | None = None) -> list[Band]:
    """Settle the system of one file's bands. `listed` is a manifest's, which wins."""
    frames = {}
    for frame in {band.frame for band in bands}:
        path, declared = bands[0].file, frame.crs if frame.crs_wkt else None
        if listed and declared and not same_crs(listed, declared):
            message = Message(
                "{file} declares {declared}, and is taken as {listed}. Correct whichever is wrong.",
                file=path,
                declared=crs_name(declared),
                listed=crs_name(listed),
            )
            warn(OPEN, "grid_crs_overridden", message)
        system = crs_wkt(listed) or _grid_crs(path, declared, options)
        frames[frame] = settled = _in_its_units(replace(frame, crs_wkt=system))
        _check_site(settled, path, listed is not None)
    return [replace(band, frame=frames[band.frame]) for band in bands]


def _in_its_units(frame: Frame) -> Frame:
    """Convert coordinates that state a unit, such as km, to that of their system."""
    factors = np.array(frame.units) / unit_length(frame.crs)
    # "ft" is written for either foot.
    factors[(factors == 0) | np.isclose(factors, 1, 1e-5) | frame.crs.is_geographic] = 1
    numbers = factors.repeat(3) * frame.geotransform
    return Frame(tuple(numbers.tolist()), frame.width, frame.height, frame.crs_wkt)


def _check_site(frame: Frame, path: Path, listed: bool) -> None:
    with suppress(InputError):  # the middle decides, since a large grid's corners may stick out
        check_area(frame.corners.mean(axis=0, keepdims=True), frame.crs, path, "strain_crs")
        return
    try:
        check_area(frame.corners, frame.crs, path, "strain_crs")
    except InputError as error:
        if listed:
            raise InputError(
                cause(error),
                Message(
                    "Its system is set in the manifest or in the QGIS layer, which wins over that "
                    "option: correct it there."
                ),
            ) from None
        raise


def _grid_crs(path: Path, declared: CRS | None, options: GridOptions) -> str:
    """Settle a grid's system, from the file, a ``.prj`` beside it or the option, as WKT."""
    beside = [file for end in (".prj", ".PRJ") if (file := path.with_suffix(end)).exists()]
    if declared is None and beside:
        try:
            declared = declared_crs(read_text(beside[0]))
        except CRSError:
            declared = None
    return crs_wkt(settle_crs(declared, options.strain_crs, path, "strain_crs"))
