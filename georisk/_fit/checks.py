"""Measurements that cannot be fitted, or that look misread: each is refused with its cause."""

from dataclasses import replace
from datetime import date

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._fit.measurements import Group, Measurements
from georisk._fit.model import Model
from georisk._fit.peak import final_subsidence, lattice
from georisk._fit.solve import SAMPLE, robust_factor, starting_points
from georisk._io.tables.cells import at
from georisk._language import Message, Plural, together
from georisk.errors import InputError

#: Ground that moves by less is still.
STILL_MM = 1.0

_SPARE = 3  # measurements beyond the parameters, without which noise cannot be judged
_SEEN_MM = 20.0  # expected movement from which a sign or a unit can be judged
_TOO_SMALL = 0.012  # of the movement expected: under the least a that can be fitted


def checked(model: Model) -> Model:
    """Refuse what cannot be fitted. Return the model, with the zero of late series settled."""
    _check_dates(model)
    model = _with_totals(model)
    _check_count(model)
    _check_free(model)
    sample = model.take(model.data.sample(SAMPLE))
    shapes = [sample.data.median_centred(sample(start)) for start in starting_points(sample)]
    _check_moving(sample)
    _check_final(sample)
    panels = [*model.ground.fitted(model.ground.usual), *model.ground.others]
    deepest = float(final_subsidence(panels, lattice(panels)).max())
    values = sample.data.median_centred(sample.data.readings.value)
    for index, group in enumerate(model.data.groups):
        own = sample.data.group == index
        _check_sign_and_unit(group, values[own], [shape[own] for shape in shapes], deepest)
    return model


def _check_dates(model: Model) -> None:
    data, ground = model.data, model.ground
    fitted = ground.fitted(ground.usual)
    begins = np.datetime64(min(panel.first_day for panel in fitted))
    early = data.readings.day < begins
    if early.all():
        raise InputError(
            Message(
                "Every measurement is dated before any mining: the last on {last}, and the first "
                "fitted panel starts on {start}. Check the dates and the panels' start, or add the "
                "panels that were mined before.",
                last=data.readings.day.max(),
                start=begins,
            )
        )
    begins = np.datetime64(min(panel.first_day for panel in (*fitted, *ground.others)))
    early = data.readings.day < begins
    moved = np.abs(data.from_first(data.readings.value))
    suspects = (early & (moved > max(_SEEN_MM, 0.1 * np.quantile(moved, 0.95)))).sum()
    if suspects > max(2, 0.05 * early.sum()):
        too_early = Message(
            "{count:,} measurements show movement before any mining, which starts on {day}. The "
            "model cannot follow that. Check the dates and the panels' start, or add the panels "
            "that were mined before.",
            count=suspects,
            day=begins,
        )
        warn(OPEN, "movement_before_mining", too_early)


def _check_final(model: Model) -> None:
    """A value without a date is the final state, which cannot hold what is yet to be mined."""
    data, ground = model.data, model.ground
    points = data.xy[np.isnat(data.readings.day)]
    ahead = [
        panel.name
        for panel in (*ground.fitted(ground.usual), *ground.others)
        if len(points)
        and panel.last_day > date.today()
        and final_subsidence([panel], points).max() > _SEEN_MM
    ]
    if ahead:
        not_final = Message(
            "Measurements without a date are taken as the final state, but mining is not over "
            "(panel {panels}). The fit may then understate all movement. Add a column date, or put "
            "the date in a raster's name.",
            panels=listing(dict.fromkeys(ahead)),
        )
        warn(OPEN, "undated_measurements_not_final", not_final)


def _with_totals(model: Model) -> Model:
    """Series that begin after the ground has settled can only be totals since before mining."""
    data = model.data
    if not any(group.zero == "unsaid" for group in data.groups) or not data.floating.any():
        return model
    sample = model.take(data.sample(SAMPLE))
    whole = sample(model.ground.usual)
    change, floating = sample.data.from_first(whole), data.series.floating.copy()
    for index, group in enumerate(data.groups):
        own = (sample.data.group == index) & sample.data.floating
        if group.zero != "unsaid" or not own.any():
            continue
        values = sample.data.readings.value
        sizes = [
            np.abs(part[own]).mean()
            for part in (change, whole, sample.data.from_first(values), values)
        ]
        if sizes[0] < 0.02 * sizes[1] and sizes[2] < 0.3 * sizes[3]:
            floating[data.series.group == index] = False
            late = Message(
                "{file} begins after the ground has settled, so its values are taken as totals "
                "since before mining. If they count from a later survey, give its date in a column "
                "since.",
                file=group.source,
            )
            warn(OPEN, "measurements_taken_as_totals", late)
    if np.array_equal(floating, data.series.floating):
        return model
    return replace(model, data=replace(data, series=replace(data.series, floating=floating)))


