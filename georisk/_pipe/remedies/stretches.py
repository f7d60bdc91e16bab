"""The shortest stretches over which a remedy makes the pipe hold, and the year of each.

The method is georisk's own. Each unbroken *piece* of failing pipe is covered, with a *margin* along
the pipe on all sides. A change counts for most at the peak of force, and for less and less towards
the places where the pipe stays put. Every round is a full solve, in which all the pieces try a new
margin: the secant's, kept between one that failed and one that held. A spot keeps its shortest
round that held as a whole. Its year is then brought forward from that of its first failure, until
the pipe also holds if the work is done in the ground as it is then.
"""

from dataclasses import dataclass

import numpy as np

from georisk._arrays import by_group
from georisk._pipe.remedies.spots import Spots
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.solvers.response import PipeResponse
from georisk._pipe.works import Remedy, Work, can_take

_LABEL = "Trying remedies"
_AIM = 0.998  # of the load
_FINE = 0.04  # of a stretch's length: a margin that is known so well is settled
_MOST_GROWTH = 3
_YEARS_EARLIER = (0, 1, 2, 4, 8)


@dataclass(frozen=True)
class Stretches:
    """Where a remedy goes. In a spot where it does not hold, that is its best try."""

    remedy: Remedy
    covers: np.ndarray  # by segment
    holds: np.ndarray  # by spot
    year: np.ndarray  # by spot: the work is done before it begins
    #: The solve with all of it, which is true of each spot from its year on.
    response: PipeResponse


def works_of(spots: Spots, remedy: Remedy, covers: np.ndarray, year: np.ndarray) -> list[Work]:
    """Return the works on the segments that a remedy `covers`. Each spot has its `year`."""
    segments = np.flatnonzero(covers)
    years = year[spots.of[segments]]
    return [
        Work(remedy, segments[years == one], np.datetime64(f"{one:04}-01-01"))
        for one in np.unique(years)
    ]


def find_stretches(spots: Spots, model: PipeModel, remedy: Remedy, rounds: int) -> Stretches:
    """Search in up to so many `rounds`. In the `model`, all pipe of the spots is framed."""
    margins, length = _Margins(spots, model, remedy), spots.study.network.segments.length
    best, best_load = np.zeros(len(length), dtype=bool), np.full(len(spots), np.inf)
    best_length = np.full(len(spots), np.inf)
    for left in reversed(range(rounds)):
        covers = margins.covers()
        response = model.solve(_LABEL, works=[Work(remedy, np.flatnonzero(covers))])
        loads = spots.loads(response)
        load = spots.reduce(np.fmax, loads)
        metres = np.bincount(spots.of[covers], length[covers], len(spots))
        is_better = np.where(load <= 1, metres < best_length, load < best_load)
        best = np.where(is_better[spots.of], covers, best)
        best_load[is_better] = load[is_better]
        best_length[is_better & (load <= 1)] = metres[is_better & (load <= 1)]
        margins.learn(loads, is_last=left == 1)
        if (margins.covers() == covers).all():
            break
    known = response if (best == covers).all() else None
    return _dated(spots, model, remedy, best, best_load <= 1, known, rounds)


def _dated(
    spots: Spots,
    model: PipeModel,
    remedy: Remedy,
    covers: np.ndarray,
    holds: np.ndarray,
    undated: PipeResponse | None,
    rounds: int,
) -> Stretches:
    """Find the years. `undated` is the solve of the works done with the laying, if it is known."""
    start = model.track.history.year[0]
    year, is_open = np.full(len(spots), start), holds.copy()
    for earlier in (*_YEARS_EARLIER[: rounds // 2], 10_000):
        year[is_open] = (spots.first_year - earlier).clip(start)[is_open]
        if undated and (year == start).all():
            response = undated
        else:
            response = model.solve(_LABEL, works=works_of(spots, remedy, covers, year))
        fails = spots.reduce(np.fmax, spots.loads(response, year[spots.of])) > 1
        if not (is_open := fails & holds & (year > start)).any():
            break
    return Stretches(remedy, covers, holds & ~fails, year, response)


class _Margins:
    """The margin of each piece, and what has been learnt of it. Arrays are by piece."""

    def __init__(self, spots: Spots, model: PipeModel, remedy: Remedy) -> None:
        study, piece = spots.study, spots.pieces()
        length, count = study.network.segments.length, piece.max() + 1
        #: By segment: how far off its nearest piece is, which that is, and if it can be covered.
        self._distance, nearest = spots.nearest(np.flatnonzero(spots.fails))
        self._piece = np.where(nearest >= 0, piece[nearest], -1)
        self._able = can_take(study.pipe, remedy) & (nearest >= 0) & (spots.of == spots.of[nearest])
        self._step = self._of_pieces(np.where(spots.fails, length, 0), count)
        self._widest = 2 * self._of_pieces(np.where(spots.fails, spots.reach_m, 0), count)
        if remedy.is_for_bends:
            self._able &= model.plan.at_corners()
            self._widest = self._widest / 8
        self._half = np.bincount(piece[spots.fails], length[spots.fails]) / 2

        #: The last try, as (2, pieces) margin and load. At first it is the pipe as it is.
        as_is = self._of_pieces(spots.loads(spots.solved.model.as_is), count)
        self._last = np.array([-self._half, as_is])
        self._failed, self._held = np.full(count, -self._step), np.full(count, np.inf)
        # Friction must shed the excess force, which it built up over the piece's half.
        kept = remedy.friction_factor
        gain = 0 if remedy.renews else kept / (1 - kept + 1e-9)
        self._margin = (1.3 * gain * self._half + 2 * self._step).clip(max=self._widest)
        if not remedy.wall_mm and kept == 1:
            self._margin = self._step * remedy.is_for_bends

    def _of_pieces(self, values: np.ndarray, count: int) -> np.ndarray:
        """Return the greatest value of the segments that are nearest to each piece."""
        near = self._piece >= 0
        return by_group(np.fmax, values[near], self._piece[near], count)

    def covers(self) -> np.ndarray:
        """Mark the segments that the margins take in."""
        return self._able & (self._distance <= self._margin[self._piece] + 1e-3)

    def learn(self, loads: np.ndarray, *, is_last: bool) -> None:
        """Choose the next margins from the segments' `loads`. The last round must be safe."""
        margin, load = self._margin, self._of_pieces(loads, len(self._margin))
        fails = load > 1
        self._failed = np.where(fails, margin, self._failed)
        # What held may fail once a neighbour has been shortened.
        self._held = np.where(fails, np.where(self._held > margin, self._held, np.inf), margin)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (load - self._last[1]) / (margin - self._last[0])
            secant = np.where(slope < 0, margin + (_AIM - load) / slope, np.nan)
        self._last = np.where(margin != self._last[0], [margin, load], self._last)

        fine = np.maximum(self._step, _FINE * (margin + self._half))
        most = _MOST_GROWTH * (margin + self._half + self._step) - self._half
        grown = np.where(is_last | np.isnan(secant), most, secant.clip(margin + fine, most))
        low, high = self._failed + fine, self._held - fine
        between = np.where(secant >= self._failed, secant, (self._failed + self._held) / 2)
        is_settled = is_last | (low > high + 1e-3)
        narrowed = np.where(is_settled, self._held, np.minimum(np.maximum(between, low), high))
        chosen = np.where(np.isinf(self._held), grown.clip(max=self._widest), narrowed)
        self._margin = np.ceil(chosen.clip(0) / self._step - 1e-3) * self._step
