"""Strain whose size suggests another unit."""

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._language import Message

_LEAST, _MOST = 0.02, 100  # mm/m


def warn_of_odd_magnitude(greatest: float) -> None:
    """Warn if the greatest magnitude that was read, in mm/m, is too small or too large."""
    if 0 < greatest < _LEAST:
        small = Message(
            "The greatest strain is {strain:number} mm/m, which is suspiciously small. If the "
            "files are in another unit, name it with {units}, such as {ratio} for a plain ratio.",
            strain=greatest,
            units=option("units"),
            ratio=option("units", "strain"),
        )
        warn(OPEN, "strain_too_small", small)
    elif greatest > _MOST:
        large = Message(
            "The greatest strain is {strain:number} mm/m, which is suspiciously large. Check that "
            "the files hold strain, not displacement or subsidence in mm, and no untagged no-data "
            "value. Only if their author confirms another unit, name it with {units}.",
            strain=greatest,
            units=option("units"),
        )
        warn(OPEN, "strain_too_large", large)
