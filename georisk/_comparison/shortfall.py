"""Where one result knows less than another, so that a lower risk in it proves nothing."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import PureWindowsPath

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._results.stored import StoredResult

_STRAINS = ("risk_axial", "risk_principal")


def knows_less(
    a: StoredResult, b: StoredResult, match: np.ndarray, at_stake: np.ndarray
) -> np.ndarray:
    """Say for each of A's segments that is `at_stake` whether B knows less there, and warn why.

    `match` gives each of A's segments its row in B.
    """
    if not at_stake.any():
        return at_stake
    length = (a.segments["to_m"] - a.segments["from_m"]).to_numpy()
    unsure = np.zeros_like(at_stake)
    for affected, reason in _reasons(a, b, match):
        where = at_stake & affected
        if where.any():
            not_known = Message(
                "{length:distance} is over in A and not known to be cured.",
                length=length[where].sum(),
            )
            warn(OPEN, "not_known_to_be_cured", not_known, reason)
            unsure |= where
    if not unsure.any() and (others := _new_in_b(a, b.fact("warnings"))):
        doubt = Message("B was assessed with a warning that A was not: {text}", text=others[0])
        warn(OPEN, "new_warning_in_b", doubt)
    return unsure


def _reasons(
    a: StoredResult, b: StoredResult, match: np.ndarray
) -> Iterator[tuple[np.ndarray, Message]]:
    """Yield each way in which B knows less, with the segments of A that it affects."""
    everywhere = np.ones(len(match), dtype=bool)
    if years := _years_left_out(a, b):
        reason = Message(
            "B does not assess {years}. Give both the same years.", years=listing(years)
        )
        yield everywhere, reason
    if thinner := _years_seen_less_often(a, b):
        reason = Message(
            "B knows the strain on fewer days of {years}. Give it as many.", years=listing(thinner)
        )
        yield everywhere, reason
    if files := _files_left_out(a, b):
        reason = Message(
            "B has only some of A's strain files, not {files}. Add them.", files=listing(files, 3)
        )
        yield everywhere, reason
    if doubts := _new_in_b(a, b.fact("strain_warnings", [])):
        reason = Message("B has a warning about its strain that A has not: {text}", text=doubts[0])
        yield everywhere, reason
    lacking = (_strains_known(a)[1] & ~_strains_known(b)[0][:, match]).any(axis=0)
    yield lacking, Message("B lacks axial or principal strain that A has. Add it.")
    if b.fact("options").get("outside") == "zero" != a.fact("options").get("outside"):
        reason = Message(
            "B has no strain there, under {zero}. Add grids for that ground.",
            zero=option("outside", "zero"),
        )
        yield b.segments["utilisation_max"].to_numpy()[match] == 0, reason


def _years_left_out(a: StoredResult, b: StoredResult) -> list[int]:
    """Return A's years that B passes over, although its pipe was there and the ground may move."""
    options = b.fact("options")
    if "panels" in options and "years" not in options:  # all the years of its plan
        return []
    laid = b.fact("first_laid", options.get("laid", 0))
    return [year for year in a.years if year >= laid and year not in b.years]


def _years_seen_less_often(a: StoredResult, b: StoredResult) -> list[str]:
    """Return the years in which B may miss a peak. Panels and predictions have no such count."""
    ours, theirs = (side.fact("epochs_by_year", {}) for side in (a, b))
    if ours is None:
        ours = dict.fromkeys(map(str, a.years), 365)
    return [year for year, count in (theirs or {}).items() if count < ours.get(year, 0)]


def strain_files(result: StoredResult) -> Counter[tuple[str, str]]:
    """Count the strain files by name and content, wherever and on whichever system they lay."""
    return Counter(
        (PureWindowsPath(item["name"]).name, item["fingerprint"])
        for item in result.fact("inputs")
        if item["role"] == "strain" and not item["name"].endswith(".aux.xml")
    )


def _files_left_out(a: StoredResult, b: StoredResult) -> list[str]:
    """Name what is missing, if B's strain is merely a part of A's. A newer pipe may need less."""
    ours, theirs = strain_files(a), strain_files(b)
    newer = b.fact("first_laid", 0) > max(a.fact("first_laid", 0), a.years[0])
    if not theirs or theirs - ours or newer or a.years != b.years:
        return []
    return sorted({name for name, _ in ours - theirs})


def _new_in_b(a: StoredResult, messages: list[str]) -> list[str]:
    """Return the warnings that A does not have too, whichever files they name."""

    def gist(message: str) -> str:
        return re.sub(r"\S*(?:[/\\]|\.[a-z])\S*", "", message)

    # In a result from an earlier release, the same warning may lack its last sentence.
    shared = tuple(gist(message) for message in a.fact("warnings"))
    return [message for message in messages if not gist(message).startswith(shared)]


def _strains_known(result: StoredResult) -> tuple[np.ndarray, np.ndarray]:
    """Return (kinds of strain, segments) twice: known in every year with data, and in any."""
    shape = len(_STRAINS), len(result.segments)
    always, ever = np.ones(shape, dtype=bool), np.zeros(shape, dtype=bool)
    for _, _, values in result.by_year(_STRAINS):
        known = ~np.isnan(values)
        always &= known | ~known.any(axis=0)
        ever |= known
    return always, ever
