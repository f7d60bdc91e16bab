"""For each input that is tried: what was assumed and tried, and what settles it."""

from georisk._feedback import listing, option
from georisk._findings import OPEN, Finding, finding
from georisk._language import Message
from georisk._pipe.defaults import HEATING_K, HOOP_SHARE, SHORT_STROKE_MM
from georisk._strain.knothe.offsets import LOOSE_GAP
from georisk._strain.knothe.panel import DEFAULT_B
from georisk._strain.knothe.seam import DEFAULT_DIP_K
from georisk._strain.knothe.trials import DELAYS, DIP_KS, HIGH_B, OFFSETS


def assumed(
    name: str, lacking: list[str], figures: list[Message], with_others: list[str], predicted: bool
) -> Finding:
    """Word a trial that ends worse. Its panels were `predicted` if the strain is from grids."""
    sentences = [_tried(name, listing(lacking, 4)), *figures]
    if with_others:
        sentences.append(Message("That includes the trial of: {names}.", names=with_others))
    sentences.append(_advice(name, predicted))
    return finding(OPEN, f"assumed_{name}", *sentences)


def _tried(name: str, panels: Message) -> Message:
    sentences = {
        "b": Message(
            "b is not given (panel {panels}), and may be {high:g} rather than {default:g}.",
            panels=panels,
            high=HIGH_B,
            default=DEFAULT_B,
        ),
        "fit": Message(
            "The parameters are fitted (panel {panels}), and strain may lie at the top of the "
            "fit's interval.",
            panels=panels,
        ),
        "offset": Message(
            "The edge offset is not given (panel {panels}), and may be up to {share:.0%} of the "
            "depth rather than 0.",
            panels=panels,
            share=OFFSETS[-1],
        ),
        "dip_k": Message(
            "dip_k is not given (panel {panels}), and may be {low:g} or {high:g} rather than "
            "{default:g}.",
            panels=panels,
            low=DIP_KS[0],
            high=DIP_KS[-1],
            default=DEFAULT_DIP_K,
        ),
        "azimuth": Message(
            "The azimuth is not given (panel {panels}), so the strain of a passing face is left "
            "out. A face may pass either way.",
            panels=panels,
        ),
        "c": Message(
            "c is not given (panel {panels}), so the ground is taken to move at once. It may lag, "
            "with c as low as {slow:g} per year.",
            panels=panels,
            slow=DELAYS[0],
        ),
        "years": Message(
            "The prediction covers only some of the years in which the ground moves. Suppose that "
            "it covered all."
        ),
        "pillars": Message(
            "The offset leaves pillars beside panels that are up to {gap:g} m apart, at nearly one "
            "depth, or in separate predictions (panel {panels}). Suppose that they are one goaf.",
            gap=LOOSE_GAP,
            panels=panels,
        ),
        "together": Message(
            "Several values are not given (panel {panels}). They matter only together.",
            panels=panels,
        ),
        "class_points": Message(
            "Each class of the point method scores its middle, and the pipe may lie at the weak "
            "end."
        ),
        "pressure_mpa": Message(
            "The pipe file gives no pressure, so it is 0. It may stress the wall around to "
            "{share:.0%} of the allowed.",
            share=HOOP_SHARE,
        ),
        "heating_k": Message(
            "The pipe file gives no heating. The pipe may be {change:g} K warmer or colder than "
            "when it was welded.",
            change=HEATING_K,
        ),
        "stroke": Message(
            "The existing compensators' stroke is not given, and may be as short as {stroke:g} mm.",
            stroke=SHORT_STROKE_MM,
        ),
    }
    return sentences[name]


def _advice(name: str, predicted: bool) -> Message:
    if name == "fit":
        return Message("Narrow that interval with more measurements, and fit again.")
    if name == "years":
        return Message("Predict all years.")
    if name == "together":
        return Message("Give the panels those values.")
    if name == "pillars":
        return Message(
            "If they are, let them touch, give them one name in a field seam, and predict them "
            "together. If a pillar stands, draw them without their offset, and give an offset of 0."
        )
    if name == "class_points":
        return Message(
            "Choose with {class_points}, or give the points with {resistance}.",
            class_points=option("class_points"),
            resistance=option("resistance"),
        )
    if name in ("pressure_mpa", "heating_k"):
        return Message("Give {key} in the pipe file, even if it is 0.", key=name)
    if name == "stroke":
        return Message("Give {option}.", option=option("stroke"))
    if predicted:
        return Message("Give the panels a field {name}, and predict again.", name=name)
    return Message("Fill in the field {name}, or give {option}.", name=name, option=option(name))
