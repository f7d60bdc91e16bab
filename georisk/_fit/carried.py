"""What each panel carries away from a fit: the doubts and leeway of this and earlier fits."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from georisk._feedback import listing, option, raised, warn
from georisk._findings import OPEN, Finding
from georisk._fit.checks import STILL_MM
from georisk._fit.outcome import Outcome
from georisk._language import Message
from georisk._strain.knothe.fits import CHANGED, INHERITED

# An assessment tries b itself, and tells of an edited value for as long as that matters.
_NO_DOUBTS = ("b_not_fitted", CHANGED)
_CODES_IN_ASSESSMENTS = {
    "points_miss_trough": "misses_trough",
    "dates_miss_trough": "misses_trough",
    "parameter_on_bound": "fit_at_bound",
}

Causes = dict[str, tuple[Finding, np.ndarray]]


@dataclass(frozen=True)
class Carried:
    """The `causes`, `leeway` and `standing` that `Fits` will have for the fitted file."""

    causes: Causes
    leeway: np.ndarray
    standing: dict[str, np.ndarray]


def carried(outcome: Outcome) -> Carried:
    """Join this fit, whose warnings must all have been raised, to the earlier ones."""
    before, chosen = outcome.panels.plan.fits, outcome.panels.chosen
    # A panel that keeps any value of an earlier fit keeps that fit's doubts and leeway.
    held = np.any([own for name, own in before.standing.items() if name not in outcome.values], 0)
    keeps = held | ~chosen
    causes = {k: (c, own & keeps) for k, (c, own) in before.causes.items() if (own & keeps).any()}
    causes |= _inherited(outcome, causes)
    earlier = {cause.code for cause, own in causes.values() if (own & chosen).any()}
    for key, (cause, own) in _own(outcome).items():
        causes[key] = cause, own | causes.get(key, (cause, False))[1]
    if earlier:
        rests = Message(
            "This fit rests on an earlier one that is in doubt ({codes}), whose values are held or "
            "whose panels move the points. Mend that fit first, or fit its panels and values too, "
            "with {where} and {free}.",
            codes=listing(sorted(earlier)),
            where=option("where"),
            free=option("free"),
        )
        warn(OPEN, "earlier_fit_in_doubt", rests)
    return Carried(
        causes,
        np.where(keeps, before.leeway, 1.0) * np.where(chosen, outcome.intervals.leeway, 1.0),
        {name: own | (chosen & (name in outcome.values)) for name, own in before.standing.items()},
    )


def _own(outcome: Outcome) -> Causes:
    causes = {}
    for warning in raised():
        if warning.level == OPEN and warning.code not in _NO_DOUBTS:
            code = _CODES_IN_ASSESSMENTS.get(warning.code, warning.code)
            digest = hashlib.sha256(str(warning).encode()).hexdigest()[:6]
            causes[f"{code}:{digest}"] = replace(warning, code=code), outcome.panels.chosen
    return causes


def _inherited(outcome: Outcome, causes: Causes) -> Causes:
    """Pass on the doubts of other panels that move the points.

    A doubt that is mended at its origin goes no further, or neighbours would pass it to and fro.
    """
    chosen, workings = outcome.panels.chosen, outcome.panels.plan.workings
    inherited = {}
    for key, (cause, own) in causes.items():
        origin = key.removesuffix(INHERITED)
        if origin in causes:
            moved = outcome.data.from_first(outcome.model.movement(workings.panels(own & ~chosen)))
            if np.abs(moved).max() > STILL_MM:
                heirs = causes.get(origin + INHERITED, (cause, False))[1]
                inherited[origin + INHERITED] = cause, chosen | heirs
    return inherited
