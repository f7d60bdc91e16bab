"""The year by which each proposed compensator is needed.

Those needed by any year are together enough until that year ends. Starting from none, the ones
nearest to the earliest failures are added until the pipe holds, and so on for later failures.
"""

import numpy as np

from georisk._pipe_stress.limits import Limits

#: Each round is a full solve. A long route gets fewer, and so earlier years than it need have.
_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 1.2e7, 8, 32
_HURRIED_ROUNDS = 10  # the last, in which each failed try doubles what is added


def schedule(limits: Limits, cuts: np.ndarray, borders: np.ndarray) -> np.ndarray:
    """Return a year for each of the sorted `cuts`. `borders` part independent sites."""
    history = limits.track.history
    site = np.searchsorted(borders, cuts)
    needed = np.zeros(len(cuts), dtype=int)
    year, tries = np.zeros((2, len(borders) + 1), dtype=int)
    work = len(limits.as_is.solution.faces) * len(history.period)
    rounds = int(np.clip(_WORK / work, _LEAST_ROUNDS, _MOST_ROUNDS))
    failures = limits.failures_as_is
    for left in range(rounds, -1, -1):
        owner = np.searchsorted(borders, failures.position)
        failing = [n for n in np.unique(owner) if (needed[site == n] == 0).any()]
        if not failing:
            break
        for number in failing:
            own = failures.take(owner == number)
            again = own.year.min() <= year[number] and left < _HURRIED_ROUNDS
            tries[number] = tries[number] + 1 if again else 0
            year[number] = max(year[number], own.year.min())
            spare = np.flatnonzero((site == number) & (needed == 0))
            if left:
                after = np.searchsorted(cuts[spare], own.position[own.year <= year[number]])
                width = 2 ** tries[number]
                spare = spare[
                    (np.unique(after)[:, None] + np.arange(-width, width)).clip(0, len(spare) - 1)
                ]
            needed[spare] = year[number]
        if needed.all():
            break
        failures = limits.check(cuts[needed > 0])[1]
    return np.where(needed > 0, needed, year[site].clip(history.year[0]))
