"""The points at which strain is read along the segments."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from georisk._arrays import spread
from georisk._feedback import option
from georisk._language import Message
from georisk._pipeline.segments import Pieces
from georisk._strain.source import StrainSource, unit_directions
from georisk.errors import InputError

_MOST_SAMPLES = 100_000_000
_HAIR = 1e-7  # of the spacing
_TOUCH_M = 0.001  # a shorter stretch only touches its band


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
    if forecast := source.origin.forecast:
        return _between_edges(pieces, to_source, forecast.edges())
    start = to_source(pieces.start)
    per_metre = to_source(pieces.start + pieces.direction) - start
    with np.errstate(invalid="ignore"):  # a route that the strain's system cannot hold
        spans = np.nan_to_num(np.hypot(*per_metre.T) * pieces.length / source.spacing, posinf=1)
        direction = unit_directions(source.crs, start, per_metre)
    if spans.sum() > _MOST_SAMPLES:
        raise InputError(
            Message(
                "The route would need {samples:,.0f} samples at this strain's resolution, and the "
                "limit is {most:,}. Check {strain_crs}, or assess the route in parts.",
                samples=spans.sum(),
                most=_MOST_SAMPLES,
                strain_crs=option("strain_crs"),
            )
        )
    gaps = np.maximum(np.ceil(spans - 1e-6), 1).astype(np.intp)
    piece, step = spread(gaps + 1)
    gap = (pieces.length / gaps)[piece]
    # The ends are read a hair inside, so that a segment which only touches data has none.
    hair = (pieces.length * _HAIR / np.maximum(spans, 4 * _HAIR))[piece]
    along = np.clip(gap * step, hair, pieces.length[piece] - hair)
    points = to_source(pieces.start[piece] + pieces.direction[piece] * along[:, None])
    metres = np.where((step == 0) | (step == gaps[piece]), gap / 2, gap)
    return _gathered(points, direction[piece], metres, pieces.segment[piece])


def _gathered(
    points: np.ndarray, direction: np.ndarray, metres: np.ndarray, segment: np.ndarray
) -> Samples:
    starts = np.searchsorted(segment, np.arange(segment[-1] + 2))
    return Samples(points, direction, metres / np.bincount(segment, metres)[segment], starts)


def _between_edges(
    pieces: Pieces, to_source: Callable[[np.ndarray], np.ndarray], edges: np.ndarray
) -> Samples:
    """Sample the middle of each stretch between (n, 2, 2) edges, so that no band is too thin."""
    finish = pieces.start + pieces.direction * pieces.length[:, None]
    start, finish = (np.nan_to_num(to_source(at), posinf=0) for at in (pieces.start, finish))
    tree = shapely.STRtree(shapely.linestrings(np.stack([start, finish], axis=1)))
    edge, piece = tree.query(shapely.linestrings(edges), "intersects")
    along, across = (finish - start)[piece], edges[edge, 1] - edges[edge, 0]
    with np.errstate(divide="ignore", invalid="ignore"):  # an edge that runs along the pipe
        share = _cross(edges[edge, 0] - start[piece], across) / _cross(along, across)
    whole = np.arange(len(start))
    piece = np.concatenate([whole, whole, piece])
    share = np.concatenate([whole * 0, whole * 0 + 1, np.nan_to_num(share).clip(0, 1)])
    order = np.lexsort((share, piece))
    piece, share = piece[order], share[order]
    width, middle, piece = np.diff(share), (share[:-1] + share[1:]) / 2, piece[:-1]
    metres = width * pieces.length[piece]
    kept = metres > np.minimum(_TOUCH_M, pieces.length[piece] / 1000)
    piece, middle = piece[kept], middle[kept, None]
    points = start[piece] + (finish - start)[piece] * middle
    return _gathered(points, pieces.direction[piece], metres[kept], pieces.segment[piece])


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
