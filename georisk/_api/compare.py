"""`georisk.compare`: two results for one route."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from georisk._api.command import command
from georisk._assessment.stored_verdict import verdict_of
from georisk._comparison.bounds import may_be_tighter
from georisk._comparison.comparability import (
    matching_rows,
    mismatch,
    warn_of_doubtful_cure,
    warn_of_doubtful_stress,
    warn_of_other_differences,
)
from georisk._comparison.shortfall import NOT_KNOWN, knows_less
from georisk._comparison.style import difference_style
from georisk._feedback import option, raised
from georisk._findings import Verdict
from georisk._io.fingerprints import fingerprint
from georisk._io.geopackage.writing import GEOMETRY, wkb, write_layer, write_record, write_styles
from georisk._io.outputs.atomic import atomic_file, check_optional
from georisk._language import spoken, words_in
from georisk._mitigation.difference import NEWLY, NO_LONGER, UNKNOWN, difference
from georisk._options.results import CompareOptions
from georisk._result import Result
from georisk._results.stored import StoredResult, open_result
from georisk._text import aligned, distance, written
from georisk._types import PathLike
from georisk.errors import InputError

_PAIRS = (
    *("risk_max", "length_over_m", "length_beyond_admissible_m", "utilisation_max"),
    *("zone_count", "compensator_count"),
)
_STRESS_PAIRS = ("stress_ratio_max", "stress_ratio_after", "length_overstressed_m")


@dataclass(frozen=True, kw_only=True)
class CompareResult(Result):
    """The change from result A to result B. Pairs are [A, B]; lengths are metres."""

    results: list[Path]
    output: Path | None
    risk_max: list[float | None]
    length_over_m: list[float]
    length_beyond_admissible_m: list[float] = field(default_factory=list)
    utilisation_max: list[float | None] = field(default_factory=list)
    zone_count: list[int]
    compensator_count: list[int | None]
    #: None for a result that was made without `pipe`.
    stress_ratio_max: list[float | None] = field(default_factory=list)
    stress_ratio_after: list[float | None] = field(default_factory=list)
    length_overstressed_m: list[float | None] = field(default_factory=list)
    #: None unless both were made with it.
    length_newly_overstressed_m: float | None = None
    length_no_longer_overstressed_m: float | None = None
    length_newly_over_m: float
    length_no_longer_over_m: float
    #: Where missing data leaves the change open, or B looks better but knows less than A.
    length_unknown_m: float
    #: The least and the greatest change of a segment's peak risk, B minus A.
    risk_change_min: float | None
    risk_change_max: float | None
    #: Whether a result comes from a forecast map, so that its figures are upper bounds.
    at_most: list[bool] = field(default_factory=lambda: [False, False])
    #: Whether it has ground with no upper bound. Its peak ratios are then least values.
    unbounded: list[bool] = field(default_factory=lambda: [False, False])

    def __str__(self) -> str:
        is_unsure = any(row["code"] == NOT_KNOWN for row in self.findings)
        is_low = is_unsure and not self.at_most[1]  # B's figures may be
        names = [
            f"{name}, at most" if bound else name
            for name, bound in zip("AB", self.at_most, strict=True)
        ]
        rows: list[list[object]] = [
            ["", names[0], "B, at least" if is_low else names[1]],
            ["Peak risk", *("unknown" if v is None else f"{v:.1f}" for v in self.risk_max)],
            ["Over the threshold", *map(distance, self.length_over_m)],
            ["Beyond admissible strain", *map(distance, self.length_beyond_admissible_m)],
            ["Peak utilisation", *map(_ratio, self.utilisation_max, self.unbounded)],
            ["Hazard zones", *self.zone_count],
            ["Compensators", *("unknown" if v is None else v for v in self.compensator_count)],
        ]
        lines = [f"A: {self.results[0]}", f"B: {self.results[1]}"]
        change = "From A to B, by the bounds" if any(self.at_most) else "From A to B"
        lines.append(
            f"{change}, {distance(self.length_newly_over_m)} is newly over the threshold and "
            f"{distance(self.length_no_longer_over_m)} is no longer over it."
        )
        if any(length is not None for length in self.length_overstressed_m):
            cells = ("unknown" if v is None else distance(v) for v in self.length_overstressed_m)
            rows[-1:-1] = [
                ["Overstressed", *cells],
                ["Peak stress ratio", *map(_ratio, self.stress_ratio_max, self.unbounded)],
                ["With proposed compensators", *map(_ratio, self.stress_ratio_after)],
            ]
            a, b = map(_length, self.length_overstressed_m, self.at_most)
            b = f"at least {b}" if is_low and self.length_overstressed_m[1] is not None else b
            lines.append(f"Overstressed pipe: {b} in B, and {a} in A.")
        if self.length_newly_overstressed_m or self.length_no_longer_overstressed_m:
            lines[-1] += (
                f" {distance(self.length_newly_overstressed_m or 0)} is newly so, and "
                f"{distance(self.length_no_longer_overstressed_m or 0)} no longer."
            )
        if any(self.length_beyond_admissible_m):
            a, b = map(_length, self.length_beyond_admissible_m, self.at_most)
            b = f"At least {b}" if is_low else b.capitalize()
            lines.append(f"{b} is beyond its admissible strain in B, and {a} in A.")
        if self.length_unknown_m:
            lines.append(f"For {distance(self.length_unknown_m)}, what is unknown leaves it open.")
        lines += self._finding_lines()
        lines += ["", *aligned(rows)]
        if self.risk_change_min is not None:
            lines.append(
                f"A segment's peak risk changes by {self.risk_change_min:+.1f} to "
                f"{self.risk_change_max:+.1f} points."
            )
        return "\n".join(lines + written(self.output))


def _ratio(value: float | None, is_least: bool = False) -> str:
    if value is None:
        return "unknown"
    ratio = words_in("en").ratio(value)
    return f"no bound, at least {ratio}" if is_least else ratio


def _length(metres: float | None, at_most: bool) -> str:
    if metres is None:
        return "unknown"
    return f"at most {distance(metres)}" if at_most else distance(metres)


@command(CompareOptions)
def compare(
    a: PathLike,
    b: PathLike,
    *,
    output: PathLike | None = None,
    overwrite: bool = False,
    lang: str = "en",
) -> CompareResult:
    """Compare two assessments of the same segments, each over all of its years.

    With `output`, the layer ``difference`` is written to that GeoPackage. Results that do not
    share their segments raise `InputError`.
    """
    first, second = open_result(a), open_result(b)
    path = check_optional(output, ".gpkg", overwrite, (a, b))
    match = matching_rows(first.segments, second.segments)
    here, there = first.segments, second.segments.iloc[match].reset_index(drop=True)
    if reason := mismatch(here, there):
        raise InputError(
            f"{a} and {b} do not share their segments: {reason}. Assess both from the same "
            f"pipelines, with the same {option('id_field')}, {option('where')} and "
            f"{option('segment_length')}."
        )
    warn_of_other_differences(first, second, there)
    warn_of_doubtful_stress(first, second)
    unsure = may_be_tighter(first, second, match) | knows_less(first, second, match)
    rows = difference(here, there, unsure)
    warn_of_doubtful_cure(rows, second, there)
    if path:
        _write(path, rows, first, second)
    length = (rows["to_m"] - rows["from_m"]).groupby(rows["status"]).sum().round(3)
    change = rows["risk_change"].dropna()
    pairs: dict[str, Any] = {
        key: [side.fact("summary")[key] for side in (first, second)] for key in _PAIRS
    }
    pairs |= {k: [side.fact("summary").get(k) for side in (first, second)] for k in _STRESS_PAIRS}
    if "stress_status" in rows:
        stressed = (rows["to_m"] - rows["from_m"]).groupby(rows["stress_status"]).sum().round(3)
        pairs["length_newly_overstressed_m"] = float(stressed.get(NEWLY, 0))
        pairs["length_no_longer_overstressed_m"] = float(stressed.get(NO_LONGER, 0))
    return CompareResult(
        results=[first.path, second.path],
        output=path,
        length_newly_over_m=float(length.get(NEWLY, 0)),
        length_no_longer_over_m=float(length.get(NO_LONGER, 0)),
        length_unknown_m=float(length.get(UNKNOWN, 0)),
        risk_change_min=float(change.min()) if len(change) else None,
        risk_change_max=float(change.max()) if len(change) else None,
        at_most=[first.at_most, second.at_most],
        unbounded=[bool(side.unbounded.any()) for side in (first, second)],
        findings=Verdict.of(raised() + verdict_of(second).against("B")).rows(spoken()),
        **pairs,
    )


def _write(path: Path, rows: pd.DataFrame, first: StoredResult, second: StoredResult) -> None:
    table = pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata()
    table = table.append_column(GEOMETRY, wkb(np.asarray(first.segments.geometry.values)))
    inputs = [
        {"role": role, "name": str(side.path), "fingerprint": fingerprint(side.path)}
        for role, side in (("a", first), ("b", second))
    ]
    with atomic_file(path) as draft:
        write_layer(draft, "difference", table, "LineString", first.segments.crs)
        write_record(draft, "comparison", 1, {"inputs": inputs, "warnings": [*map(str, raised())]})
        english, polish = (difference_style(rows.columns, words_in(lang)) for lang in ("en", "pl"))
        write_styles(draft, {"difference": english}, {"difference": polish})
