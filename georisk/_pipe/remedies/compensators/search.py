"""As few compensators as can be found that make a pipe hold.

A bend or tee that fails is first cut loose by a guard on each leg. If it still fails, nothing can
save it. Around each site of failure a shortest path through roughly solved spans then gives a
placement. A full solve checks it, and the path is found again with stricter limits where it failed.
What still fails then gets more compensators. Nothing is proposed that has not passed a full solve.
"""

from dataclasses import dataclass

import numpy as np

from georisk._arrays import linked_groups
from georisk._pipe.remedies.compensators.limits import Failures, Limits
from georisk._pipe.remedies.compensators.schedule import bring_forward, schedule
from georisk._pipe.remedies.compensators.sites import Site, find_borders, find_sites

_PATH_ROUNDS, _LEAST_ROUNDS, _MOST_ROUNDS = 6, 12, 32


@dataclass(frozen=True)
class Proposal:
    """New compensators in order, and a position in each group of sites that none were found for."""

    position: np.ndarray
    year_needed: np.ndarray
    unsolved: np.ndarray
    #: The bends and tees that fail even when they are cut loose, by their positions.
    beyond_help: np.ndarray


class _Group:
    """Sites that are tied at junctions. Their compensators are proposed together or not at all."""

    def __init__(self, sites: list[Site], failures: Failures) -> None:
        self.sites, self.worst = sites, failures.position[failures.load.argmax()]
        self.guards, self.beyond_help = np.zeros((2, 0))
        self._placements = 0

    @property
    def given_up(self) -> bool:
        return any(site.given_up for site in self.sites)

    @property
    def cuts(self) -> np.ndarray:
        if self.given_up:
            return np.zeros(0)
        return np.concatenate([self.guards, *(site.cuts for site in self.sites)])

    def give_up(self) -> None:
        self.sites[0].give_up()

    def mend(self, limits: Limits, failures: Failures) -> bool:
        """Change the compensators, or say that the sites must be placed afresh."""
        at_fitting = failures.take(failures.fitting >= 0)
        if len(new := np.setdiff1d(limits.guards(at_fitting), self.guards)):
            self.guards, self._placements = np.union1d(self.guards, new), 0
            for site in self.sites:
                site.cuts = np.zeros(0)
            if not limits.is_slow:  # see first whether the guards help at all
                return False
        elif len(at_fitting):
            worst_first = at_fitting.take(np.argsort(-at_fitting.load))
            firsts = np.sort(np.unique(worst_first.fitting, return_index=True)[1])
            self.beyond_help = worst_first.position[firsts]
            self.give_up()
            return False
        self._placements += 1
        if self._placements == 1:
            return True
        owner = np.searchsorted(find_borders(limits.track, self.sites), failures.position)
        for number in np.unique(owner):
            site, own = self.sites[number], failures.take(owner == number)
            if self._placements <= 1 + _PATH_ROUNDS:
                site.place_again(own)
            else:
                site.add(own)
        return False


def propose(limits: Limits) -> Proposal:
    """Search for compensators. A pipe that holds gets none."""
    failures, cuts, opening = limits.failures_as_is, np.zeros(0), np.zeros(0)
    if not len(failures):
        return Proposal(cuts, np.zeros(0, dtype=int), cuts, cuts)
    sites, labels = _tied_sites(limits)
    borders = find_borders(limits.track, sites)

    def group_of(position: np.ndarray) -> np.ndarray:
        return labels[np.searchsorted(borders, position)]

    owner = group_of(failures.position)
    groups = [
        _Group([sites[i] for i in np.flatnonzero(labels == number)], failures.take(owner == number))
        for number in range(labels.max() + 1)
    ]
    solves = 0
    while failing := [n for n in np.unique(owner) if not groups[n].given_up]:
        afresh = []
        for number in failing:
            if solves >= np.clip(limits.rounds, _LEAST_ROUNDS, _MOST_ROUNDS):
                groups[number].give_up()
            elif groups[number].mend(limits, failures.take(owner == number)):
                afresh += groups[number].sites
        if afresh:
            guards = np.concatenate([group.guards for group in groups])
            guide = limits.guide(guards, np.array([site.route for site in afresh]))
            for site in afresh:
                site.place(guide)
        if all(group.given_up for group in groups):
            cuts = np.zeros(0)
            break
        cuts = np.unique(np.concatenate([group.cuts for group in groups]))
        opening, failures = limits.check(cuts)
        owner, solves = group_of(failures.position), solves + 1

    years = np.zeros(0, dtype=int)
    if len(cuts):
        years = bring_forward(limits, cuts, group_of, schedule(limits, cuts, group_of), opening)
    unsolved = [g.worst for g in groups if g.given_up and not len(g.beyond_help)]
    return Proposal(
        cuts, years, np.array(unsolved), np.concatenate([g.beyond_help for g in groups])
    )


def _tied_sites(limits: Limits) -> tuple[list[Site], np.ndarray]:
    """Return the sites that fail or are tied to one that does, and each one's group."""
    sites, (position, junction) = find_sites(limits), limits.ties
    borders = find_borders(limits.track, sites)
    links = np.array([np.searchsorted(borders, position), len(sites) + junction])
    labels = linked_groups(links, len(sites) + len(junction))[: len(sites)]
    failing = labels[np.searchsorted(borders, limits.failures_as_is.position)]
    kept = np.flatnonzero(np.isin(labels, failing))
    return [sites[i] for i in kept], np.unique(labels[kept], return_inverse=True)[1]
