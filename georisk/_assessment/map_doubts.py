"""What a forecast map leaves open about the ground under the pipe."""

import numpy as np
import shapely

from georisk._assessment.study import Study
from georisk._feedback import listing, option, warn
from georisk._findings import NOTE, OPEN
from georisk._language import Message
from georisk._strain.bands import ForecastMap, Sheet
from georisk._strain.factored import unfactored
from georisk._strain.maps.source import MapSource
from georisk._strain.maps.summary import warn_of_unknown
from georisk._text import span

#: Strain does not fall to nothing within this distance: it is about half a radius of influence.
_FADING_M = 200


def warn_of_map(study: Study, forecast: ForecastMap, strain: np.ndarray, limit: np.ndarray) -> None:
    """For each segment, `strain` is its greatest bound, and `limit` the least that is too much."""
    points = shapely.STRtree(shapely.points(study.task.samples.points))
    crossed = [s.bands[at] for s in forecast.sheets for at in np.unique(s.bands_at(points)[0])]
    warn_of_unknown(forecast, crossed)
    _note_unknown_elsewhere(forecast, sum(band.cause is not None for band in crossed))
    _warn_of_one_sign(forecast.sheets)
    _warn_of_laying(study, forecast, strain, limit)
    if study.task.source.footprint.is_still_beyond:
        _warn_of_ground_beside(study, strain, limit)


def _note_unknown_elsewhere(forecast: ForecastMap, under_the_pipe: int) -> None:
    if sum(band.cause is not None for _, band in forecast.bands()) > under_the_pipe:
        elsewhere = Message(
            "Some of the forecast map is unknown away from the pipe. georisk info shows where."
        )
        warn(NOTE, "map_unknown_elsewhere", elsewhere)


def _warn_of_one_sign(sheets: list[Sheet]) -> None:
    kinds = {s.period: {other.kind for other in sheets if other.period == s.period} for s in sheets}
    if lacking := [p for p, own in kinds.items() if own in ({"tension"}, {"compression"})]:
        one_sign = [
            Message(
                "The forecast map has isolines of tension or of compression, but not of both. The "
                "other is taken as no greater, and may be. Add its lines."
            )
        ]
        if dated := [span(*period) for period in lacking if period]:
            one_sign.append(Message("That is so in {years}.", years=listing(dated)))
        warn(OPEN, "map_of_one_sign", *one_sign)


def _warn_of_laying(
    study: Study, forecast: ForecastMap, strain: np.ndarray, limit: np.ndarray
) -> None:
    """Pipe that is laid in compressed ground may feel all the way to the greatest tension."""
    since = forecast.strained_from or study.task.source.epochs[0].replace(month=1, day=1)
    is_late = (study.task.laid_day > np.datetime64(since)) & (strain > 0)
    if (is_doubted := is_late & (strain <= limit) & (2 * strain > limit)).any():
        late = Message(
            "{length:distance} of pipe is laid after the map's years begin, in ground that may "
            "already be strained. It can then feel up to twice the bound, which would pass a "
            "limit. Ask the mine for its plan, or for a map of the strain since the laying.",
            length=study.network.length_of(is_doubted),
        )
        warn(OPEN, "laid_in_strained_ground", late)
    elif is_late.any():
        twice = Message(
            "{length:distance} of pipe is laid in ground that may already be strained, and can "
            "then feel up to twice the bound that is shown. That would pass no further limit.",
            length=study.network.length_of(is_late),
        )
        warn(NOTE, "laid_in_strained_ground", twice)


def _warn_of_ground_beside(study: Study, strain: np.ndarray, limit: np.ndarray) -> None:
    """Try the ground just off the map with the strain at the map's edge, and not as still."""
    task, source = study.task, unfactored(study.task.source)
    assert isinstance(source, MapSource)
    read = source.sampler(task.samples.points, _FADING_M)
    at_points = np.fmax.reduce([np.abs(read(day)[0, 1:]).max(axis=0) for day in source.epochs])
    tried = np.fmax.reduceat(at_points, task.samples.starts[:-1]) * task.strain_factor
    if (is_doubted := (strain <= limit) & (tried.round(6) > limit)).any():
        not_still = Message(
            "{length:distance} of pipe lies just off the forecast map, beside ground that "
            "strains, and {option} takes its strain as 0. Add the next sheet, or the lower "
            "lines, or draw the sheet's edge around it, on a layer called frame or ramka.",
            length=study.network.length_of(is_doubted),
            option=option("outside", "zero"),
        )
        warn(OPEN, "beside_the_map", not_still)
