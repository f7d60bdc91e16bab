"""Stretches that hold: each piece of failing pipe, with a margin on all sides.

Each round's margin is the secant's, kept between one that failed and one that held.
"""

import numpy as np

from georisk._arrays import by_group
from georisk._pipe.remedies.spots import Spots
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.works import Remedy, can_take

_AIM = 0.998  # of the load
_FINE = 0.1  # of a stretch's length: a margin that is known so well is settled
_MOST_GROWTH = 3


class Margins:
    """The margin of each piece, and what has been learnt of it. Arrays are by piece."""

    def __init__(self, spots: Spots, model: PipeModel, remedy: Remedy) -> None:
        study, piece = spots.study, spots.pieces()
        length, count = study.network.segments.length, piece.max() + 1
        #: By segment: how far off its nearest piece is, which that is, and if it can be covered.
        self._distance, nearest = spots.nearest(np.flatnonzero(spots.fails))
        self._piece = np.where(nearest >= 0, piece[nearest], -1)
        self.able = can_take(study.pipe, remedy) & (nearest >= 0) & (spots.of == spots.of[nearest])
        self._step = self._of_pieces(np.where(spots.fails, length, 0), count)
        self._widest = 2 * self._of_pieces(np.where(spots.fails, spots.reach_m, 0), count)
        if remedy.is_for_bends:
            self.able &= model.plan.at_corners() & (study.pipe.bend_radius_d < remedy.bend_radius_d)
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
        return self.able & (self._distance <= self._margin[self._piece] + 1e-3)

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
