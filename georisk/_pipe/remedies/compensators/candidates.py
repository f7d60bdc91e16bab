"""Places for compensators along one route, and a rough solve of the spans that could join them.

A span's forces depend only on its two ends, and a compensator's opening only on its two spans.
So the loads of every possible placement can be put together from these tables.
"""

from dataclasses import dataclass

import numpy as np

from georisk._arrays import spread
from georisk._feedback import progress
from georisk._language import Message
from georisk._pipe.remedies.compensators.limits import Limits
from georisk._pipe.solvers.bar.equilibrium import solve
from georisk._pipe.solvers.bar.mesh import Spans
from georisk._pipe.solvers.bar.response import Response, all_cuts
from georisk._pipe.solvers.bar.track import Track

#: Stands for the far end of a span so long that its two ends do not feel each other.
OPEN = -1
#: In reaches: the longest span that is solved whole, and the shortest that is taken as open.
LONGEST, SHORTEST_OPEN = 2.0, 1.5

_PLACES_IN_A_STROKE = 6
_PLACES_IN_A_REACH = 16
#: How many places apart a span's ends may be: any short distance, and ever fewer long ones.
_JUMPS = np.unique(np.append(np.arange(1, 12), np.round(12 * 1.12 ** np.arange(70)))).astype(int)
_PLACES_AT_ONCE = 256
_ROUGH_CELL_M, _MOST_ROUGH_CELLS = 30.0, 25
_STEP_TOLERANCE, _MOST_STEPS = 0.015, 48  # of the peak strain
_CAUTION = 1.004
_HOPELESS_SLIP = 2.5  # strokes at one end of a span, which the next span will not make up for


@dataclass(frozen=True)
class Places:
    """Places in order. The fixed ones are there already, and the first and last are fixed."""

    position: np.ndarray
    fixed: np.ndarray
    free: np.ndarray  # a compensator, and not a route's end
    #: Infinite where it does not count. One beyond the site is another site's to mend.
    stroke: np.ndarray
    reach: float  # how far a compensator's relief is felt

    @property
    def fixed_before(self) -> np.ndarray:
        """For each place, the nearest fixed one before it; 0 for the first."""
        marks = np.maximum.accumulate(np.where(self.fixed, np.arange(len(self.fixed)), 0))
        return np.append(0, marks[:-1])

    @property
    def fixed_after(self) -> np.ndarray:
        """For each place, the nearest fixed one after it; itself for the last."""
        fixed = np.flatnonzero(self.fixed)
        return fixed[np.searchsorted(fixed[:-1], np.arange(len(self.fixed)), "right")]


@dataclass(frozen=True)
class Tables:
    """The spans that hold, and for each place the spans that end and start there."""

    first: np.ndarray  # for each span its places, or OPEN
    last: np.ndarray
    load: np.ndarray
    arriving: list[np.ndarray]
    leaving: list[np.ndarray]
    stroke_load: list[np.ndarray]  # for each place, (arriving, leaving)


def choose_places(limits: Limits, route: int, low: float, high: float, reach: float) -> Places:
    """Choose cell faces from `low` to `high`, closer together where the ground moves more."""
    track = limits.track
    start, end = track.ends[route : route + 2]
    cuts = all_cuts(track, limits.existing)
    fixed = np.concatenate([[start], cuts[(cuts > start) & (cuts < end)], [end]])
    before = max(int(np.searchsorted(fixed, low)) - 1, 0)
    fixed = fixed[before : np.searchsorted(fixed, high, "right") + 1]

    cells = np.arange(*track.cell_at(np.array([low, high])))
    sizes = np.diff(track.faces)[cells]
    density = np.maximum(
        track.peak_strain[cells] * _PLACES_IN_A_STROKE / limits.stroke, _PLACES_IN_A_REACH / reach
    )
    cells = cells[np.diff(np.floor(np.cumsum(sizes * density)), prepend=-1) > 0]
    position = track.faces[cells + 1]
    after = np.searchsorted(fixed, position).clip(1, len(fixed) - 1)
    usable = np.minimum(position - fixed[after - 1], fixed[after] - position) > 0.5
    usable &= limits.allows(position)
    if (held := track.history.held) is not None:
        usable &= ~(held[:, cells] | held[:, track.cell_at(position)]).all(axis=0)
    position = np.union1d(position[usable], fixed)
    free = (position > start) & (position < end)
    has_stroke = free & (position >= low) & (position <= high)
    stroke = np.where(has_stroke, limits.stroke, np.inf)
    own = limits.gauges.strokes(len(limits.existing), limits.stroke)
    _, place, compensator = np.intersect1d(position, limits.existing, return_indices=True)
    stroke[place] *= own[compensator] / limits.stroke
    return Places(position, np.isin(position, fixed), free, stroke, reach)


