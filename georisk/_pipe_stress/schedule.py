"""The year by which each proposed compensator is needed.

Those needed by any year are together enough until that year ends. Starting from none, the ones
nearest to the earliest failures are added until the pipe holds, and so on for later failures.
"""

import numpy as np

from georisk._pipe_stress.limits import Limits

#: Each round is a solve. A long route gets fewer, and so earlier years than it need have.
_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 2e7, 12, 40
_HURRIED_ROUNDS = 14  # the last, in which each failed try doubles what is added


def schedule(limits: Limits, cuts: np.ndarray, borders: np.ndarray) -> np.ndarray:
    """Return a year for each of the sorted `cuts`. `borders` part independent sites."""
    history = limits.track.history
    site = np.searchsorted(borders, cuts)
    needed = np.zeros(len(cuts), dtype=int)
    year, tries = np.zeros((2, len(borders) + 1), dtype=int)
    work = len(limits.as_is.solution.faces) * len(history.period)
    left = int(np.clip(_WORK / work, _LEAST_ROUNDS, _MOST_ROUNDS))
    failures, until = limits.failures_as_is, None
    while True:
        owner = np.searchsorted(borders, failures.position)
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
        failures = limits.check(cuts[needed > 0], until)[1]
        left -= 1
