"""Where on the route each term has grids, and whether it may strain the ground beyond them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._io.crs import converter, ground_scale
from georisk._options.strain import GridOptions
from georisk._strain.grids.model import Frame
from georisk._strain.grids.reader import Places, TermReader
from georisk._strain.grids.terms import Term

#: Ground beyond an edge with more mm/m than this cannot be called unstrained.
_CALM = 0.1
#: An edge further than this many metres from the route says nothing about it.
_NEAR = 1000.0
_NEVER = date.max.toordinal()


@dataclass(frozen=True)
class Extent:
    """A term's reach over n points."""

    term: Term
    since: np.ndarray  # the ordinal of the first day with a grid at each point
    covered: np.ndarray  # by a grid of any epoch
    #: Off its grids, where it may move the ground. A prediction records how far that is. Other
    #: grids may reach over all the grids that they adjoin.
    beyond: np.ndarray


def extent_of(term: Term, blocks: Sequence[set[Frame]], places: Places) -> Extent:
    """Place a term on the route. `blocks` are the groups of frames that adjoin."""
    since = np.full(len(places.points), _NEVER, dtype=np.int32)
    firsts = {grid.frame: day for day in reversed(term.epochs) for grid in term.grids[day]}
    for frame, day in firsts.items():
        np.minimum(since, day.toordinal(), out=since, where=places.on(frame))
    covered, reach = since < _NEVER, np.zeros(len(since), bool)
    if term.moving:
        points = places.in_system(term.frames[0].crs)
        reach |= ((points > term.moving[:2]) & (points < term.moving[2:])).all(axis=1)
    else:
        for block in (block for block in blocks if not block.isdisjoint(firsts)):
            for frame in block - firsts.keys():
                reach |= places.on(frame)
    return Extent(term, since, covered, reach & ~covered)


def warn_of_extents(extents: Sequence[Extent], outside: np.ndarray, options: GridOptions) -> None:
    """Say what the records and the frames show about ground that some grids do not cover."""
    zero = option("outside", "zero")
    # Without an overlap option, another prediction is no substitute for the part that was cut off.
    cut = [e.term.name for e in extents if e.term.moving and e.beyond.any()]
    if cut:
        meaning = f"{zero} takes that strain as 0" if options.outside == "zero" else "It is unknown"
        warn(
            f"The route crosses ground that moves beyond the edge of {listing(cut, 3)}: the "
            f"prediction's extent was cut. {meaning}. Predict with wider {option('bounds')} or "
            f"none, or assess with {option('panels')}."
        )
    if options.outside == "zero":
        return
    if not cut and outside.any() and all(extent.term.moving for extent in extents):
        warn(
            "Part of the route lies outside the grids, and has no data. The prediction records "
            f"that its panels do not move that ground. Unless other mining does, add {zero}."
        )
    short = [e.term.name for e in extents if not e.term.moving and e.beyond.any()]
    if short and options.overlap:
        lost = "the sum is unknown" if options.overlap == "sum" else "the worst may be worse"
        warn(
            f"Part of the route has other grids, but lies outside {listing(short, 3)}, so {lost} "
            f"there. Add any missing tile. Only if that forecast has no strain there, add {zero}."
        )


class EdgeWatch:
    """Reads a term along its edge, where that faces points that are taken as unstrained."""

    def __init__(self, term: Term, places: Places, exposed: np.ndarray, options: GridOptions):
        self._term, self._incremental = term, options.incremental
        edge = _facing(term.frames, Places(places.crs, places.points[exposed]))
        self._reader = TermReader(term, Places(places.crs, edge), options) if len(edge) else None
        self._strain = np.zeros((3, len(edge)))

    def look(self, day: date) -> None:
        """Warn, once, if the edge is strained on this day."""
        if self._reader is None or day not in self._term.grids:
            return
        values = np.nan_to_num(self._reader.at(day).values)
        self._strain = self._strain + values if self._incremental else values
        if np.abs(self._strain).max() > _CALM:
            self._reader = None
            warn(
                f"{option('outside', 'zero')} takes the ground beyond {self._term.name} as "
                f"unstrained, but its edge beside the route has over {_CALM:g} mm/m. The strain "
                "goes on beyond it: add the missing tiles or a wider grid, or remove that option."
            )


def _facing(frames: Sequence[Frame], places: Places) -> np.ndarray:
    """Return the centres of the cells that are nearest to points off the frames."""
    nearest = np.full(len(places.points), _NEAR)
    centres = np.full_like(places.points, np.nan)
    for frame in frames:
        with np.errstate(invalid="ignore"):
            pixels = frame.pixel(places.in_system(frame.crs))
            cells = np.clip(np.floor(pixels), 0, (frame.width - 1, frame.height - 1)) + 0.5
            metres = np.multiply(frame.cell, ground_scale(frame.crs, frame.corners[:1])[0])
            distance = np.hypot(*(np.maximum(np.abs(pixels - cells) - 0.5, 0) * metres).T)
        closer = distance < nearest
        nearest[closer] = distance[closer]
        centres[closer] = converter(frame.crs, places.crs)(frame.position(cells[closer]))
    return np.unique(centres[nearest < _NEAR], axis=0)
