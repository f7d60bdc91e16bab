"""What a set of grids was made from, as far as their records say."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import shapely
from pyproj import CRS

from georisk._feedback import option
from georisk._findings import OPEN, finding
from georisk._io.crs import crs_name
from georisk._language import Message, spoken
from georisk._options.strain import GridOptions
from georisk._strain.grids.forecasts import Forecast
from georisk._strain.knothe.fits import doubts_of_record
from georisk._strain.knothe.workings import Workings
from georisk._strain.record import RECORD_TAG, Doubt, Record
from georisk._strain.source import Origin
from georisk.errors import InputError


def origin_of(
    forecasts: Sequence[Forecast],
    files: list[Path],
    crs: CRS,
    epochs: Sequence[date],
    options: GridOptions,
) -> Origin:
    """Gather the plans and doubts of the predictions among the forecasts."""
    records = [forecast.record for forecast in forecasts]
    fits = [record.fit if record else None for record in records]
    is_predicted = all(records)
    plans: dict[str, Workings | None] = {}
    doubts: list[Doubt] = []
    for forecast, record in zip(forecasts, records, strict=True):
        if record:
            is_placed = bool(forecast.moving) and record.crs == crs_name(crs)
            plan, own = _restored(forecast, record)
            plans[record.plan] = plan if is_placed else None
            if plan is None or (not is_placed and _leaves_doubt(plan)):
                own.append(_untried(forecast, record))
            doubts += own if is_placed else [Doubt(doubt.finding, None) for doubt in own]
    is_as_written = options.units is None and not options.compression_positive
    is_their_sum = is_predicted and (len(plans) == 1 or options.overlap == "sum")
    return Origin(
        unit_is_certain=is_predicted and options.units is None,
        last_year=max(forecast.epochs[-1].year for forecast in forecasts),
        plans=[plan for plan in plans.values() if plan],
        has_other_strain=not (is_as_written and is_their_sum and all(plans.values())),
        are_alternatives=options.overlap == "worst",
        files=files,
        fit=fits[0] if all(fit == fits[0] for fit in fits) else None,
        doubts=doubts,
        # A prediction has every epoch that matters, so the count of its files says nothing.
        facts={"epochs_by_year": None if is_predicted else Counter(day.year for day in epochs)},
    )


def _restored(forecast: Forecast, record: Record) -> tuple[Workings | None, list[Doubt]]:
    stored = next((one.workings for one in forecast.records.values() if one.workings), None)
    try:
        plan = Workings.restored(stored, spoken().say(forecast.name)) if stored else None
        if record.doubts is None and record.fit:
            ground = shapely.box(*record.moving)
            return plan, [Doubt(found, ground) for found in doubts_of_record(record.fit)]
        return plan, [*map(Doubt.restored, record.doubts or [])]
    except (ValueError, TypeError, KeyError, shapely.errors.GEOSException) as error:
        raise InputError(
            Message(
                "The {tag} tag of {forecast} is damaged. Run the prediction again.",
                tag=RECORD_TAG,
                forecast=forecast.name,
            )
        ) from error


def _leaves_doubt(plan: Workings) -> bool:
    tried = ("b", "c", "offset", "azimuth", "dip_k")
    return any(plan.assumed[name].any() for name in tried) or bool((plan.leeway > 1).any())


def _untried(forecast: Forecast, record: Record) -> Doubt:
    untried = Message(
        "What the prediction of {forecast} assumed, such as an azimuth or b, cannot be tried: an "
        "earlier georisk wrote it, or it is in another coordinate system. Predict again in one "
        "system, or assess with {panels}.",
        forecast=forecast.name,
        panels=option("panels"),
    )
    return Doubt(finding(OPEN, "prediction_not_tried", untried), shapely.box(*record.moving))
