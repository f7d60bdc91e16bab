"""What the measurements could not tell. Each finding is also a warning."""

from itertools import combinations

import numpy as np
import shapely

from georisk._feedback import listing, option, warn
from georisk._fit.checks import has_horizontal
from georisk._fit.model import Model
from georisk._fit.outcome import Outcome
from georisk._fit.peak import final_subsidence, lattice
from georisk._fit.solve import SAMPLE
from georisk._text import number

_POOR = 0.08  # RMS where the ground moves, over the greatest movement
_MANY_BLUNDERS = 0.15
_TROUGH = 0.5  # of its depth, that the deepest point measured must reach
_LINKED = 0.9  # correlation
_USUAL_B = (0.2, 0.4)
_DELAYS = (1.0, 4.0)  # values of c, per year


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
        warn(
            f"{first} and {second} trade off{f' (also {others})' if others else ''}: other "
            "combinations fit about as well, so do not carry one value to other panels. Go by the "
            f"peak strain's interval, or hold {first} at a value known for the mine, with "
            f"{option('free', rest)}."
        )
    return ordered


def warn_of_bounds(outcome: Outcome) -> None:
    """Name the parameters that the bounds decided, and values that suggest a misreading."""
    ground = outcome.panels.ground
    for parameter, bound in zip(ground.free, outcome.solution.at_bound, strict=True):
        if bound:
            warn(
                f"{parameter.name} sits on a bound of its range, {parameter.low:g} to "
                f"{parameter.high:g}, so the bound set its value and the measurements did not."
            )
    if (a := outcome.values.get("a", 1)) < 0.1:
        warn(
            f"a = {a:.2g} is less than even backfill gives. Check the unit of the measurements "
            "(cm read as mm would do this), and the panels' thickness and dates."
        )
    low, high = outcome.intervals.strain_interval
    if high > 3 * low:
        warn(
            f"The measurements hardly fix the peak strain: it may be {number(low, 2)} to "
            f"{number(high, 2)} mm/m. Add points across a panel's edge, or fit fewer parameters."
        )


def b_assumed(outcome: Outcome) -> bool:
    """Say whether b, and so the scale of all strain, comes from no measurement."""
    if "b" in outcome.values:
        return False
    used = sorted({panel.b for panel in outcome.fitted})
    low, high = np.multiply(outcome.intervals.strain_interval, _USUAL_B) / (used[-1], used[0])
    fix = (
        f"Horizontal movement was measured: add b to {option('free')}."
        if has_horizontal(outcome.data)
        else "Only horizontal movement can measure it."
    )
    warn(
        f"b = {listing(f'{b:g}' for b in used)} is assumed, and strain is proportional to it: with "
        f"the usual {_USUAL_B[0]} to {_USUAL_B[1]}, the peak may be {low:.1f} to {high:.1f} mm/m. "
        f"{fix}"
    )
    return True


def poor_fit(outcome: Outcome) -> bool:
    """Say whether the model fails to follow some source, judged where the ground moves."""
    data, kept, residuals = outcome.data, outcome.solution.kept, outcome.solution.residuals
    size = np.maximum(np.abs(outcome.measured), np.abs(outcome.modelled)) * kept
    undelayed = any(np.isinf(panel.c) for panel in outcome.fitted)
    causes = "the panels' outlines, depths and dates, other mining nearby, and the sign and unit"
    if undelayed and not np.isnat(data.readings.day).all():
        causes += f". The ground may also lag behind the mining: add c to {option('free')}"
    if "offset" not in outcome.values:
        causes += f". An edge offset may be missing: add offset to {option('free')}"
    if "b" not in outcome.values and has_horizontal(data):
        causes += f". The assumed b may be wrong: add b to {option('free')}"
    poor, groups = False, data.group
    for index, group in enumerate(data.groups):
        own = groups == index
        greatest = size[own].max()
        moving = own & kept & (size >= 0.1 * greatest)
        rms = np.sqrt(np.mean(residuals[moving] ** 2)) if moving.any() else 0
        if rms > _POOR * max(greatest, size.max() / 4):
            problem = (
                f"is off by {rms:,.0f} mm (RMS) where the ground moves by up to {greatest:,.0f} mm"
            )
        elif (share := 1 - kept[own].mean()) > _MANY_BLUNDERS and (own & ~kept).sum() > 3:
            problem = f"had to leave out {share:.0%} of the measurements"
        else:
            continue
        poor = True
        warn(
            f"The fit is poor: for {group.source} the model {problem}. Do not rely on its values "
            f"or intervals. Check {causes}."
        )
    return poor


