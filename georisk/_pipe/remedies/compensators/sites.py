"""Sites of failure, and the placing of compensators in one of them."""

from itertools import pairwise

import numpy as np

from georisk._pipe.remedies.compensators.candidates import LONGEST, choose_places, tabulate
from georisk._pipe.remedies.compensators.limits import Failures, Limits
from georisk._pipe.remedies.compensators.paths import Paths
from georisk._pipe.solvers.bar.response import all_cuts
from georisk._pipe.solvers.bar.track import Track

_REACH_IN_SLIPS, _REACH_IN_GRIPS = 1.4, 5
_MARGIN_IN_REACHES = 1.5
_LEAST_GAP_M = 1.0


class Site:
    """A part of one route whose failures are near enough to be mended together."""

    def __init__(self, limits: Limits, route: int, low: float, high: float, reach: float) -> None:
        self._limits, self._reach = limits, reach
        self.route, self.low, self.high = route, low, high
        self._ring = limits.track.laps[route] > 1
        self._paths: Paths | None = None
        self.cuts = np.zeros(0)
        self.given_up = False

    def place(self, limits: Limits) -> None:
        """Find a first placement, in a bar with these limits."""
        self._limits, self._paths, self.cuts = limits, None, np.zeros(0)
        failures = limits.failures_as_is
        failures = failures.take((failures.position >= self.low) & (failures.position <= self.high))
        if not len(failures):
            return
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
            if roomy and limits.allows(np.array([at]))[0]:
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


def find_sites(limits: Limits) -> list[Site]:
    """Find the sites around failures and junctions, in order.

    Each goes on to quiet ground, since one compensator calls for the next.
    """
    track, marked = limits.track, np.append(limits.failures_as_is.position, limits.ties[0])
    pipe, route = track.pipe, track.route_at(marked)
    reaches = np.maximum(_REACH_IN_SLIPS * pipe.slip_reach_m, _REACH_IN_GRIPS * pipe.grip_m)
    # Under this even strain, a free end of a long pipe slips by less than half a stroke.
    quiet = np.sqrt(limits.stroke * pipe.friction_kn_m * pipe.low_friction_share / pipe.stiffness)
    quiet -= np.abs(pipe.release_strain)
    sites = []
    for number in np.unique(route).tolist():
        failing = marked[route == number]
        reach = float(reaches[track.length_at(failing)].max())
        start, end = track.ends[number : number + 2]
        if track.laps[number] > 1:
            sites.append(Site(limits, number, start, end, reach))
            continue
        cells = slice(*track.route_faces[number : number + 2])
        centres = track.centres[cells]
        lively = centres[track.peak_strain[cells] > quiet[track.length_at(centres)]]
        lively = np.union1d(lively, failing)
        margin = _MARGIN_IN_REACHES * reach
        breaks = np.flatnonzero(np.diff(lively) > 2 * margin + LONGEST * reach) + 1
        sites += [
            Site(limits, number, max(part[0] - margin, start), min(part[-1] + margin, end), reach)
            for part in np.split(lively, breaks)
            if np.isin(part, failing).any()
        ]
    return sites


def find_borders(track: Track, sites: list[Site]) -> np.ndarray:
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