def tabulate(limits: Limits, places: Places) -> Tables:
    """Solve the possible spans roughly, a block of places at a time."""
    first, last = _pairs(places)
    home = np.where(first == OPEN, last, first)
    load = np.zeros(len(first))
    tables = Tables(first, last, load, [], [], [])
    longest = places.stroke[np.isfinite(places.stroke)].max(initial=limits.stroke)
    frictions = list(zip(limits.track.at_each_friction(), limits.as_is, strict=True))
    # Spans that end in a later block, and the (frictions, steps, spans) slip of that end.
    waiting, waiting_steps = np.zeros(0, dtype=int), np.zeros(1)
    waiting_slip = np.zeros((len(frictions), 1, 0), np.float32)
    for low in range(0, len(places.position), _PLACES_AT_ONCE):
        progress(Message("Placing compensators"), low, len(places.position))
        high = min(low + _PLACES_AT_ONCE, len(places.position))
        around = places.position[[low, high - 1]] + np.array([-1, 1]) * LONGEST * places.reach
        steps = _telling_steps(limits.track, around.clip(*places.position[[0, -1]]))
        own = np.flatnonzero((home >= low) & (home < high))
        found = [_estimate(limits, *at, places, first[own], last[own], steps) for at in frictions]
        loads, start_slip, end_slip = map(np.array, zip(*found, strict=True))
        load[own] = loads.max(axis=0)
        slip = np.maximum(np.abs(start_slip), np.abs(end_slip)).max(axis=(0, 1))
        good = (load[own] <= 1) & (slip < _HOPELESS_SLIP * longest)
        good |= places.fixed[home[own]] & (np.minimum(first[own], last[own]) == OPEN)
        own, start_slip = own[good], start_slip[..., good]
        ending = np.append(waiting, own)
        end_slip = np.dstack([_at_steps(waiting_slip, waiting_steps, steps), end_slip[..., good]])
        for place, into, out in zip(
            range(low, high),
            _by_place(last[ending], low, high),
            _by_place(first[own], low, high),
            strict=True,
        ):
            opening = start_slip[..., None, out] - end_slip[..., into, None]
            tables.arriving.append(ending[into])
            tables.leaving.append(own[out])
            tables.stroke_load.append(np.abs(opening).max(axis=(0, 1)) / places.stroke[place])
        later = last[ending] >= high
        waiting, waiting_slip, waiting_steps = ending[later], end_slip[..., later], steps
    progress(Message("Placing compensators"), 1, 1)
    return tables


def _pairs(places: Places) -> tuple[np.ndarray, np.ndarray]:
    """List the first and last place of every span worth trying, the short ones first."""
    position, fixed, count = places.position, places.fixed, len(places.position)
    index, before, after = np.arange(count), places.fixed_before, places.fixed_after
    farthest = np.searchsorted(position, position + LONGEST * places.reach, "right") - 1
    first, jump = spread(np.searchsorted(_JUMPS, np.minimum(farthest, after) - index, "right"))
    pairs = np.concatenate(
        [
            [first, first + _JUMPS[jump]],
            np.array([before, index])[:, (index > 0) & (farthest[before] >= index)],
            np.array([index, after])[:, (index < after) & (farthest >= after)],
        ],
        axis=1,
    )
    first, last = np.divmod(np.unique(pairs[0] * count + pairs[1]), count)
    order = np.argsort(position[last] - position[first], kind="stable")
    room = SHORTEST_OPEN * places.reach
    leaves = index[fixed | (position[after] - position >= room)]
    arrives = index[fixed | (position - position[before] >= room)]
    return (
        np.concatenate([first[order], leaves, np.full(len(arrives), OPEN)]),
        np.concatenate([last[order], np.full(len(leaves), OPEN), arrives]),
    )


