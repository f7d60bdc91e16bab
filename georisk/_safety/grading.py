"""Improved AHP weights, and fuzzy evaluation over five grades from 1 (worst) to 5.

Both follow Zhen Pan, *Safety assessment of the buried natural gas pipeline based on fault tree and
fuzzy neural network*. The score is georisk's own. Memberships have the grades on their last axis.
"""

from dataclasses import dataclass

import numpy as np

from georisk._language import Term

GRADES = np.arange(1, 6)
GRADE_NAMES = (
    Term("grade", "very poor"),
    Term("grade", "poor"),
    Term("grade", "fair"),
    Term("grade", "good"),
    Term("grade", "very good"),
)

#: Two leading memberships this close make the grade a near tie.
NEAR_TIE = 0.02

_BY_DISTANCE = np.array([1, 0.5, 0.25, 0.125, 0])[np.abs(GRADES[:, None] - GRADES)]
_MEMBERSHIPS = _BY_DISTANCE / _BY_DISTANCE.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Hierarchy:
    """Each composite factor's children with their weights; parents come before their children."""

    top: str
    weights: dict[str, dict[str, float]]

    def shares(self) -> dict[str, float]:
        """Return every factor's weight in the whole."""
        shares = {self.top: 1.0}
        for parent, children in self.weights.items():
            for child, weight in children.items():
                shares[child] = shares.get(child, 0.0) + shares[parent] * weight
        return shares

    def evaluate(self, leaves: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return every factor's memberships: the weighted sum of its children's."""
        values = dict(leaves)
        for parent, children in reversed(self.weights.items()):
            values[parent] = np.sum(
                [weight * values[child] for child, weight in children.items()], axis=0
            )
        return values


def ahp_weights(matrix: np.ndarray) -> np.ndarray:
    """Return (n,) weights from an (n, n) complementary judgment matrix on the 0.1 to 0.9 scale.

    With row sums e, b_ij = (e_i - e_j) / (e_max - e_min) · (e_max / e_min - 1) + 1 where e_i ≥ e_j,
    and 1 / b_ji elsewhere. The weights are the normalised geometric means of the rows of b. This
    corrects Pan's equation 2, which has 0.5 for 1 and loses the reciprocal.
    """
    sums = matrix.sum(axis=1)
    if np.ptp(sums) < 1e-12:
        return np.full(len(sums), 1 / len(sums))
    lead = (sums[:, None] - sums) / np.ptp(sums) * (sums.max() / sums.min() - 1)
    means = np.exp((np.sign(lead) * np.log1p(np.abs(lead))).mean(axis=1))
    return means / means.sum()


def memberships_of(grades: np.ndarray) -> np.ndarray:
    """Return the five memberships of each grade; NaN for an unknown one."""
    rows = _MEMBERSHIPS[np.nan_to_num(grades, nan=1).astype(int) - 1]
    return np.where(np.isnan(grades)[:, None], np.nan, rows)


def ranked(memberships: np.ndarray) -> np.ndarray:
    """Return the grades by falling membership. On a tie the worse grade leads."""
    return np.argsort(-memberships.round(12), axis=-1, kind="stable") + 1


def nearly_tied(memberships: np.ndarray) -> np.ndarray:
    """Say whether the two leading grades are too close to tell apart."""
    ordered = np.sort(memberships, axis=-1)
    return ordered[..., -1] - ordered[..., -2] < NEAR_TIE


def mean_grade(memberships: np.ndarray) -> np.ndarray:
    """Return the score: the grades' mean, weighted by membership. It rises with every factor."""
    return memberships @ GRADES / memberships.sum(axis=-1)


#: The score when every factor has grade 1, 2, 3, 4 or 5. Memberships spread, so it is not 1 to 5.
PURE_SCORES = mean_grade(_MEMBERSHIPS)


def score_grade(memberships: np.ndarray) -> np.ndarray:
    """Return the grade whose pure score is nearest to the score; the worse on a tie."""
    steps = (PURE_SCORES[:-1] + PURE_SCORES[1:]) / 2
    return np.searchsorted(steps + 1e-9, mean_grade(memberships)) + 1


def shortfall(memberships: np.ndarray) -> np.ndarray:
    """Return how far the mean grade is below that of a factor graded 5."""
    return np.maximum(PURE_SCORES[-1] - mean_grade(memberships), 0)
