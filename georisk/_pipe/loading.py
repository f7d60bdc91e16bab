"""What a pipe goes through under a duty, for the trials of what is not given."""

from dataclasses import dataclass

import numpy as np

from georisk._language import Message
from georisk._pipe.defaults import Duty
from georisk._pipe.solvers.model import RATIO_DIGITS, TRIAL_COARSENESS
from georisk._pipe.solvers.solutions import Solutions


@dataclass(frozen=True)
class Loading:
    """The worst of a duty's pipes, in the whole history of one ground."""

    #: Each segment's greatest stress ratio; NaN where it is unknown.
    ratio: np.ndarray
    #: The most that each existing compensator moves.
    movement_mm: np.ndarray
    is_past_stroke: np.ndarray
    #: Whether some of the pipe finds no equilibrium.
    is_lost: bool


def loading(solved: Solutions, duty: Duty, known: np.ndarray) -> Loading:
    """Judge the `known` segments, also before the years assessed.

    Pressure and heating add to the stress of a straight, held pipe without moving it, so that need
    not be solved again. Beside a compensator this overstates them. They do move a bend or a cap.
    """
    model, given = solved.model, solved.study.pipe
    is_bar = not model.plan.framed.any()
    ratio, movements, is_lost = np.full(len(known), np.nan), [], False
    for pipe in duty.pipes:
        if is_bar or pipe is given:
            response = model.as_is
        else:
            response = model.solve(
                Message("Trying pressure and heating"), pipe, coarseness=TRIAL_COARSENESS
            )
        added = (pipe.restrained_strain - given.restrained_strain) * pipe.young_modulus_mpa / 1000
        for period in range(len(model.row_year)):
            now = response.in_period(period)
            reached = now.ratio
            if is_bar:
                of_wall = pipe.stress_ratio(now.axial + added).max(axis=0)
                reached = np.where(pipe.is_solved, of_wall, reached)
            np.fmax(ratio, reached, out=ratio, where=known)
        movements.append(response.movement)
        is_lost |= len(response.lost_at) > 0
    movement = np.max(movements, axis=0)
    is_past = movement > model.gauges.strokes(len(movement), duty.stroke_mm)
    return Loading(ratio.round(RATIO_DIGITS), movement, is_past, is_lost)
