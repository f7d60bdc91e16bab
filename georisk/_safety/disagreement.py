"""The warning that the grade, which can jump, and the score, which cannot, tell two stories."""

import numpy as np

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.vectors.features import Features
from georisk._language import Message
from georisk._safety.grading import mean_grade, ranked, score_grade

_WHY = Message(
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
        apart = Message(
            "The grade is {grade}, but the score of {score:.2f} points to grade {by_score}.",
            grade=grades[shown],
            score=scores[shown],
            by_score=by_score[shown],
        )
        warn(OPEN, "grade_and_score_disagree", apart, _WHY)
        return
    apart = Message("The grade and the score disagree for {rows}.", rows=lines.table.rows(differs))
    warn(OPEN, "grade_and_score_disagree", apart, _WHY)
    lowest = np.nanargmin(scores)
    if scores[lowest] < scores[shown] - 1e-9:
        other = Message(
            "The pipeline with the lowest score is not {shown} but {lowest}, with {score:.2f}. "
            "Look at both.",
            shown=lines.ids[shown],
            lowest=lines.ids[lowest],
            score=scores[lowest],
        )
        warn(OPEN, "lowest_score_elsewhere", other)
