"""Compensators on their routes, however their places were found."""

from dataclasses import dataclass

import numpy as np

from georisk._language import Message, Plural


@dataclass(frozen=True)
class Compensators:
    """Compensators in order, each with its segment and its reach.

    Metres are route chainage. A reach over the seam of a ring runs past the ring's length, or
    starts below 0, so that ``from_m <= chainage_m <= to_m``. Those of a solved pipe have NaN
    for a reach, and may lie in no zone (-1) or exist already (needed in year 0).
    """

    zone: np.ndarray
    segment: np.ndarray
    chainage_m: np.ndarray
    from_m: np.ndarray
    to_m: np.ndarray
    movement_mm: np.ndarray
    year_needed: np.ndarray


NO_COMPENSATORS = Compensators(*(np.zeros(0, kind) for kind in (int, int, *[float] * 4, int)))


def count_proposed(count: int, first_year: int) -> Message:
    """Say how many compensators are proposed, and by when the first is needed."""
    return Plural(
        "{count:,} compensator is proposed, needed by {year}.",
        "{count:,} compensators are proposed, the first needed by {year}.",
        count=count,
        year=first_year,
    )
