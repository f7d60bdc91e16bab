"""The verdict of a result on disk. Formats 1 and 2 stored none, and are judged as they are read."""

import pandas as pd
import pyarrow as pa

from georisk._assessment.verdict import judge
from georisk._feedback import listing
from georisk._findings import DANGER, OPEN, Finding, Verdict, finding
from georisk._fuzzy.files import stored_engine
from georisk._language import Message
from georisk._mitigation.remedy import cannot_go_over
from georisk._results.figures import Figures
from georisk._results.stored import StoredResult

# Format 2 kept these as a code or a flag, beside a warning that is only English text.
_DOUBTS_OF_FORMAT_2 = (
    finding(
        DANGER,
        "pressure",
        Message("In places the pressure alone overstresses the pipe, and no compensator can help."),
    ),
    finding(
        DANGER,
        "earlier_overstress",
        Message(
            "The pipe was overstressed, or a compensator past its stroke, before the first year "
            "shown."
        ),
    ),
    finding(
        OPEN,
        "no_placement",
        Message(
            "For some stretch, no placement of compensators was found that makes the pipe hold. A "
            "longer stroke may."
        ),
    ),
    finding(
        OPEN,
        "missing_strain",
        Message("Where strain is missing, the pipe's stress is unknown, not low."),
    ),
    finding(
        OPEN,
        "ends_in_moving_ground",
        Message(
            "A route, or its data, ends in moving ground. The stress near that end is uncertain."
        ),
    ),
    finding(
        OPEN,
        "poor_fit",
        Message(
            "The parameters fit the measurements poorly, so the predicted strain may be far out."
        ),
    ),
    finding(
        OPEN,
        "misses_trough",
        Message(
            "The measured points miss much of the trough, so the fitted parameters are uncertain."
        ),
    ),
)


def verdict_of(result: StoredResult) -> Verdict:
    """Return what was found when the result was made."""
    if (stored := result.findings) is not None:
        return Verdict.of(stored)
    figures = _figures(result)
    return judge(figures, [*_coded_doubts(figures), *result.warnings])


def _figures(result: StoredResult) -> Figures:
    """Read an older result, and work out the keys that its summary lacks."""
    summary, segments = dict(result.fact("summary")), result.segments
    if summary["length_cannot_go_over_m"] is None:
        engine = stored_engine(result.fact("model"), result.path)
        pipes = (segments[name].to_numpy(float) for name in ("resistance", "threshold"))
        too_strong = segments[cannot_go_over(engine, *pipes)]
        summary["length_cannot_go_over_m"] = (too_strong["to_m"] - too_strong["from_m"]).sum()
    if summary.get("pipe"):
        still = {"length_overstressed_last_year_m": result.length_overstressed(result.years[-1])}
        summary["pipe"] = summary["pipe"] | still
    frames = {name: result.layer(name) for name in ("hazard_zones", "compensators", "years")}
    layers = {
        name: pa.Table.from_pandas(pd.DataFrame(frame).drop(columns="geometry", errors="ignore"))
        for name, frame in (frames | {"segments": segments}).items()
    }
    return Figures(summary, layers, {key: result.fact(key, {}) for key in ("fit", "pipe")})


def _coded_doubts(figures: Figures) -> list[Finding]:
    pipe, fit = figures.summary.get("pipe") or {}, figures.facts["fit"]
    codes = pipe.get("caveats", []) + [key for key in ("poor_fit", "misses_trough") if fit.get(key)]
    found = [doubt for doubt in _DOUBTS_OF_FORMAT_2 if doubt.code in codes]
    fitted = fit.get("parameters", {})
    if on_bound := [name for name, estimate in fitted.items() if estimate.get("at_bound")]:
        unsettled = Message(
            "These fitted parameters lie on a bound, so the measurements do not settle them: "
            "{names}. Fit again with values of your own for them, or with more measurements.",
            names=listing(on_bound),
        )
        found.append(finding(OPEN, "fit_at_bound", unsettled))
    if count := pipe.get("existing_over_stroke"):
        from georisk._pipe.checks.stroke import count_past_stroke  # it loads LAPACK

        found.append(finding(DANGER, "past_stroke", count_past_stroke(count, pipe["stroke_mm"])))
    return found
