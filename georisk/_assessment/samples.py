"""The points at which strain is read along the segments."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from georisk._arrays import spread
from georisk._feedback import option
from georisk._pipeline.segments import Pieces
from georisk._strain.source import StrainSource, unit_directions
from georisk.errors import InputError

_MOST_SAMPLES = 100_000_000
_HAIR = 1e-7  # of the spacing


@dataclass(frozen=True)
class Samples:
    """Points in the strain's system, in order along the segments."""

    points: np.ndarray
    direction: np.ndarray  # of the pipe there
    share: np.ndarray  # of its segment's length that each point stands for
    starts: np.ndarray  # each segment's first point, and the count at the end

    def of_segments(self, chosen: slice) -> "Samples":
        """Return the samples of a range of segments."""
        starts = self.starts[chosen.start : chosen.stop + 1]
        at = slice(starts[0], starts[-1])
        return Samples(self.points[at], self.direction[at], self.share[at], starts - starts[0])


def sample(
    pieces: Pieces, to_source: Callable[[np.ndarray], np.ndarray], source: StrainSource
) -> Samples:
    """Sample both ends of every piece, and between them no wider than the source's spacing."""
    start = to_source(pieces.start)
    per_metre = to_source(pieces.start + pieces.direction) - start
    with np.errstate(invalid="ignore"):  # a route that the strain's system cannot hold
        spans = np.nan_to_num(np.hypot(*per_metre.T) * pieces.length / source.spacing, posinf=1)
        direction = unit_directions(source.crs, start, per_metre)
    if spans.sum() > _MOST_SAMPLES:
        raise InputError(
            f"The route would need {spans.sum():,.0f} samples at this strain's resolution, and "
            f"the limit is {_MOST_SAMPLES:,}. Check {option('strain_crs')}, or assess the route "
            "in parts."
        )
    gaps = np.maximum(np.ceil(spans - 1e-6), 1).astype(np.intp)
    piece, step = spread(gaps + 1)
    gap = (pieces.length / gaps)[piece]
    # The ends are read a hair inside, so that a segment which only touches data has none.
    hair = (pieces.length * _HAIR / np.maximum(spans, 4 * _HAIR))[piece]
    along = np.clip(gap * step, hair, pieces.length[piece] - hair)
    points = to_source(pieces.start[piece] + pieces.direction[piece] * along[:, None])
    metres = np.where((step == 0) | (step == gaps[piece]), gap / 2, gap)
    segment = pieces.segment[piece]
    starts = np.searchsorted(segment, np.arange(segment[-1] + 2))
    return Samples(points, direction[piece], metres / np.bincount(segment, metres)[segment], starts)
