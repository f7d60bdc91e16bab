"""The rounds of the search for one remedy's stretches, and the year of each."""

from dataclasses import dataclass

import numpy as np

from georisk._language import Message
from georisk._pipe.remedies.spots import Spots
from georisk._pipe.remedies.stretches.ends import Search, shorten
from georisk._pipe.remedies.stretches.margins import Margins
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.solvers.response import PipeResponse
from georisk._pipe.works import Remedy, Work

_LABEL = Message("Trying remedies")
_MARGIN_ROUNDS = 8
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
    """Search in about so many `rounds`. In the `model`, all pipe of the spots is framed."""
    margins, best = Margins(spots, model, remedy), _Best(spots, model, remedy)
    for left in reversed(range(min(rounds, _MARGIN_ROUNDS))):
        covers = margins.covers()
        margins.learn(best.solve(covers), is_last=left == 1)
        if (margins.covers() == covers).all():
            break
    # Any other remedy changes no force far off, and needs just the pipe that fails.
    if remedy.friction_factor < 1 or remedy.wall_mm:
        _shorten(spots, best, margins.able, rounds)
    return _dated(spots, model, best, rounds)


class _Best:
    """Keeps each spot's shortest round that held, or else the one that failed by least."""

    def __init__(self, spots: Spots, model: PipeModel, remedy: Remedy) -> None:
        self._spots, self._model, self.remedy = spots, model, remedy
        #: By segment.
        self.covers, self.loads = np.zeros(len(spots.of), dtype=bool), np.zeros(len(spots.of))
        #: By spot.
        self.load, self._metres = np.full((2, len(spots)), np.inf)
        self.rounds = 0
        #: The solve of just these covers, if there has been one.
        self.response: PipeResponse | None = None
        #: The greatest load of the round that had the least, and that round.
        self.nearest: tuple[float, PipeResponse | None] = (np.inf, None)

    def solve(self, covers: np.ndarray) -> np.ndarray:
        """Make a round, with the work done as the pipe is laid. Return its loads."""
        spots = self._spots
        response = self._model.solve(_LABEL, works=[Work(self.remedy, np.flatnonzero(covers))])
        loads = spots.loads(response)
        load = spots.reduce(np.fmax, loads)
        metres = np.where(load <= 1, spots.metres(covers), np.inf)
        is_better = np.where(load <= 1, metres < self._metres, load < self.load)
        self.load[is_better], self._metres[is_better] = load[is_better], metres[is_better]
        self.covers = np.where(is_better[spots.of], covers, self.covers)
        self.loads = np.where(is_better[spots.of], loads, self.loads)
        self.rounds += 1
        if load.max() < self.nearest[0]:
            self.nearest = load.max(), response
        if is_better.any():
            self.response = response if (self.covers == covers).all() else None
        return loads


def _shorten(spots: Spots, best: _Best, able: np.ndarray, rounds: int) -> None:
    """Move the ends in all the spots that hold, until they are settled or the rounds are spent."""
    routes = spots.study.network.routes
    trying: dict[int, tuple[Search, np.ndarray]] = {}
    for spot in np.flatnonzero((best.load <= 1) & (best.rounds < rounds)).tolist():
        own = spots.of == spot
        if (best.covers & own).any():
            search = shorten(routes, able & own, best.covers & own, best.loads * own)
            trying[spot] = search, next(search)
    while trying and best.rounds < rounds:
        kept = best.covers & ~np.isin(spots.of, list(trying))
        loads = best.solve(np.any([kept, *(covers for _, covers in trying.values())], axis=0))
        for spot, (search, _) in list(trying.items()):
            try:
                trying[spot] = search, search.send(loads * (spots.of == spot))
            except StopIteration:
                del trying[spot]


def _dated(spots: Spots, model: PipeModel, best: _Best, rounds: int) -> Stretches:
    """Bring each spot's year forward from its first failure, until the work can be done then."""
    start, holds = model.track.history.year[0], best.load <= 1
    year, is_open = np.full(len(spots), start), holds.copy()
    if not holds.any() and (nearest := best.nearest[1]):  # there is nothing to date
        return Stretches(best.remedy, best.covers, holds, year, nearest)
    for earlier in (*_YEARS_EARLIER[: rounds // 2], 10_000):
        year[is_open] = (spots.first_year - earlier).clip(start)[is_open]
        if best.response and (year == start).all():
            response = best.response
        else:
            response = model.solve(_LABEL, works=works_of(spots, best.remedy, best.covers, year))
        fails = spots.reduce(np.fmax, spots.loads(response, year[spots.of])) > 1
        if not (is_open := fails & holds & (year > start)).any():
            break
    return Stretches(best.remedy, best.covers, holds & ~fails, year, response)
