"""`georisk.compare`: two results for one route."""

from collections.abc import Iterator, Sequence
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
from georisk._language import Message, Term, spoken, together, words_in
from georisk._mitigation.difference import NEWLY, NO_LONGER, UNKNOWN, difference
from georisk._options.results import CompareOptions
from georisk._result import Result
from georisk._results.stored import StoredResult, open_result
from georisk._text import aligned
from georisk._types import PathLike
from georisk.errors import InputError

_PAIRS = (
    *("risk_max", "length_over_m", "length_beyond_admissible_m", "utilisation_max"),
    *("zone_count", "compensator_count"),
)
_STRESS_PAIRS = ("stress_ratio_max", "stress_ratio_after", "length_overstressed_m")
_UNKNOWN = Message("unknown")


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
        words = words_in(self._lang)
        lines = [f"A: {self.results[0]}", f"B: {self.results[1]}"]
        lines += [text[0].upper() + text[1:] for text in map(words.say, self._changes())]
        lines += [*self._finding_lines(), ""]
        lines += aligned([[words.format_field(cell, "") for cell in row] for row in self._table()])
        if self.risk_change_min is not None:
            lines.append(
                words(
                    "A segment's peak risk changes by {least:+.1f} to {most:+.1f} points.",
                    least=self.risk_change_min,
                    most=self.risk_change_max,
                )
            )
        return "\n".join(lines + self._written(self.output))

    @property
    def _is_low(self) -> bool:
        """Whether B's figures may be too low."""
        return any(row["code"] == NOT_KNOWN for row in self.findings) and not self.at_most[1]

    @property
    def _has_stress(self) -> bool:
        return any(length is not None for length in self.length_overstressed_m)

    def _changes(self) -> Iterator[Message]:
        yield Message(
            "{lead}, {newly:distance} is newly over the threshold and {cured:distance} is no "
            "longer over it.",
            lead=Message("From A to B, by the bounds")
            if any(self.at_most)
            else Message("From A to B"),
            newly=self.length_newly_over_m,
            cured=self.length_no_longer_over_m,
        )
        if self._has_stress:
            newly, cured = self.length_newly_overstressed_m, self.length_no_longer_overstressed_m
            both = self._both(self.length_overstressed_m)
            change = Message(
                "{newly:distance} is newly so, and {cured:distance} no longer.",
                newly=newly,
                cured=cured,
            )
            yield together(
                Message("Overstressed pipe: {b} in B, and {a} in A.", **both),
                change if newly or cured else None,
            )
        if any(self.length_beyond_admissible_m):
            both = self._both(self.length_beyond_admissible_m)
            yield Message("{b} is beyond its admissible strain in B, and {a} in A.", **both)
        if self.length_unknown_m:
            yield Message(
                "For {length:distance}, what is unknown leaves it open.",
                length=self.length_unknown_m,
            )

    def _both(self, lengths: Sequence[float | None]) -> dict[str, Message]:
        a, b = map(_length, lengths, self.at_most)
        if self._is_low and lengths[1] is not None:
            b = Message("at least {length}", length=b)
        return {"a": a, "b": b}

    def _table(self) -> Iterator[list[object]]:
        a, b = (
            Message("{name}, at most", name=name) if bound else name
            for name, bound in zip("AB", self.at_most, strict=True)
        )
        yield ["", a, Message("B, at least") if self._is_low else b]
        risks = (_UNKNOWN if v is None else Message("{risk:.1f}", risk=v) for v in self.risk_max)
        yield [Term("comparison", "Peak risk"), *risks]
        yield [Message("Over the threshold"), *map(_length, self.length_over_m)]
        yield [Message("Beyond admissible strain"), *map(_length, self.length_beyond_admissible_m)]
        yield [Message("Peak utilisation"), *map(_ratio, self.utilisation_max, self.unbounded)]
        yield [Message("Hazard zones"), *self.zone_count]
        if self._has_stress:
            yield [Message("Overstressed"), *map(_length, self.length_overstressed_m)]
            yield [
                Message("Peak stress ratio"),
                *map(_ratio, self.stress_ratio_max, self.unbounded),
            ]
            yield [Message("With proposed compensators"), *map(_ratio, self.stress_ratio_after)]
        yield [
            Message("Compensators"),
            *(_UNKNOWN if v is None else v for v in self.compensator_count),
        ]


def _ratio(value: float | None, is_least: bool = False) -> Message:
    if value is None:
        return _UNKNOWN
    ratio = Message("{ratio:ratio}", ratio=value)
    return Message("no bound, at least {ratio}", ratio=ratio) if is_least else ratio


def _length(metres: float | None, at_most: bool = False) -> Message:
    if metres is None:
        return _UNKNOWN
    length = Message("{length:distance}", length=metres)
    return Message("at most {length}", length=length) if at_most else length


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
            Message(
                "{a} and {b} do not share their segments: {reason}. Assess both from the same "
                "pipelines, with the same {id_field}, {where} and {segment_length}.",
                a=str(a),
                b=str(b),
                reason=reason,
                id_field=option("id_field"),
                where=option("where"),
                segment_length=option("segment_length"),
            )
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