def _estimate(
    limits: Limits,
    track: Track,
    as_is: Response,
    places: Places,
    first: np.ndarray,
    last: np.ndarray,
    steps: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the spans' loads, and the (steps, spans) slip of their starts and of their ends.

    An open span is anchored two reaches away and judged for one. Beside a fixed place it is
    taken from the pipe as it is.
    """
    position, far = places.position, LONGEST * places.reach
    opens, closes = first == OPEN, last == OPEN
    start = np.where(opens, np.maximum(position[last] - far, position[0]), position[first])
    end = np.where(closes, np.minimum(position[first] + far, position[-1]), position[last])
    load = np.zeros(len(first))
    start_slip, end_slip = np.zeros((2, len(steps), len(first)), np.float32)

    after_fixed, before_fixed = closes & places.fixed[first], opens & places.fixed[last]
    solved = ~(after_fixed | before_fixed)
    following = np.searchsorted(as_is.spans.start, start[after_fixed] + 1e-6) - 1
    start_slip[:, after_fixed] = as_is.solution.start_slip[np.ix_(steps, following)]
    preceding = np.searchsorted(as_is.spans.end, end[before_fixed] - 1e-6)
    end_slip[:, before_fixed] = as_is.solution.end_slip[np.ix_(steps, preceding)]
    if not solved.any():
        return load, start_slip, end_slip

    # With an odd number of cells, a span that stays put at its middle has a node there.
    size = min(_ROUGH_CELL_M, places.reach / 8)
    cells = np.clip((end - start) / size, 3, _MOST_ROUGH_CELLS).astype(np.intp) | 1
    spans = Spans(start, end, places.free[first] & ~opens, places.free[last] & ~closes, cells)
    spans = spans.take(solved)
    solution = solve(track, spans, steps)
    span = np.repeat(np.arange(len(spans)), spans.cells + 1)
    faces = solution.faces.clip(spans.start[span] + 1e-3, spans.end[span] - 1e-3)
    loads = limits.force_load(solution.low[0], solution.high[0], track.length_at(faces))
    loads[closes[solved][span] & (faces > spans.start[span] + places.reach)] = 0
    loads[opens[solved][span] & (faces < spans.end[span] - places.reach)] = 0
    load[solved] = np.maximum.reduceat(loads, solution.first_face[:-1]) * _CAUTION
    start_slip[:, solved] = solution.start_slip * _CAUTION
    end_slip[:, solved] = solution.end_slip * _CAUTION
    return load, start_slip, end_slip


def _telling_steps(track: Track, between: np.ndarray) -> np.ndarray:
    """Choose a few steps, between which the ground of a part of the track moves about linearly."""
    low, high = track.cell_at(between)
    strain = track.history.strain[:, low : high + 1 : (high - low) // 500 + 1]
    every = np.arange(len(strain))
    steps, tolerance = np.unique(every[[0, -1]]), _STEP_TOLERANCE * np.abs(strain).max()
    while len(steps) < _MOST_STEPS:
        error = np.abs(strain - _at_steps(strain[steps], steps, every)).max(axis=1)
        if error.max() <= tolerance:
            break
        steps = np.union1d(steps, [error.argmax()])
    return steps


def _at_steps(values: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Interpolate (..., steps, n) values that are known at some steps to others."""
    exact_row = np.interp(wanted, known, np.arange(len(known)))
    row = exact_row.astype(np.intp)
    share = (exact_row - row).astype(np.float32)[:, None]
    following = np.minimum(row + 1, len(known) - 1)
    return values[..., row, :] * (1 - share) + values[..., following, :] * share


def _by_place(place: np.ndarray, low: int, high: int) -> list[np.ndarray]:
    """Return, for each place from `low` up to `high`, where in `place` it stands."""
    order = np.argsort(place, kind="stable")
    return np.split(order, np.searchsorted(place[order], np.arange(low, high + 1)))[1:-1]
