"""What a drawing says of its unit and place, against the system that the user names for it.

Its numbers are always taken as they are. Most drawings keep their template's millimetres or inches
while they hold metres, so a declared unit is heeded only where it could be true.
"""

from typing import NamedTuple

import numpy as np
from pyproj import CRS

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.crs import converter, crs_name, fits_area, unit_length
from georisk._language import Message
from georisk.errors import InputError

#: The key under which a frame's ``attrs`` carry a `Scale`.
SCALE = "georisk_drawing_scale"

_SMALLEST_METRES = 10.0  # no pipeline or panel is drawn smaller
_SAME_PLACE = 10.0  # in the system's units; a marker is set by eye


class Scale(NamedTuple):
    """A drawing's ``$INSUNITS`` and ``GEODATA``."""

    #: In one of its units, or 0 if it names none.
    metres: float
    #: A point of the drawing and where that lies on the Earth, if it says so.
    marker: tuple[tuple[float, float], tuple[float, float]] | None = None
    marker_in_degrees: bool = False


def check_scale(scale: Scale, points: np.ndarray, crs: CRS, name: object) -> None:
    """Doubt or refuse a drawing whose (n, 2) `points` may not be coordinates of `crs`."""
    if crs.is_geographic or not len(points):
        return
    if scale.marker and not crs.is_engineering:
        drawn, real = np.array(scale.marker)[:, None]
        real = converter(CRS(4326), crs)(real) if scale.marker_in_degrees else real
        if not np.abs(drawn - real).max() <= _SAME_PLACE:
            moved = Message(
                "{file} has a geographic location (GEODATA) that puts it elsewhere than its own "
                "coordinates do in {crs}. That location is not applied. Move the drawing to its "
                "real coordinates in CAD, or remove the location.",
                file=name,
                crs=crs_name(crs),
            )
            warn(OPEN, "drawing_location_not_applied", moved)
    factor = scale.metres / unit_length(crs)
    is_too_small = np.ptp(points, axis=0).max() * scale.metres < _SMALLEST_METRES
    if abs(factor - 1) < 1e-5 or is_too_small or not fits_area(points * factor, crs):
        return
    declared = Message(
        "{file} declares units of {unit:g} m ($INSUNITS), but its numbers are taken in units of "
        "{taken:g} m, as in the system {crs}. In CAD, scale it if it is drawn in other units, and "
        "set the right ones with the command UNITS.",
        file=name,
        unit=scale.metres,
        taken=unit_length(crs),
        crs=crs_name(crs),
    )
    if not fits_area(points, crs):
        raise InputError(declared)
    warn(OPEN, "drawing_units_not_applied", declared)
