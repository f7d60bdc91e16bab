"""`georisk.safety`: a pipeline's safety grade from many factors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georisk._api.command import command
from georisk._assessment.stored_verdict import verdict_of
from georisk._feedback import listing, option, raised, warn
from georisk._findings import NOTE, Verdict
from georisk._io.outputs.atomic import check_optional
from georisk._io.tables.files import read_table, with_columns
from georisk._io.tables.totals import without_totals
from georisk._io.vectors.features import Features, read_lines
from georisk._language import Message, spoken
from georisk._options.analyses import SafetyOptions
from georisk._results.stored import StoredResult, open_result
from georisk._safety.case import FromField, FromRisk, SafetyCase, read_case
from georisk._safety.disagreement import warn_of_disagreement
from georisk._safety.grading import (
    Hierarchy,
    mean_grade,
    memberships_of,
    nearly_tied,
    ranked,
    score_grade,
    shortfall,
)
from georisk._safety.layer import field_grades, risk_grades, write_grades
from georisk._safety.refinement import refine
from georisk._safety.summary import Graded, SafetyResult
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError

__all__ = ["SafetyResult", "safety"]

_WEAKEST = 8


@command(SafetyOptions)
def safety(
    case: PathLike,
    *,
    output: PathLike | None = None,
    overwrite: bool = False,
    cases: PathLike | None = None,
    pipelines: FeatureSource | None = None,
    risk: PathLike | None = None,
    gpkg: PathLike | None = None,
    layer: str | Sequence[str] | None = None,
    id_field: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    axis_order: str | None = None,
    lang: str = "en",
) -> SafetyResult:
    """Grade a pipeline from 1 (worst) to 5 by the weighted factors of a case file.

    `cases` is a table of assessed cases that may refine the weights. With `pipelines`, each line is
    graded from its fields and from the assessment `risk`, and `gpkg` receives the layer. With
    `output`, an HTML report is written.
    """
    options = SafetyOptions.gather(locals())
    page = check_optional(output, ".html", overwrite, (case, cases))
    package = check_optional(gpkg, ".gpkg", overwrite, (pipelines, risk))
    model = read_case(case)
    _check_sources(model, pipelines, risk, gpkg)
    hierarchy, refinement = model.hierarchy, None
    if table := cases or model.cases:
        assessed = read_table(table, with_columns("grade"), encoding=encoding)
        hierarchy, refinement = refine(hierarchy, without_totals(assessed), model.blend)
    stored = None if risk is None else open_result(risk)
    if stored and stored.at_most:
        bounded = Message(
            "{file} comes from a forecast map, so ground movement is graded by the map's bounds. "
            "Its true grade may be better, or worse where the map has no upper bound.",
            file=stored.path.name,
        )
        warn(NOTE, "graded_by_bounds", bounded)
    assessed_with = stored.fact("options") if stored else {}
    reading = replace(options.lines, id_field=id_field or assessed_with.get("id_field"))
    lines = None
    if pipelines is not None:
        lines = read_lines(pipelines, reading, where=assessed_with.get("where"))
    values, shares = hierarchy.evaluate(_leaves(model, lines, stored)), hierarchy.shares()
    overall = values[hierarchy.top]
    graded = np.flatnonzero(~np.isnan(overall[:, 0]))
    if not graded.size:
        raise InputError(
            Message("No pipeline can be graded: each lacks a factor. Fill in what is missing.")
        )
    grades = ranked(overall[graded])[:, 0]
    at = graded[np.lexsort((mean_grade(overall[graded]), grades))[0]]
    warn_of_disagreement(overall, at, lines)
    losses = {name: shares[name] * shortfall(values[name]) for name in model.grades}

    def describe(name: str) -> Graded:
        grade = int(ranked(values[name][at])[0])
        return {
            "name": name,
            "label": model.labels.get(name, ""),
            "grade": grade,
            "score": float(mean_grade(values[name][at])),
            "share": shares[name],
        }

    of_risk = verdict_of(stored).against(stored.path.name) if stored else []
    result = SafetyResult(
        name=model.name,
        grade=int(grades.min()),
        score=float(mean_grade(overall[at])),
        score_grade=int(score_grade(overall[at])),
        memberships=overall[at].tolist(),
        near_tie=bool(nearly_tied(overall[at])),
        factors=[
            {
                **describe(name),
                "level": level,
                "weight": weight,
                "memberships": values[name][at].tolist(),
            }
            for name, level, weight in _from_the_top(hierarchy)
        ],
        weakest=[
            {**describe(name), "loss": float(losses[name][at])}
            for name in sorted(losses, key=lambda name: -losses[name][at])[:_WEAKEST]
            if losses[name][at] > 1e-12
        ],
        refinement=refinement,
        pipeline_id=lines.ids[at] if lines else None,
        pipelines_by_grade=np.bincount(grades - 1, minlength=5).tolist() if lines else None,
        pipelines_ungraded=len(overall) - len(graded) if lines else None,
        output=page,
        gpkg=package,
        findings=Verdict.of(raised() + of_risk).rows(spoken()),
    )
    if lines and package:
        loss = np.array(list(losses.values()))
        weakest = np.where(
            loss.max(axis=0) > 1e-12, np.array(list(losses), object)[loss.argmax(axis=0)], ""
        )
        record = {
            "case": str(case),
            "weights": hierarchy.weights,
            "warnings": [*map(str, raised())],
        }
        write_grades(package, lines, overall, weakest, record)
    if page:
        from georisk._report.safety import write_report

        write_report(page, result)
    return result


def _check_sources(model: SafetyCase, pipelines: object, risk: object, gpkg: object) -> None:
    per_line = [name for name, grade in model.grades.items() if not isinstance(grade, np.ndarray)]
    by_risk = [name for name, grade in model.grades.items() if isinstance(grade, FromRisk)]
    if pipelines is None and (per_line or gpkg):
        raise InputError(
            Message(
                "{what} needs a layer of lines. Add {option}.",
                what=listing(per_line) or option("gpkg"),
                option=option("pipelines"),
            )
        )
    if by_risk and risk is None:
        raise InputError(
            Message(
                "{factor} is graded from a result of georisk assess. Add {option}.",
                factor=by_risk[0],
                option=option("risk"),
            )
        )
    if risk is not None and not by_risk:
        raise InputError(
            Message(
                '{option} is given, but no factor uses it. Under [grades], set one to "risk".',
                option=option("risk"),
            )
        )


def _leaves(
    model: SafetyCase, lines: Features | None, risk: StoredResult | None
) -> dict[str, np.ndarray]:
    """Return each basic factor's memberships, with one row for each pipeline."""
    leaves = {}
    for name, grade in model.grades.items():
        if isinstance(grade, np.ndarray):
            leaves[name] = np.tile(grade, (len(lines.shapes) if lines else 1, 1))
        elif lines and isinstance(grade, FromField):
            leaves[name] = memberships_of(field_grades(lines, grade.name))
        elif lines and risk:
            leaves[name] = memberships_of(risk_grades(lines, risk))
    return leaves


def _from_the_top(hierarchy: Hierarchy) -> Iterator[tuple[str, int, float]]:
    seen, stack = set(), [(hierarchy.top, 0, 1.0)]
    while stack:
        name, level, _ = item = stack.pop()
        yield item
        if name not in seen:
            children = reversed(hierarchy.weights.get(name, {}).items())
            stack += [(child, level + 1, weight) for child, weight in children]
        seen.add(name)
