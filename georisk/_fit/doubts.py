"""What the measurements could not tell. Each finding is also a warning."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import shapely

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._fit.checks import has_horizontal
from georisk._fit.outcome import Outcome
from georisk._fit.peak import final_subsidence, lattice
from georisk._language import Message
from georisk._strain.knothe.panel import DEFAULT_B

_POOR = 0.08  # RMS where the ground moves, over the greatest movement
# Such an RMS, over the stated precision and over the greatest movement, is poor if it passes both.
_BEYOND_PRECISION = ((5, 0.05), (20, 0.02))
_MANY_BLUNDERS = 0.15
_TROUGH = 0.5  # of its depth, that the deepest point measured must reach
_LINKED = 0.9  # correlation
_USUAL_B = (0.2, 0.4)


def trade_offs(outcome: Outcome) -> list[list[str]]:
    """Return the pairs that can stand in for each other, so that both are poorly known."""
    ground, found = outcome.panels.ground, outcome.intervals
    low, high = ground.values(found.low), ground.values(found.high)
    r = min(panel.r for panel in outcome.fitted)
    scale = outcome.values | {"offset": r / 4, "dip_k": 0.7}
    wide = [high[name] - low[name] > 0.2 * scale[name] for name in ground.names]
    pairs = [
        (abs(found.correlation[i, j]), [ground.names[i], ground.names[j]])
        for i, j in combinations(range(len(wide)), 2)
        if wide[i] and wide[j] and abs(found.correlation[i, j]) > _LINKED
    ]
    ordered = [pair for _, pair in sorted(pairs, reverse=True)]
    if ordered:
        first, second = ordered[0]
        others = listing(" with ".join(pair) for pair in ordered[1:])
        rest = ",".join(name for name in ground.names if name != first)
        if others:
            linked = Message(
                "{first} and {second} trade off (also {others}): other combinations fit about as "
                "well, so do not carry one value to other panels.",
                first=first,
                second=second,
                others=others,
            )
        else:
            linked = Message(
                "{first} and {second} trade off: other combinations fit about as well, so do not "
                "carry one value to other panels.",
                first=first,
                second=second,
            )
        advice = Message(
            "Go by the peak strain's interval, or hold {name} at a value known for the mine, with "
            "{free}.",
            name=first,
            free=option("free", rest),
        )
        warn(OPEN, "parameters_trade_off", linked, advice)
    return ordered


def warn_of_bounds(outcome: Outcome) -> None:
    """Name the parameters that the bounds decided, and values that suggest a misreading."""
    ground = outcome.panels.ground
    for parameter, bound in zip(ground.free, outcome.solution.at_bound, strict=True):
        if bound:
            bounded = Message(
                "{name} sits on a bound of its range, {low:g} to {high:g}, so the bound set its "
                "value and the measurements did not. Hold it at a value known for the mine, by "
                "leaving it out of {free}.",
                name=parameter.name,
                low=parameter.low,
                high=parameter.high,
                free=option("free"),
            )
            warn(OPEN, "parameter_on_bound", bounded)
    if (a := outcome.values.get("a", 1)) < 0.1:
        small = Message(
            "a = {a:.2g} is less than even backfill gives. Check the unit of the measurements "
            "(cm read as mm would do this), and the panels' thickness and dates.",
            a=a,
        )
        warn(OPEN, "fitted_a_too_small", small)
    low, high = outcome.intervals.strain_interval
    if high > 3 * low:
        wide = Message(
            "The measurements hardly fix the peak strain: it may be {low:number} to {high:number} "
            "mm/m. Add points across a panel's edge, or fit fewer parameters.",
            low=low,
            high=high,
        )
        warn(OPEN, "peak_strain_uncertain", wide)


def b_assumed(outcome: Outcome) -> bool:
    """Say whether b, and so the scale of all strain, is neither given nor fitted."""
    if not (outcome.assumed("b") & outcome.panels.chosen).any():
        return False
    low, high = np.multiply(outcome.intervals.strain_interval, _USUAL_B) / DEFAULT_B
    assumed = Message(
        "b = {b} is assumed, and strain is proportional to it: with the usual {least} to {most}, "
        "the peak may be {low:.1f} to {high:.1f} mm/m.",
        b=DEFAULT_B,
        least=_USUAL_B[0],
        most=_USUAL_B[1],
        low=low,
        high=high,
    )
    if has_horizontal(outcome.data):
        advice = Message("Horizontal movement was measured: add b to {free}.", free=option("free"))
    else:
        advice = Message("Only horizontal movement can measure it. Add some, and fit b.")
    warn(OPEN, "b_not_fitted", assumed, advice)
    return True


def poor_fit(outcome: Outcome) -> bool:
    """Say whether the model fails to follow some source, judged where the ground moves."""
    data, kept, residuals = outcome.data, outcome.solution.kept, outcome.solution.residuals
    size = np.maximum(np.abs(outcome.measured), np.abs(outcome.modelled)) * kept
    poor, groups = False, data.group
    for index, group in enumerate(data.groups):
        own = groups == index
        greatest = size[own].max()
        moving = own & kept & (size >= 0.1 * greatest)
        rms = np.sqrt(np.mean(residuals[moving] ** 2)) if moving.any() else 0
        left_out = 1 - kept[own].mean()
        scale = max(greatest, size.max() / 4)
        stated = (residuals / data.readings.sigma)[moving & ~np.isnan(data.readings.sigma)]
        times = np.sqrt(np.mean(stated**2)) if len(stated) else 0
        if rms > _POOR * scale:
            problem = Message(
                "The fit is poor: for {file} the model is off by {rms:,.0f} mm (RMS) where the "
                "ground moves by up to {greatest:,.0f} mm.",
                file=group.source,
                rms=rms,
                greatest=greatest,
            )
        elif any(times > sigmas and rms > share * scale for sigmas, share in _BEYOND_PRECISION):
            problem = Message(
                "The fit is poor: for {file} the model is off by {rms:,.0f} mm (RMS) where the "
                "ground moves, which is {times:,.0f} times the stated precision.",
                file=group.source,
                rms=rms,
                times=times,
            )
        elif left_out > _MANY_BLUNDERS and (own & ~kept).sum() > 3:
            problem = Message(
                "The fit is poor: for {file} the model had to leave out {share:.0%} of the "
                "measurements.",
                file=group.source,
                share=left_out,
            )
        else:
            continue
        poor = True
        warn(OPEN, "poor_fit", problem, *_advice_on_poor_fit(outcome))
    return poor


def _advice_on_poor_fit(outcome: Outcome) -> Iterator[Message]:
    data, free = outcome.data, option("free")
    yield Message(
        "Do not rely on its values or intervals. Check the panels' outlines, depths and dates, "
        "other mining nearby, and the sign and unit."
    )
    undelayed = any(np.isinf(panel.c) for panel in outcome.fitted)
    if undelayed and not np.isnat(data.readings.day).all():
        yield Message("The ground may also lag behind the mining: add c to {free}.", free=free)
    if outcome.assumed("azimuth").any() and not np.isnat(data.readings.day).all():
        yield Message("A survey made during mining needs {option}.", option=option("azimuth"))
    if "offset" not in outcome.values:
        yield Message("An edge offset may be missing: add offset to {free}.", free=free)
    if "b" not in outcome.values and has_horizontal(data):
        yield Message("The assumed b may be wrong: add b to {free}.", free=free)


def misses_trough(outcome: Outcome) -> bool:
    """Say whether the trough's depth is extrapolated, in space or in time."""
    deepest = final_subsidence(outcome.fitted, lattice(outcome.fitted)).max()
    data = outcome.data
    points = data.series.xy[np.unique(data.readings.series[outcome.solution.kept])]
    if (reached := final_subsidence(outcome.fitted, points).max() / deepest) < _TROUGH:
        in_space = Message(
            "The points miss the trough: the deepest lies where the ground sinks by {share:.0%} of "
            "the modelled {depth:,.0f} mm, so its depth and the peak strain are extrapolated. Add "
            "points over the panels. InSAR loses them where ground moves most.",
            share=reached,
            depth=deepest,
        )
        warn(OPEN, "points_miss_trough", in_space)
        return True
    sinking = (np.abs(data.series.direction[:, 2]) > 0.5)[data.readings.series]
    seen = np.abs(outcome.modelled[sinking]).max(initial=0)
    if sinking.any() and seen < deepest / 5:
        in_time = Message(
            "The dates miss the trough: they span {seen:,.0f} mm of the modelled {depth:,.0f} mm, "
            "so the rest is extrapolated. Add earlier or later surveys.",
            seen=seen,
            depth=deepest,
        )
        warn(OPEN, "dates_miss_trough", in_time)
        return True
    return False


def unmeasured(outcome: Outcome) -> np.ndarray:
    """Return the mask of the fitted panels that moved no point, and so only borrow the values."""
    workings, numbers = outcome.panels.plan.workings, outcome.numbers
    last = outcome.data.readings.day.max()  # NaT, for a final state, is before nothing
    reach = numbers["depth"] / numbers["tan_beta"] - numbers["offset"]
    near = shapely.dwithin(
        workings.outlines, shapely.multipoints(outcome.data.series.xy), reach.clip(0)
    )
    return outcome.panels.chosen & ((last < workings.first_days) | ~near)
