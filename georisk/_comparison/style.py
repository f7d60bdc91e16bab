"""The QGIS style of the layer ``difference``. None of its colours is one of the risk's."""

from collections.abc import Collection

from georisk._io.geopackage.qml import NO_DATA_COLOUR, Rule, literal, style
from georisk._language import Words
from georisk._mitigation.difference import NEVER, NEWLY, NO_LONGER, STILL, UNKNOWN

_NOTABLE = 1.0  # risk points


def difference_style(fields: Collection[str], words: Words) -> str:
    """Draw the change of risk as a line, on a wide band for the change of the pipe's stress."""

    def risk(status: str) -> str:
        return f'"status" = {literal(status)}'

    bands, overstressed = [], '"stress_ratio_max_b" > 1'
    if "stress_status" in fields:
        cured, newly = (f'"stress_status" = {literal(name)}' for name in (NO_LONGER, NEWLY))
        bands.append(Rule(words("cured: no longer overstressed"), cured, "#4fe0a0", 7))
        unsure = f'"stress_status" = {literal(UNKNOWN)} AND "stress_ratio_max_a" > 1'
        bands.append(
            Rule(words("overstressed in A, not known to be cured"), unsure, NO_DATA_COLOUR, 7)
        )
        bands.append(Rule(words("newly overstressed"), newly, "#b08968", 7))
        overstressed += f" AND NOT {newly}"
    if "stress_ratio_max_b" in fields:
        bands.append(Rule(words("overstressed in B"), overstressed, "#3d6bff", 7))
    never, change = f"{risk(NEVER)} AND", '"risk_change"'
    beyond = '"utilisation_max_b" > 1'
    lines = [
        Rule(words("beyond the admissible strain in B"), beyond, "#8fa8c8", 4),
        Rule(words("unknown: data is missing"), risk(UNKNOWN), NO_DATA_COLOUR, 0.6, dashed=True),
        Rule(
            words("never over, unchanged"), f"{never} abs({change}) <= {_NOTABLE}", "#5f8a94", 0.5
        ),
        Rule(words("never over, lower risk"), f"{never} {change} < -{_NOTABLE}", "#8cc9a0", 1.2),
        Rule(words("never over, higher risk"), f"{never} {change} > {_NOTABLE}", "#c9b29b", 1.2),
        Rule(words("cured: no longer over the threshold"), risk(NO_LONGER), "#00874a", 2.2),
        Rule(words("still over the threshold"), risk(STILL), "#0b2f8a", 2.2),
        Rule(words("newly over the threshold"), risk(NEWLY), "#5a3410", 2.2),
    ]
    return style([*bands, *lines])