def _check_count(model: Model) -> None:
    data, names = model.data, model.ground.names
    days = data.readings.day.astype(np.int64)
    repeats = (np.diff(data.readings.series) == 0) & (np.diff(days) == 0)
    count = len(data) - int(repeats.sum() + data.series.floating.sum())
    if count < len(names) + _SPARE:
        raise InputError(
            Plural(
                "Too few points: only {count:,} measurement of movement near the panels.",
                "Too few points: only {count:,} measurements of movement near the panels.",
                count=count,
            ),
            Message(
                "Fitting {names} needs at least {least}. Give more points, or fit fewer parameters "
                "with {option}.",
                names=list(names),
                least=len(names) + _SPARE,
                option=option("free"),
            ),
        )


def has_horizontal(data: Measurements) -> bool:
    """Say whether anything was measured that depends on b."""
    return bool((np.abs(data.series.direction[:, :2]) > 0.1).any())


def _check_free(model: Model) -> None:
    names, data = model.ground.names, model.data
    if "b" in names and not has_horizontal(data):
        raise InputError(
            Message(
                "b cannot be fitted, because subsidence alone says nothing about it. Add "
                "horizontal movement (u_e_mm, u_n_mm or InSAR), or leave b out of {option}, so "
                "that it is assumed.",
                option=option("free"),
            )
        )
    if "c" in names and np.isnat(data.readings.day).all() and np.isnat(data.readings.since).all():
        raise InputError(
            Message(
                "c cannot be fitted, because no measurement has a date. Add a column date, or "
                "leave c out of {option}.",
                option=option("free"),
            )
        )


def _check_moving(model: Model) -> None:
    data = model.data
    own = [model(start) - model.of_others for start in starting_points(model)]
    if max(np.abs(data.from_first(movement)).max() for movement in own) >= STILL_MM:
        return
    fitted = model.ground.fitted(model.ground.usual)
    if final_subsidence(fitted, data.series.xy).max() < STILL_MM:
        raise InputError(
            Message(
                "No point is near enough to a fitted panel to have moved. Give points over the "
                "panels and their edges, and check that both are in the right place."
            )
        )
    days = np.concatenate([data.readings.since, data.readings.day])
    days = days[~np.isnat(days)]
    unmoved = Message("The panels move none of the points between the dates measured.")
    if len(days):
        unmoved = Message(
            "The panels move none of the points between the dates measured, from {first} to "
            "{last}.",
            first=days.min(),
            last=days.max(),
        )
    raise InputError(
        unmoved,
        Message(
            "They are mined from {start} to {end}. Check those dates. For movement that goes on "
            "after mining, add c to {option}.",
            start=min(panel.first_day for panel in fitted),
            end=max(panel.last_day for panel in fitted),
            option=option("free"),
        ),
    )


def _check_sign_and_unit(
    group: Group, values: np.ndarray, shapes: list[np.ndarray], deepest: float
) -> None:
    """Compare a group with the everyday trough that suits it best, at any scale."""
    shapes = [shape for shape in shapes if np.abs(shape).max(initial=0) > _SEEN_MM]
    if len(values) < 4 or not shapes:
        return
    fits = [(robust_factor(shape, values), shape) for shape in shapes]
    factor, shape = min(fits, key=lambda fit: np.abs(values - fit[0] * fit[1]).sum())
    # Readings count by how far they should move, so that quiet ground decides nothing.
    left, whole = (np.abs(shape) @ np.abs(part) for part in (values - factor * shape, values))
    alike = left < 0.5 * whole
    greatest = float(np.sort(np.abs(values))[-2])
    least_expected = min(float(np.sort(np.abs(shape))[-2]) for shape in shapes)
    unmoved = least_expected > _SEEN_MM and greatest < _TOO_SMALL * least_expected
    sign = unit = None
    if alike and factor < 0 and group.quantity == "subsidence":
        sign = Message("The sign looks reversed: the ground rises where it should sink.")
    elif alike and factor < 0:
        sign = Message("The sign looks reversed: the ground moves against the mining.")
    if (alike and abs(factor) < _TOO_SMALL) or unmoved:
        unit = Message(
            "The unit looks wrong: movement reaches only {greatest:number} mm where about "
            "{expected:,.0f} mm is expected, as if metres were read as mm.",
            greatest=greatest,
            expected=np.abs(shape).max(),
        )
    elif greatest > 3 * deepest and (alike or np.median(np.abs(values)) > deepest):
        unit = Message(
            "The unit looks wrong: movement reaches {greatest:,.0f} mm, and these panels make a "
            "trough of about {deepest:,.0f} mm.",
            greatest=greatest,
            deepest=deepest,
        )
    if sign or unit:
        other = unit and Message("If it is right, check the panels' place, thickness and dates.")
        raise InputError(at(group.named, together(sign, unit)), group.fix, other)
