"""As few compensators as can be found that make a pipe hold.

Around each site of failure a shortest path through roughly solved spans gives a placement. A
full solve checks it, and the path is found again with stricter limits where it failed. What still
fails then gets more compensators. Nothing is proposed that has not passed a full solve.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from georisk._pipe.remedies.compensators.candidates import LONGEST, choose_places, tabulate
from georisk._pipe.remedies.compensators.limits import Failures, Limits
from georisk._pipe.remedies.compensators.paths import Paths
from georisk._pipe.remedies.compensators.schedule import bring_forward, schedule
from georisk._pipe.solvers.bar.response import Response, all_cuts
from georisk._pipe.solvers.bar.track import Track

_PATH_ROUNDS, _REPAIR_ROUNDS = 6, 25
_REACH_IN_SLIPS, _REACH_IN_GRIPS = 1.4, 5
_MARGIN_IN_REACHES = 1.5
_LEAST_GAP_M = 1.0


@dataclass(frozen=True)
class Proposal:
    """New compensators in order. In `response` they follow the existing ones."""

    position: np.ndarray
    year_needed: np.ndarray
    response: Response
    unsolved: np.ndarray  # a position in each site that nothing was found for


class _Site:
    """A part of one route whose failures are near enough to be mended together."""

    def __init__(self, limits: Limits, route: int, low: float, high: float, reach: float) -> None:
        self._limits, self._reach = limits, reach
        self.route, self.low, self.high = route, low, high
        failures = limits.failures_as_is
        self._failures = failures.take((failures.position >= low) & (failures.position <= high))
        self.worst = self._failures.position[self._failures.load.argmax()]
        self._ring = limits.track.laps[route] > 1
        self._paths: Paths | None = None
        self.cuts = np.zeros(0)
        self.given_up = False

    def place(self) -> None:
        """Find a first placement."""
        limits, failures = self._limits, self._failures
        overstressed = all_cuts(limits.track, failures.position[~failures.is_stroke])
        places = choose_places(limits, self.route, self.low, self.high, self._reach)
        self._paths = Paths(places, tabulate(limits, places), overstressed)
        if not self._follow_path():
            self.give_up()

    def _follow_path(self) -> bool:
        if self._paths is None or (cuts := self._paths.best()) is None:
            self._paths = None
            return False
        self.cuts = _one_lap(self._limits.track, self.route, cuts) if self._ring else cuts
        return True

    def place_again(self, failures: Failures) -> None:
        """Find another placement, or else add to the present one."""
        if self._paths and not self._ring:
            self._paths.learn(failures)
            if self._follow_path():
                return
        self.add(failures)

    def add(self, failures: Failures) -> None:
        """Add a compensator at the worst overstress of each span, and beside each over-stroke."""
        limits, track = self._limits, self._limits.track
        self._paths = None
        cuts = np.union1d(all_cuts(track, np.append(limits.existing, self.cuts)), track.ends)
        added: dict[int, float] = {}
        for index in np.argsort(-failures.load, kind="stable"):
            at = failures.position[index]
            span = int(np.searchsorted(cuts, at + 1e-6)) - 1
            if failures.is_stroke[index]:
                span, at = self._beside(cuts, span)
            roomy = min(at - cuts[span], cuts[span + 1] - at) >= _LEAST_GAP_M
            if roomy and limits.can_cut[track.length_at(np.array(at))]:
                added.setdefault(span, at)
        if not added:
            self.give_up()
            return
        new = np.array(list(added.values()))
        self.cuts = np.union1d(self.cuts, _wrap(track, self.route, new) if self._ring else new)

    def _beside(self, cuts: np.ndarray, index: int) -> tuple[int, float]:
        """Choose the span and position that best relieve a compensator."""
        track, at = self._limits.track, cuts[index]
        before, after = at - cuts[index - 1], cuts[index + 1] - at
        strain = track.peak_strain[track.cell_at(np.array(at))] + 1e-6
        distance = min(self._limits.stroke / strain, max(before, after) / 2, self._reach / 4)
        return (index, at + distance) if after >= before else (index - 1, at - distance)

    def give_up(self) -> None:
        """Propose nothing here."""
        self.cuts, self.given_up, self._paths = np.zeros(0), True, None


def propose(limits: Limits) -> Proposal:
    """Search for compensators. A pipe that holds gets none."""
    sites = _sites(limits)
    if not sites:
        return Proposal(np.zeros(0), np.zeros(0, dtype=int), limits.as_is, np.zeros(0))
    for site in sites:
        site.place()
    borders = _borders(limits.track, sites)
    attempt = 0
    while True:
        cuts = np.unique(np.concatenate([site.cuts for site in sites]))
        response, failures = limits.check(cuts)
        owner = np.searchsorted(borders, failures.position)
        failing = [number for number in np.unique(owner) if not sites[number].given_up]
        if not failing:
            break
        attempt += 1
        for number in failing:
            if attempt <= _PATH_ROUNDS:
                sites[number].place_again(failures.take(owner == number))
            elif attempt <= _PATH_ROUNDS + _REPAIR_ROUNDS:
                sites[number].add(failures.take(owner == number))
            else:
                sites[number].give_up()
    opening = response.opening[:, len(limits.existing) :]
    years = bring_forward(limits, cuts, borders, schedule(limits, cuts, borders), opening)
    return Proposal(cuts, years, response, np.array([s.worst for s in sites if s.given_up]))


def _sites(limits: Limits) -> list[_Site]:
    """Find the sites. Each goes on to quiet ground, since one compensator calls for the next."""
    track, failures = limits.track, limits.failures_as_is
    pipe, route = track.pipe, track.route_at(failures.position)
    reaches = np.maximum(_REACH_IN_SLIPS * pipe.slip_reach_m, _REACH_IN_GRIPS * pipe.grip_m)
    # Under this even strain, a free end of a long pipe slips by less than half a stroke.
    quiet = np.sqrt(limits.stroke * pipe.friction_kn_m / pipe.stiffness)
    quiet -= np.abs(pipe.restrained_strain)
    sites = []
    for number in np.unique(route).tolist():
        failing = failures.position[route == number]
        reach = float(reaches[track.length_at(failing)].max())
        start, end = track.ends[number : number + 2]
        if track.laps[number] > 1:
            sites.append(_Site(limits, number, start, end, reach))
            continue
        cells = slice(*track.route_faces[number : number + 2])
        centres = track.centres[cells]
        lively = centres[track.peak_strain[cells] > quiet[track.length_at(centres)]]
        lively = np.union1d(lively, failing)
        margin = _MARGIN_IN_REACHES * reach
        breaks = np.flatnonzero(np.diff(lively) > 2 * margin + LONGEST * reach) + 1
        sites += [
            _Site(limits, number, max(part[0] - margin, start), min(part[-1] + margin, end), reach)
            for part in np.split(lively, breaks)
            if np.isin(part, failing).any()
        ]
    return sites


def _borders(track: Track, sites: list[_Site]) -> np.ndarray:
    """Return the positions that share out the track between the sites."""
    return np.array(
        [
            (one.high + other.low) / 2 if one.route == other.route else track.ends[other.route]
            for one, other in pairwise(sites)
        ]
    )


def _lap(track: Track, route: int) -> tuple[float, float]:
    """Return where a ring's middle lap starts, and its length."""
    length = (track.ends[route + 1] - track.ends[route]) / track.laps[route]
    return track.ends[route] + length * (track.laps[route] // 2), length


def _wrap(track: Track, route: int, position: np.ndarray) -> np.ndarray:
    start, length = _lap(track, route)
    return start + (position - start + 1e-7) % length - 1e-7


def _one_lap(track: Track, route: int, cuts: np.ndarray) -> np.ndarray:
    """Keep one lap of a placement along an unrolled ring, from the middle of its widest gap."""
    start, length = _lap(track, route)
    edges = np.union1d([start, start + length], cuts[(cuts > start) & (cuts < start + length)])
    widest = np.diff(edges).argmax()
    seam = edges[widest : widest + 2].mean()
    if seam > start + length / 2:
        seam -= length
    return np.sort(_wrap(track, route, cuts[(cuts >= seam) & (cuts < seam + length)]))
