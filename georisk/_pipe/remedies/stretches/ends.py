"""Shortening stretches that hold, by moving their ends.

Less friction often does more good on one side of a peak than on the other, and need not cover the
peak at all. So each end is drawn back in turn, which shows how every load depends on it. A linear
programme then moves all the ends at once. When that gains nothing, the step is halved.
"""

from collections.abc import Generator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from georisk._mitigation.zones import runs_along
from georisk._pipeline.routes import Routes

#: It yields the segments that the next round is to cover, and is sent the loads of that round.
Search = Generator[np.ndarray, np.ndarray, None]

_FIRST_STEP = 0.25  # of a run
_FINEST_STEP = 0.03  # of a run
_REACH_IN_STEPS = 3
_TRIES = 3


def shorten(routes: Routes, able: np.ndarray, covers: np.ndarray, loads: np.ndarray) -> Search:
    """Try shorter `covers` of one spot, within the `able` segments. They hold, with these `loads`.

    All arrays are by segment, and the loads are 0 outside the spot.
    """
    share = _FIRST_STEP
    while share >= _FINEST_STEP:
        ends = _ends(routes, able, covers)
        steps = np.array([max(round(share * len(inward)), 1) for inward, _ in ends])
        best, slopes = (covers, loads), []
        for moves in np.diag(-steps):
            trial = _moved(covers, ends, moves)
            found = yield trial
            slopes.append((found - loads) / moves.sum())
            if found.max() <= 1 and trial.sum() < best[0].sum():
                best = trial, found

        expected, by_end = loads, np.array(slopes).T
        for _ in range(_TRIES):
            moves = _best_moves(expected, by_end, ends, _REACH_IN_STEPS * steps)
            if (trial := _moved(covers, ends, moves)).sum() >= best[0].sum():
                break
            found = yield trial
            if found.max() <= 1:
                best = trial, found
                break
            expected = np.maximum(expected, found - by_end @ moves)

        gain = covers.sum() - best[0].sum()
        if not gain and steps.max(initial=1) == 1:
            return
        if gain < steps.min():
            share /= 2
        covers, loads = best


#: The segments that an end would give up, and those that it could take in, each the nearest first.
_End = tuple[np.ndarray, np.ndarray]


def _ends(routes: Routes, able: np.ndarray, covers: np.ndarray) -> list[_End]:
    runs = runs_along(covers, routes.order, routes.starts, routes.closed)
    members, run = runs.members()
    ends = []
    for own in np.split(members, np.flatnonzero(np.diff(run)) + 1):
        for inward, onward in ((own, routes.before), (own[::-1], routes.after)):
            outward: list[int] = []
            at = onward[inward[0]]
            while at >= 0 and able[at] and not covers[at] and len(outward) < 2 * len(own):
                outward.append(at)
                at = onward[at]
            ends.append((inward, np.array(outward, dtype=np.intp)))
    return ends


def _moved(covers: np.ndarray, ends: list[_End], moves: np.ndarray) -> np.ndarray:
    """Move each end out by so many segments, or in if that is negative."""
    moved = covers.copy()
    for (inward, outward), move in zip(ends, moves.tolist(), strict=True):
        moved[inward[: max(-move, 0)]] = False
        moved[outward[: max(move, 0)]] = True
    return moved


def _best_moves(
    loads: np.ndarray, slopes: np.ndarray, ends: list[_End], most: np.ndarray
) -> np.ndarray:
    """Return the moves that save most, if the loads change by their (segments, ends) `slopes`."""
    inward, outward = np.minimum([[len(side) for side in end] for end in ends], most[:, None]).T
    at_risk = loads + np.abs(slopes) @ most > 1
    found = milp(
        np.ones(len(ends)),
        integrality=np.ones(len(ends)),
        bounds=Bounds(-inward, outward),
        constraints=LinearConstraint(slopes[at_risk], ub=1 - loads[at_risk]),
    )
    return np.zeros(len(ends), dtype=int) if found.x is None else found.x.round().astype(int)
