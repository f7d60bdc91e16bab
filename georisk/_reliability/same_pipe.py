"""Checking that a reliability case describes the pipe whose stress is solved."""

from collections.abc import Collection, Mapping

import numpy as np

from georisk._digits import between, significant
from georisk._feedback import warn
from georisk._findings import NOTE, OPEN
from georisk._language import Message
from georisk._reliability.case import INPUTS, Case
from georisk.errors import InputError

_TOLERANCE = 0.01


def check_same_pipe(
    case: Case, names: tuple[str, str], values: Mapping[str, np.ndarray], written: Collection[str]
) -> None:
    """Refuse a pipe whose `values` lie outside the case's ranges. `names` are the two files'.

    A load that the pipe file leaves at its default, and that the case has, only gets a warning.
    """
    case_name, pipe_name = names
    for key in (key for key in INPUTS if key in values):
        variable, value = case.inputs[key], values[key]
        low = variable.low - _TOLERANCE * abs(variable.low)
        high = variable.high + _TOLERANCE * abs(variable.high)
        if key == "diameter_mm":  # a case may give it to the middle of the wall
            high += case.inputs["wall_mm"].high
        outside = (value < low) | (value > high)
        if key == "expansion_per_k":
            outside &= values["heating_k"] != 0
        if not outside.any():
            continue
        theirs = between(variable.low, variable.high, 6)
        ours = significant(value[outside][0], 6)
        if key in written:
            raise InputError(
                Message(
                    "The two files describe different pipes: {key} is {ours} in {pipe} and "
                    "{theirs} in {case}. Correct one of them, or assess each kind of pipe on its "
                    "own.",
                    key=key,
                    ours=ours,
                    pipe=pipe_name,
                    theirs=theirs,
                    case=case_name,
                )
            )
        differs = Message(
            "By default {key} is {ours} in {pipe} and {theirs} in {case}. The stress ratio uses "
            "the first, and pf the second. Give {key} in {pipe}.",
            key=key,
            ours=ours,
            pipe=pipe_name,
            theirs=theirs,
            case=case_name,
        )
        warn(OPEN, "pipe_default_differs_from_case", differs)
    if case.transfer != 1:
        unused = Message(
            "{case}: transfer is not used, since pf comes from the pipe's own strain.",
            case=case_name,
        )
        warn(NOTE, "transfer_not_used", unused)
