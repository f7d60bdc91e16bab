"""The default QGIS styles of a result's layers."""

from collections.abc import Sequence

from georisk._io.qml import NO_DATA_COLOUR, Rule, literal, ramp, style

OVER_COLOUR = "#111111"
ZONE_COLOUR = "#00a6d6"
COMPENSATOR_COLOUR = "#004c8c"


def risk_style(classes: Sequence[str], threshold: float | None, *, temporal: bool) -> str:
    """Style rows of ``risk_by_year``: a worse class is darker, wider and on top."""
    rules = [Rule("no data", '"risk" IS NULL', NO_DATA_COLOUR, 0.6)]
    if threshold is not None:  # it may fall in the middle of a class
        rules.append(Rule(f"over {threshold:g}", f'"risk" > {threshold!r}', OVER_COLOUR, 3.0))
    for place, (name, colour) in enumerate(zip(classes, ramp(len(classes)), strict=True)):
        width = round(0.9 + 1.2 * place / (len(classes) - 1), 2)
        rules.append(Rule(name, f'"risk_class" = {literal(name)}', colour, width))
    partial = '"coverage" > 0 AND "coverage" < 1'
    rules.append(Rule("partly without data", partial, NO_DATA_COLOUR, 0.6, dashed=True))
    return style(rules, temporal=temporal)


def result_styles(classes: Sequence[str], threshold: float | None) -> dict[str, str]:
    """Return the style of each spatial layer of a result."""
    mild, severe = ramp(4)[0], ramp(4)[2]
    never = '"years_over" = 0 AND "coverage"'
    segments = [
        Rule("no data", '"risk_max" IS NULL', NO_DATA_COLOUR, 0.6),
        Rule("not over, but data is incomplete", f"{never} < 1", NO_DATA_COLOUR, 1.2, dashed=True),
        Rule("never over the threshold", f"{never} = 1", mild, 0.9),
        Rule("over the threshold in some year", '"years_over" > 0', severe, 1.8),
    ]
    zones = [
        Rule("hazard zone", 'NOT "open_ended"', ZONE_COLOUR, 5, opacity=0.45),
        Rule("open-ended: it stops at missing data", '"open_ended"', "#7b5cd6", 5, opacity=0.45),
    ]
    return {
        "risk_by_year": risk_style(classes, threshold, temporal=True),
        "segments": style(segments),
        "hazard_zones": style(zones),
        "compensators": style([Rule("compensator", "", COMPENSATOR_COLOUR, 2.4)], points=True),
    }
