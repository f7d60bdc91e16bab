"""Trouble spots: groups of failures that lie so far apart that each can be mended alone."""

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from georisk._arrays import by_group, graph, linked_groups
from georisk._pipe.pipe import BY_STRESS
from georisk._pipe.remedies.compensators.limits import LOST_LOAD, allowed_load
from georisk._pipe.solvers.model import PipeModel
from georisk._pipe.solvers.response import PipeResponse
from georisk._pipe.solvers.solutions import Solutions

_APART_IN_REACHES = 2


class Spots:
    """Shares the continuous pipe out among the spots. Arrays are by segment unless they say so.

    A segment's *load* is its greatest ratio, or that of an existing compensator's movement on it,
    over what a proposal may leave there. It fails above 1.
    """

    def __init__(self, solved: Solutions) -> None:
        self.solved, self.study, model = solved, solved.study, solved.model
        pipe = self.study.pipe
        self._is_steel = pipe.kind == BY_STRESS
        yearly = self._yearly(model.as_is)
        self._peak_as_is = peak = np.fmax.reduce(yearly, initial=0)
        #: Whether it must hold. No remedy is for plastic or joints that fail as they are.
        self.counts = self._is_steel | (peak <= 1)
        self._allowed = np.where(self.counts, allowed_load(np.where(peak > 1, 0, peak)), np.inf)
        self.fails = self._is_steel & (peak > 1)
        self.compensated = model.layout.segment_at(solved.proposed)

        #: How far along the pipe a change is felt.
        self.reach_m = pipe.slip_reach_m + 3 * pipe.grip_m
        #: Its spot, of which the worst is 0; or -1 for pipe that is tied to none.
        self.of = self._share_out(peak)
        self._count = int(self.of.max()) + 1

        years = model.track.history.year
        first = np.where(self.fails, years[(yearly > 1).argmax(axis=0)], years[-1])
        #: For each spot, the year in which it first fails.
        self.first_year = self.reduce(np.fmin, first).astype(int)

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _links(self) -> np.ndarray:
        """(2, n) the segments of continuous pipe that meet."""
        routes, junctions = self.study.network.routes, self.study.junctions
        along = np.flatnonzero((routes.after >= 0) & self.study.pipe.is_solved)
        tied = routes.find(junctions.route, junctions.chainage_m)
        first_tied = tied[np.unique(junctions.number, return_index=True)[1]][junctions.number]
        return np.unique(np.hstack([[along, routes.after[along]], [tied, first_tied]]), axis=1)

    def _share_out(self, peak: np.ndarray) -> np.ndarray:
        """Link failures that are near each other, or that a row of compensators connects."""
        marked = np.union1d(np.flatnonzero(self.fails), self.compensated)
        distance, nearest = self.nearest(marked)
        one, other = self._links[:, (nearest[self._links] >= 0).all(axis=0)]
        pairs = np.array([nearest[one], nearest[other]])
        is_close = distance[one] + distance[other] < _APART_IN_REACHES * self.reach_m[pairs].max(0)
        group = linked_groups(pairs[:, is_close], len(peak))
        # Compensators that are far from all failures go with the nearest.
        marked = marked[np.isin(group[marked], group[self.fails])]
        groups, number = np.unique(group[marked], return_inverse=True)
        worst_first = np.argsort(-by_group(np.fmax, peak[marked], number, len(groups)))
        spot, nearest = np.full(len(peak), -1), self.nearest(marked)[1]
        spot[marked] = np.argsort(worst_first)[number]
        return np.where(nearest >= 0, spot[nearest], -1)

    def nearest(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the metres along the pipe to the nearest `chosen` segment, and which; or -1."""
        length = self.study.network.segments.length
        if not len(chosen):
            return np.full(len(length), np.inf), np.full(len(length), -1)
        links = graph(self._links, len(length), length[self._links].mean(axis=0))
        distance, _, source = csgraph.dijkstra(
            links, directed=False, indices=chosen, min_only=True, return_predecessors=True
        )
        return distance, source.clip(-1)

    def pieces(self) -> np.ndarray:
        """Number the unbroken pieces of failing pipe; other segments have -1."""
        links = self._links[:, self.fails[self._links].all(axis=0)]
        numbers = np.full(len(self.fails), -1)
        groups = linked_groups(links, len(self.fails))[self.fails]
        numbers[self.fails] = np.unique(groups, return_inverse=True)[1]
        return numbers

    def reduce(self, pick: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of the segments over each spot."""
        return by_group(pick, values[self.of >= 0], self.of[self.of >= 0], len(self))

    def metres(self, chosen: np.ndarray) -> np.ndarray:
        """Return the length of the `chosen` segments in each spot."""
        return np.bincount(self.of[chosen], self.study.network.segments.length[chosen], len(self))

    def worst_segments(self) -> np.ndarray:
        """Return the segment of each spot that fails by most."""
        order = np.lexsort((-self._peak_as_is * self._is_steel, self.of))
        return order[np.searchsorted(self.of[order], np.arange(len(self)))]

    def ratios(self, response: PipeResponse, since: np.ndarray | int = 0) -> np.ndarray:
        """Return the greatest ratios of a response, each from the year `since` on."""
        counts = self.solved.model.track.history.year[:, None] >= since
        return np.fmax.reduce(self._yearly(response), where=counts, initial=0)

    def others_hold(self, response: PipeResponse) -> bool:
        """Say whether the pipe that does not count holds in a response all the same."""
        return bool(self.counts.all() or self.ratios(response)[~self.counts].max() <= 1)

    def loads(self, response: PipeResponse, since: np.ndarray | int = 0) -> np.ndarray:
        """Return its loads likewise."""
        return self.ratios(response, since) / self._allowed

    def _yearly(self, response: PipeResponse) -> np.ndarray:
        """Return the (periods, segments) ratios, with those of the existing compensators."""
        model: PipeModel = self.solved.model
        history, count = model.track.history, len(model.existing)
        ratios = np.array([response.in_period(at).ratio for at in range(len(history.year))])
        if frame := response.frame:
            ratios[frame.lost_in, model.layout.segment_at(frame.lost_at)] = LOST_LOAD
        strokes = model.gauges.strokes(count, self.study.stroke_mm)
        shares = np.abs(response.extremes[:, :, :count]).max(axis=0) / strokes
        np.fmax.at(
            ratios, (history.period[:, None], model.layout.segment_at(model.existing)), shares
        )
        return ratios
