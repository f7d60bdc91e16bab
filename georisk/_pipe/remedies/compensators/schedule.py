"""The year by which each proposed compensator is needed.

Those needed by any year are together enough until that year ends. Starting from none, the ones
nearest to the earliest failures are added until the pipe holds, and so on for later failures.

A compensator that is cut into strained pipe starts from another length, and may then fail where
one that was laid with the pipe would not. So the stages are brought forward until that holds too.
"""

from collections.abc import Callable

import numpy as np

from georisk._pipe.remedies.compensators.limits import Limits

#: Each round is a solve. A long route gets fewer, and so earlier years than it need have.
_WORK, _LEAST_ROUNDS = 2e7, 12
_HURRIED_ROUNDS = 14  # the last, in which each failed try doubles what is added
_YEARS_EARLIER = (1, 1, 1, 2, 4)  # in each round; after the last, before the ground moves
_UNMOVED = 1e-3  # of the stroke

#: Gives the independent group of sites that each position belongs to.
GroupOf = Callable[[np.ndarray], np.ndarray]


def schedule(limits: Limits, cuts: np.ndarray, group_of: GroupOf) -> np.ndarray:
    """Return a year for each of the sorted `cuts`."""
    history = limits.track.history
    site = group_of(cuts)
    needed = np.zeros(len(cuts), dtype=int)
    year, tries = np.zeros((2, site.max() + 1), dtype=int)
    work = sum(len(response.solution.faces) for response in limits.as_is) * len(history.period)
    left = 0 if limits.is_slow else int(min(max(_WORK / work, _LEAST_ROUNDS), limits.rounds))
    failures, until = limits.failures_as_is, None
    while True:
        owner = group_of(failures.position)
        failing = np.intersect1d(owner, site[needed == 0])
        for number in failing:
            own = failures.take(owner == number)
            again = own.year.min() <= year[number] and left < _HURRIED_ROUNDS
            tries[number] = tries[number] + 1 if again else 0
            year[number] = max(year[number], own.year.min())
            spare = np.flatnonzero((site == number) & (needed == 0))
            after = np.searchsorted(cuts[spare], own.position[own.year <= year[number]])
            near = np.unique(after)[:, None] + np.arange(-(2 ** tries[number]), 2 ** tries[number])
            needed[spare[near.clip(0, len(spare) - 1)]] = year[number]
        if needed.all() or not left or (until is None and not len(failing)):
            return np.where(needed > 0, needed, year[site].clip(history.year[0]))
        # Later years matter only once the failures so far are mended.
        unsettled = np.intersect1d(failing, site[needed == 0])
        until = int(year[unsettled].max()) if len(unsettled) else None
        failures = limits.check(cuts[needed > 0], until or int(history.year[-1]))[1]
        left -= 1


def bring_forward(
    limits: Limits, cuts: np.ndarray, group_of: GroupOf, needed: np.ndarray, opening: np.ndarray
) -> np.ndarray:
    """Return years, no later than `needed`, at whose start the `cuts` can be made.

    `opening` is their (steps, cuts) movement if all are laid with the pipe. A site's stages keep
    their order, so each still completes a set that is enough.
    """
    history, site = limits.track.history, group_of(cuts)
    years = history.year[history.period]
    moved = np.abs(opening - opening[0]) > _UNMOVED * limits.stroke
    moved[-1] = True
    earliest = np.full(site.max() + 1, years[-1])
    np.minimum.at(earliest, site, np.minimum(years[moved.argmax(axis=0)], needed))
    needed = needed.copy()
    for earlier in (*_YEARS_EARLIER[: limits.rounds // 5], None):
        late = needed > earliest[site]
        if not late.any():
            break
        failures = limits.check(cuts, fitted=np.where(late, np.searchsorted(years, needed), 0))[1]
        owner = group_of(failures.position)
        failing = np.intersect1d(owner, site[late])
        if not len(failing):
            break
        for number in failing:
            own, members = failures.take(owner == number), np.flatnonzero(site == number)
            stages = needed[members]
            after = np.searchsorted(cuts[members], own.position)
            near = stages[(after[:, None] + [-1, 0, 1]).clip(0, len(members) - 1)]
            # Blame the last stage that was fitted beside a failure, or else the first late one.
            blamed = max(
                near[near <= own.year[:, None]].max(initial=0), stages[late[members]].min()
            )
            if earlier is None:
                blamed, year = stages.max(), earliest[number]
            else:
                year = max(blamed - earlier, earliest[number])
            needed[members] = np.where(stages <= blamed, np.minimum(stages, year), stages)
    return needed
