"""The ways in which a face may have crossed a panel whose azimuth is not known."""

import numpy as np
import shapely

# The face may as well run across a squarish panel, or across a parcel as short as a face can be.
_SQUARISH, _LONGEST_FACE_M = 3, 500


def faces_of(outline: shapely.Geometry) -> list[float]:
    """Return azimuths from the y axis towards x: along the length each way, then perhaps across."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(outline))
    sides = np.diff(corners[:3], axis=0)
    lengths = np.hypot(*sides.T)
    along = float(np.degrees(np.arctan2(*sides[lengths.argmax()]))) % 180
    is_short = lengths.max() < max(_SQUARISH * lengths.min(), _LONGEST_FACE_M)
    turns = (0, 180, 90, 270) if is_short else (0, 180)
    return [(along + turn) % 360 for turn in turns]