def warn_of_delay(outcome: Outcome) -> None:
    """Where no delay is assumed, say if the ground does lag, or may and would then sink further."""
    data, solution, ground = outcome.data, outcome.solution, outcome.panels.ground
    if np.isnat(data.readings.day).all() or any(np.isfinite(p.c) for p in outcome.fitted):
        return
    chosen = data.sample(SAMPLE)
    model, weights = Model(ground, data).take(chosen), (solution.kept / solution.sigma)[chosen]

    def scaled(values: np.ndarray) -> np.ndarray:
        return model.data.centred(values, weights**2) * weights

    measured = scaled(model.data.readings.value - model.of_others)
    at_once = scaled(model.movement(outcome.fitted))
    slow, quick = (scaled(model.movement(ground.vary(outcome.values | {"c": c}))) for c in _DELAYS)
    misfit = np.linalg.norm(measured - at_once)
    shapes = np.column_stack([at_once, slow, quick])
    left = np.linalg.norm(measured - shapes @ np.linalg.lstsq(shapes, measured, None)[0])
    factor = np.linalg.lstsq(slow[:, None], measured, None)[0][0]
    if left < 0.8 * misfit and misfit > 0.03 * np.linalg.norm(measured):
        warn(
            "The ground seems to lag behind the mining, and no delay is assumed, which distorts "
            f"the other values. Add c to {option('free')}."
        )
    elif factor > 1.1 and np.linalg.norm(measured - factor * slow) < 1.5 * misfit + 1:
        warn(
            "No delay is assumed, and these dates cannot show one. If the ground was still "
            f"sinking, the final movement is greater: {factor:.1f} times with c = {_DELAYS[0]:g} "
            f"per year. Give the mine's {option('c')}, or add later surveys."
        )


def misses_trough(outcome: Outcome) -> bool:
    """Say whether the trough's depth is extrapolated, in space or in time."""
    deepest = final_subsidence(outcome.fitted, lattice(outcome.fitted)).max()
    data = outcome.data
    points = data.series.xy[np.unique(data.readings.series[outcome.solution.kept])]
    if (reached := final_subsidence(outcome.fitted, points).max() / deepest) < _TROUGH:
        warn(
            f"The points miss the trough: the deepest lies where the ground sinks by {reached:.0%} "
            f"of the modelled {deepest:,.0f} mm, so its depth and the peak strain are "
            "extrapolated. Add points over the panels. InSAR loses them where ground moves most."
        )
        return True
    sinking = (np.abs(data.series.direction[:, 2]) > 0.5)[data.readings.series]
    if sinking.any() and (seen := np.abs(outcome.modelled[sinking]).max()) < deepest / 5:
        warn(
            f"The dates miss the trough: they span {seen:,.0f} mm of the modelled {deepest:,.0f} "
            "mm, so the rest is extrapolated. Add earlier or later surveys."
        )
        return True
    return False


def unmeasured_panels(outcome: Outcome) -> list[str]:
    """Name the fitted panels that moved no point, and so only borrow the values."""
    days, points = outcome.data.readings.day, shapely.multipoints(outcome.data.series.xy)
    last = days.max()  # NaT, for a final state, is before nothing
    return [
        panel.name
        for panel in outcome.fitted
        if last < np.datetime64(panel.first_day)
        or not shapely.dwithin(panel.shape, points, panel.r)
    ]
