"""The warning that the grade, which can jump, and the score, which cannot, tell two stories."""

import numpy as np

from georisk._feedback import warn
from georisk._io.vectors.features import Features
from georisk._safety.grading import mean_grade, ranked, score_grade

_WHY = (
    "The grade follows only the greatest membership, and can fall when a factor improves. Compare "
    "by the score, and act on the worse of the two."
)


def warn_of_disagreement(memberships: np.ndarray, shown: int, lines: Features | None) -> None:
    """`memberships` is (pipelines, 5), NaN without a grade; the summary describes row `shown`."""
    grades, by_score = ranked(memberships)[:, 0], score_grade(memberships)
    scores = mean_grade(memberships)
    differs = (grades != by_score) & ~np.isnan(scores)
    if not differs.any():
        return
    if lines is None:
        warn(
            f"The grade is {grades[shown]}, but the score of {scores[shown]:.2f} points to grade "
            f"{by_score[shown]}. {_WHY}"
        )
        return
    warn(f"The grade and the score disagree for {lines.table.rows(differs)}. {_WHY}")
    if scores[lowest := np.nanargmin(scores)] < scores[shown] - 1e-9:
        warn(
            f"The pipeline with the lowest score is not {lines.ids[shown]} but "
            f"{lines.ids[lowest]}, with {scores[lowest]:.2f}."
        )
