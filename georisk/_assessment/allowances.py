"""What a reader is told of the two allowances for a wrong forecast: a factor and a scatter."""

from collections.abc import Iterator

import numpy as np

from georisk._assessment.scoring import p_beyond_admissible
from georisk._assessment.study import Study
from georisk._assessment.tally import Tally
from georisk._findings import NOTE, Finding, finding
from georisk._language import Message

_LEAST_STATED = 0.001  # a smaller chance would be written as 0.0%


def allowances(study: Study, tally: Tally) -> Iterator[Finding]:
    """Yield a note on each that was made. `prepare` warns of a factor under 1."""
    if study.task.strain_factor > 1:
        factored = Message(
            "All ground movement is multiplied by {factor:g}, a design factor. Every strain and "
            "check of this result includes it.",
            factor=study.task.strain_factor,
        )
        yield finding(NOTE, "strain_factored", factored)
    if study.task.scatter and tally.has_data.any():
        yield finding(NOTE, "scatter", *_greatest_chance(study, tally, study.task.scatter))


def _greatest_chance(study: Study, tally: Tally, scatter: float) -> Iterator[Message]:
    worst = int(np.nanargmax(tally.utilisation_max))
    utilisation = tally.utilisation_max[worst]
    if not utilisation:
        yield Message("The ground with data is still, so scatter takes no strain past its limit.")
        return
    pipeline, chainage = study.network.middle_of(worst)
    yield Message(
        "With a scatter of {scatter:g}, the probability of strain beyond the admissible is up to "
        "{chance:.1%}, in {year}, at chainage {chainage:,.0f} m of pipeline {pipeline}.",
        scatter=scatter,
        chance=max(float(p_beyond_admissible(utilisation, scatter)), _LEAST_STATED),
        year=int(tally.utilisation_year[worst]),
        chainage=chainage,
        pipeline=pipeline,
    )
    yield Message(
        "It is the chance that the ground passes the limit there, not that the pipe fails."
    )
    if study.task.strain_factor != 1:
        yield Message(
            "The scatter comes on top of the factor: its mean is the forecast times {factor:g}.",
            factor=study.task.strain_factor,
        )
