"""Where one result knows less than another, so that a lower figure in it proves nothing."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN, Finding
from georisk._language import Message
from georisk._options.common import TABLES
from georisk._results.stored import StoredResult

NOT_KNOWN = "not_known_to_be_cured"

_MEASURES = ("risk_max", "years_over", "utilisation_max", "stress_ratio_max")
_KNOWN = ("coverage", "risk_axial", "risk_principal")
# These open findings are of places that the rows themselves show, or of the pipe and its remedy.
_NOT_OF_ALL_GROUND = {
    *("no_data", "partial_data", "axial_only", "open_ended_zones", "zone_lacks_strain"),
    *("beyond_scale", "laid_after_last_year", "stress_unknown", "missing_strain"),
    *("ends_in_moving_ground", "no_placement", "depends_on_friction"),
}


def knows_less(a: StoredResult, b: StoredResult, match: np.ndarray) -> np.ndarray:
    """Say for each of A's segments whether B looks better there and knows less, and warn why.

    `match` gives each of A's segments its row in B.
    """
    at_stake = looks_better(a, b, match)
    if not at_stake.any():
        return at_stake
    length = (a.segments["to_m"] - a.segments["from_m"]).to_numpy()
    unsure = np.zeros_like(at_stake)
    for affected, reason in _reasons(a, b, match):
        where = at_stake & affected
        if where.any():
            not_known = Message(
                "{length:distance} looks better in B, and is not known to be cured.",
                length=length[where].sum(),
            )
            warn(OPEN, NOT_KNOWN, not_known, reason)
            unsure |= where
    is_older = a.findings is None or b.findings is None
    if is_older and not unsure.any() and (others := _new_texts(a, b.fact("warnings"))):
        doubt = Message("B was assessed with a warning that A was not: {text}", text=others[0])
        warn(OPEN, "new_warning_in_b", doubt)
    return unsure


def looks_better(a: StoredResult, b: StoredResult, match: np.ndarray) -> np.ndarray:
    """Say where any measure is lower in B, or missing. Counts speak of all that is over in A."""
    ours, theirs = (
        pd.DataFrame(side.segments).reindex(columns=_MEASURES).astype(float).fillna(-1).to_numpy()
        for side in (a, b)
    )
    lower = (theirs[match] < ours).any(axis=1)
    for count in ("zone_count", "compensator_count"):
        if (b.fact("summary")[count] or 0) < (a.fact("summary")[count] or 0):
            lower |= (a.segments["years_over"] > 0).to_numpy() | _overstressed(a)
    return lower


def _overstressed(result: StoredResult) -> np.ndarray:
    return np.asarray(result.segments.get("stress_ratio_max", 0) > 1)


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
    if b.strain_factor < a.strain_factor:
        reason = Message(
            "B has a smaller {factor}. Give both the same.", factor=option("strain_factor")
        )
        yield everywhere, reason
    for doubt in _new_doubts(a, b)[:1]:
        yield everywhere, Message("B has an open finding that A has not: {text}", text=doubt)
    less_covered, lacking = _rows_know_less(a, b, match)
    yield less_covered, Message("B has data for less of that pipe or time. Add what A has.")
    if not b.at_most:  # a bound holds in every direction
        yield lacking, Message("B lacks axial or principal strain that A has. Add it.")
    if "stress_ratio_max" not in b.segments:
        reason = Message(
            "It is overstressed in A, and B has no stress. Assess B with {pipe}.",
            pipe=option("pipe"),
        )
        yield _overstressed(a), reason
    else:
        reason = Message("It is overstressed in A, and its stress is unknown in B.")
        yield _overstressed(a) & b.segments["stress_ratio_max"].isna().to_numpy()[match], reason
    is_declared = [side.fact("options").get("outside") == "zero" for side in (a, b)]
    is_predicted = b.fact("epochs_by_year") is None  # and so records where the ground is still
    if is_declared[1] and not (is_declared[0] and is_predicted):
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
    if a.at_most or b.at_most:  # a map bounds the whole year
        return []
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
    """Name what is missing, if B's strain is merely a part of A's.

    Only the years count that both assess, and the one before B's pipe was laid.
    """
    first, last = b.fact("first_laid", 0) - 1, min(a.years[-1], b.years[-1])

    def matters(name: str) -> bool:
        years = [*map(int, re.findall(r"(?<!\d)(?:19|20|21)\d\d", name))]
        return not years or (max(years) >= first and min(years) <= last)

    ours, theirs = (
        Counter({file: count for file, count in strain_files(side).items() if matters(file[0])})
        for side in (a, b)
    )
    # B may have a manifest of its own.
    has_others = any(not name.lower().endswith(TABLES) for name, _ in theirs - ours)
    if has_others or not ours & theirs or theirs.total() >= ours.total():
        return []
    return sorted({name for name, _ in ours - theirs})


def _new_doubts(a: StoredResult, b: StoredResult) -> Sequence[Message | str]:
    """Return how each open finding begins that B has about all its ground, and A has not."""
    if a.findings is None or b.findings is None:
        return _new_texts(a, b.fact("strain_warnings", []))

    # Files that give only e1 and files that give only e2 raise one code.
    def kind(found: Finding) -> tuple[str, object]:
        return found.code, found.sentences[0].values.get("components")

    shared = {kind(found) for found in a.findings if found.level == OPEN}
    return [
        found.sentences[0]
        for found in b.findings
        if found.level == OPEN
        and found.code not in _NOT_OF_ALL_GROUND
        and kind(found) not in shared
    ]


def _new_texts(a: StoredResult, messages: list[str]) -> list[str]:
    """Return the warnings that A does not have too, where formats 1 and 2 give only texts."""

    def gist(message: str) -> str:
        return re.sub(r"\S*(?:[/\\]|\.[a-z])\S*", "", message)

    # In a result from an earlier release, the same warning may lack its last sentence.
    shared = tuple(gist(message) for message in a.fact("warnings"))
    return [message for message in messages if not gist(message).startswith(shared)]


def _rows_know_less(
    a: StoredResult, b: StoredResult, match: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Say where B has less coverage than A in some year, and where it lacks a kind of strain."""
    less_covered = b.segments["coverage"].fillna(0).to_numpy()[match] == 0
    less_covered &= a.segments["coverage"].to_numpy() > 0
    lacking = np.zeros_like(less_covered)
    both = {*a.years} & {*b.years}
    rows = ((values for year, _, values in side.by_year(_KNOWN) if year in both) for side in (a, b))
    for ours, theirs in zip(*rows, strict=True):
        coverage, *risks = theirs[:, match]  # NaN before the pipe is laid
        less_covered |= coverage < ours[0]
        lacking |= (coverage > 0) & (np.isnan(risks) & ~np.isnan(ours[1:])).any(axis=0)
    return less_covered, lacking
