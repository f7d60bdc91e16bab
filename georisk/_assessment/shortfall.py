"""Where one result knows less than another, so that a lower risk in it proves nothing."""

import re

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._io.results import StoredResult
from georisk._result import distance

_STRAINS = ("risk_axial", "risk_principal")


def knows_less(
    a: StoredResult, b: StoredResult, match: np.ndarray, at_stake: np.ndarray
) -> np.ndarray:
    """Say for each of A's segments that is `at_stake` whether B knows less there, and warn why.

    `match` gives each of A's segments its position in B.
    """
    if not at_stake.any():
        return at_stake
    length = (a.segments["to_m"] - a.segments["from_m"]).to_numpy()
    reasons = []
    if years := _years_left_out(a, b):
        reasons.append((at_stake, f"B does not assess {listing(years)}. Give both the same years."))
    if doubts := _new_in_b(a, b.fact("strain_warnings", [])):
        reasons.append((at_stake, f"B has a warning about its strain that A has not: {doubts[0]}"))
    lacking = at_stake & (_strains_known(a)[1] & ~_strains_known(b)[0][:, match]).any(axis=0)
    if lacking.any():
        reasons.append((lacking, "B lacks axial or principal strain that A has."))
    if b.fact("options").get("outside") == "zero" != a.fact("options").get("outside"):
        still = at_stake & (b.segments["utilisation_max"].to_numpy()[match] == 0)
        if still.any():
            reasons.append((still, f"B has no strain there, under {option('outside', 'zero')}."))
    if not reasons and (others := _new_in_b(a, b.fact("warnings"))):
        warn(f"B was assessed with a warning that A was not: {others[0]}")
    unsure = np.zeros_like(at_stake)
    for where, reason in reasons:
        warn(f"{distance(length[where].sum())} is over in A and not known to be cured. {reason}")
        unsure |= where
    return unsure


def _years_left_out(a: StoredResult, b: StoredResult) -> list[int]:
    """Return A's years that B passes over, although its pipe was there and the ground may move."""
    options = b.fact("options")
    if "panels" in options and "years" not in options:  # all the years of its plan
        return []
    laid = b.fact("first_laid", options.get("laid", 0))
    return [year for year in a.years if year >= laid and year not in b.years]


def _new_in_b(a: StoredResult, messages: list[str]) -> list[str]:
    """Return the warnings that A does not have too, whichever files they name."""

    def gist(message: str) -> str:
        return re.sub(r"\S*(?:[/\\]|\.[a-z])\S*", "", message)

    shared = {gist(message) for message in a.fact("warnings")}
    return [message for message in messages if gist(message) not in shared]


def _strains_known(result: StoredResult) -> tuple[np.ndarray, np.ndarray]:
    """Return (kinds of strain, segments) twice: known in every year with data, and in any."""
    shape = len(_STRAINS), len(result.segments)
    always, ever = np.ones(shape, dtype=bool), np.zeros(shape, dtype=bool)
    for _, _, values in result.by_year(_STRAINS):
        known = ~np.isnan(values)
        always &= known | ~known.any(axis=0)
        ever |= known
    return always, ever
