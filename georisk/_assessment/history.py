"""The years that a pipe lives through, and the days from which its strain counts."""

from collections import defaultdict
from datetime import date

import numpy as np

from georisk._feedback import option, warn
from georisk._io.features import Features
from georisk._pipeline.properties import Pipes
from georisk._strain.source import StrainSource
from georisk.errors import InputError


def years_assessed(source: StrainSource, pipes: Pipes, lines: Features) -> list[int]:
    last = source.epochs[-1].year
    if (late := pipes.laid > last).all():
        raise InputError(
            f"The pipe is laid after {last}, the last year of strain, so there is nothing to "
            f"assess. Check {option('laid')} and {option('years')}."
        )
    if late.any():
        warn(f"Laid after {last}, the last year, and so not assessed: {lines.table.rows(late)}.")
    return sorted({day.year for day in source.epochs if day.year >= pipes.laid.min()})


def baselines_of(source: StrainSource, pipes: Pipes, years: list[int]) -> dict[date, list[int]]:
    baselines = defaultdict(list)
    for laid in np.unique(pipes.laid).tolist():
        if 0 < laid <= years[-1] and (day := source.baseline(laid)):
            baselines[day].append(laid)
    return dict(baselines)
