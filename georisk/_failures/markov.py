"""Days as a two-state Markov chain: 0 is an acceptable day, and 1 an unacceptable one.

After Tchórzewska-Cieślak et al. (2018). With p01 and p10 the chances of leaving each state, a run
of k unacceptable days has the chance (1 - p10)^(k - 1) p10, and a cycle lasts 1 / p10 + 1 / p01.
"""

from typing import TypedDict

import numpy as np

UNKNOWN = -1

_RUNS = 10


class Outlook(TypedDict):
    """What follows from a transition matrix. Runs and forecasts start at one day."""

    matrix: list[list[float]]
    steady_state: list[float]
    mean_unacceptable_run_days: float
    mean_acceptable_run_days: float
    cycle_days: float
    run_probability: list[float]
    forecast_after_acceptable: list[float]
    forecast_after_unacceptable: list[float]


class Chain(Outlook):
    """A chain fitted to days that were classed by `limit`."""

    limit: float
    transitions: list[list[int]]


def day_states(day: np.ndarray, score: np.ndarray, days: int, limit: float) -> np.ndarray:
    """Class each day by its failures' summed score. NaN leaves a day under the limit open."""
    over = np.bincount(day, np.nan_to_num(score), days) > limit * (1 + 1e-12)
    return np.where(over, 1, np.where(np.bincount(day, np.isnan(score), days) > 0, UNKNOWN, 0))


def fit_chain(states: np.ndarray, limit: float, steps: int) -> Chain | None:
    """Count the transitions between known days. None if a state is never left or kept."""
    known = (states[:-1] != UNKNOWN) & (states[1:] != UNKNOWN)
    counts = np.bincount((2 * states[:-1] + states[1:])[known], minlength=4).reshape(2, 2)
    if not counts[0, 1] or not counts[1, 0]:
        return None
    matrix = counts / counts.sum(axis=1, keepdims=True)
    outlook = describe_chain(matrix[0, 1], matrix[1, 0], steps)
    return {"limit": limit, "transitions": counts.tolist(), **outlook}


def describe_chain(p01: float, p10: float, steps: int) -> Outlook:
    """Work out what follows from the two probabilities of changing state."""
    matrix = np.array([[1 - p01, p01], [p10, 1 - p10]])
    ahead = np.array([np.linalg.matrix_power(matrix, n)[:, 1] for n in range(1, steps + 1)])
    return {
        "matrix": matrix.tolist(),
        "steady_state": [float(p10 / (p01 + p10)), float(p01 / (p01 + p10))],
        "mean_unacceptable_run_days": float(1 / p10),
        "mean_acceptable_run_days": float(1 / p01),
        "cycle_days": float(1 / p10 + 1 / p01),
        "run_probability": ((1 - p10) ** np.arange(_RUNS) * p10).tolist(),
        "forecast_after_acceptable": ahead[:, 0].tolist(),
        "forecast_after_unacceptable": ahead[:, 1].tolist(),
    }
