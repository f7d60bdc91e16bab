"""Grading each line of a layer: grades from its fields and from a risk result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from georisk._feedback import option, repeat, warn
from georisk._findings import DANGER, OPEN
from georisk._io.crs import plan_lengths
from georisk._io.geopackage.line_package import write_line_package
from georisk._io.geopackage.qml import NO_DATA_COLOUR, Rule, ramp
from georisk._io.geopackage.writing import nullable
from georisk._io.vectors.features import Features
from georisk._language import Message, spoken
from georisk._results.stored import StoredResult
from georisk._safety.grading import (
    GRADE_NAMES,
    GRADES,
    mean_grade,
    nearly_tied,
    ranked,
    score_grade,
)
from georisk.errors import InputError

_LAYER = "safety"
_FORMAT = "safety grades"  # not prose
#: Peak risk over the threshold, at which grades 5, 4, 3 and 2 end.
_RISK_STEPS = (0.5, 0.8, 1.0, 1.4)


def field_grades(lines: Features, name: str) -> np.ndarray:
    """Read one factor's grades. An empty one is NaN."""
    table = lines.table
    grades = table.numbers(table.column(name))
    if (bad := ~np.isin(grades, GRADES) & ~np.isnan(grades)).any():
        raise InputError(
            Message(
                "{file}: {rows}: {name!r} must be a whole grade from 1 to 5.",
                file=table.name,
                rows=table.rows(bad),
                name=name,
            )
        )
    if (empty := np.isnan(grades)).any():
        ungraded = Message(
            "{column!r} is empty for {rows}, which get no grade. Fill in that field.",
            column=name,
            rows=table.rows(empty),
        )
        warn(OPEN, "grade_field_empty", ungraded)
    return grades


def risk_grades(lines: Features, result: StoredResult) -> np.ndarray:
    """Grade each line by its peak risk. One with gaps in its data is graded only if it is over.

    Strain beyond the admissible, or stress beyond the allowed, counts as risk that far over.
    """
    repeat(warning.about(result.path.name) for warning in result.warnings)
    segments = result.segments
    loads = segments.filter(["utilisation_max", "stress_ratio_max"]).astype(float)
    facts = pd.DataFrame(
        {
            "ratio": segments["risk_max"] / segments["threshold"].clip(lower=1e-9),
            "load": loads.max(axis=1),
            "gaps": (segments["coverage"] < 1) | loads.isna().any(axis=1),
            "length": segments["to_m"],
        }
    )
    found = facts.groupby(segments["pipeline_id"]).max()
    copies = _of_repeats(found, result)
    found = pd.concat([found, copies]).reindex(lines.ids)
    lengths = plan_lengths(lines.shapes, lines.crs, lines.table.name)
    is_same = np.isclose(found["length"], lengths, rtol=0.011) | found.index.isin(copies.index)
    if (strange := ~is_same).any():
        raise InputError(
            Message(
                "{result} has no pipeline with the id and length of {rows} of {file}. Assess these "
                "same lines, with the same {option}.",
                result=result.path,
                rows=lines.table.rows(strange),
                file=lines.table.name,
                option=option("id_field"),
            )
        )
    risk, load = found["ratio"].to_numpy(), found["load"].to_numpy()
    worst = np.where(load > 1, np.fmax(risk, load), risk)
    if (lowered := (load > 1) & ~(risk > 1)).any():
        beyond = Message(
            "Risk is within the threshold on {rows}, but strain or stress is beyond its limit, so "
            "ground movement is graded 2 or 1.",
            rows=lines.table.rows(lowered),
        )
        warn(DANGER, "graded_beyond_limit", beyond)
    if (unknown := found["gaps"].to_numpy(dtype=bool) & ~(worst > 1)).any():
        ungraded = Message(
            "Strain data is missing on {rows}, or the pipe's stress is unknown there, so they get "
            "no grade. Assess them with data for every metre.",
            rows=lines.table.rows(unknown),
        )
        warn(OPEN, "no_grade_without_strain", ungraded)
    return np.where(unknown, np.nan, 5 - np.searchsorted(_RISK_STEPS, worst))


def _of_repeats(found: pd.DataFrame, result: StoredResult) -> pd.DataFrame:
    """Give each line that was left out as a repeat the worst facts of those that it lies on."""
    if (flaws := result.line_flaws) is None:
        return found.iloc[:0]
    repeats = flaws[flaws["kind"] == "repeat"].join(found, on="other_pipeline_id")
    return repeats.groupby("pipeline_id")[list(found)].max()


def write_grades(
    path: Path,
    lines: Features,
    memberships: np.ndarray,
    weakest: np.ndarray,
    record: Mapping[str, Any],
) -> None:
    """Write the graded layer. A line with an unknown factor has NULL and is grey."""
    unknown = np.isnan(memberships[:, 0])
    columns = {
        "grade": pa.array(ranked(memberships)[:, 0].astype(np.int32), mask=unknown),
        "near_tie": pa.array(nearly_tied(memberships), mask=unknown),
        "weakest_factor": pa.array(weakest, pa.string(), mask=unknown),
        **{f"membership_{grade}": nullable(memberships[:, grade - 1]) for grade in GRADES},
        "score": nullable(mean_grade(memberships)),
        "score_grade": pa.array(score_grade(memberships).astype(np.int32), mask=unknown),
    }
    words = spoken()
    rules = [Rule(words("no grade: data is missing"), '"grade" IS NULL', NO_DATA_COLOUR, 0.6)]
    for grade, colour in zip(GRADES[::-1], ramp(5), strict=True):
        label = f"{grade}: {words.say(GRADE_NAMES[grade - 1])}"
        rules.append(Rule(label, f'"grade" = {grade}', colour, 1.2))
    write_line_package(path, _LAYER, lines, columns, rules, kind=_FORMAT, version=1, record=record)
