"""What a forecast map leaves open about the ground under the pipe."""

import numpy as np
import shapely

from georisk._assessment.study import Study
from georisk._feedback import listing, option, warn
from georisk._findings import NOTE, OPEN
from georisk._language import Message
from georisk._strain.maps.bands import ForecastMap, Sheet
from georisk._strain.maps.summary import warn_of_unknown
from georisk._text import span

#: Strain does not fall to nothing within this distance: it is about half a radius of influence.
_FADING_M = 200


def warn_of_map(study: Study, forecast: ForecastMap, load: np.ndarray, limit: np.ndarray) -> None:
    """For each segment, `load` is its greatest share of a limit, and `limit` its strain limit."""
    samples = study.task.samples
    points = shapely.STRtree(shapely.points(samples.points))
    segment = np.repeat(np.arange(len(limit)), np.diff(samples.starts))
    crossed = [s.bands[at] for s in forecast.sheets for at in np.unique(s.bands_at(points)[0])]
    warn_of_unknown(forecast, crossed)
    _note_unknown_elsewhere(forecast, sum(band.cause is not None for band in crossed))
    _warn_of_one_sign(forecast.sheets)
    _warn_of_laying(study, forecast, load)
    if study.task.source.footprint.is_still_beyond:
        is_doubted = np.zeros(len(limit), dtype=bool)
        for sheet in forecast.sheets:
            is_doubted[segment[_not_still(sheet, forecast, points, limit[segment])]] = True
        if is_doubted.any():
            not_still = Message(
                "{length:distance} of pipe lies just off the forecast map, beside ground that "
                "strains, and {option} takes its strain as 0. Add the next sheet, or the lower "
                "lines, or draw the sheet's edge around it, on a layer called frame or ramka.",
                length=study.network.length_of(is_doubted),
                option=option("outside", "zero"),
            )
            warn(OPEN, "beside_the_map", not_still)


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


def _warn_of_laying(study: Study, forecast: ForecastMap, load: np.ndarray) -> None:
    """Pipe that is laid in compressed ground may feel all the way to the greatest tension."""
    first = min(forecast.years, default=study.task.source.epochs[0].year)
    is_late = study.task.laid_day > np.datetime64(f"{first}-01-01")
    if (is_doubted := is_late & (load <= 1) & (2 * load > 1)).any():
        late = Message(
            "{length:distance} of pipe is laid after the map's years begin, in ground that may "
            "already be strained. It can then feel up to twice the bound, which would pass a "
            "limit. Ask the mine for its plan, or for a map of the strain since the laying.",
            length=study.network.length_of(is_doubted),
        )
        warn(OPEN, "laid_in_strained_ground", late)


def _not_still(
    sheet: Sheet, forecast: ForecastMap, points: shapely.STRtree, limit: np.ndarray
) -> np.ndarray:
    """Return the points off the map that lie near lines which it cuts off, or near a limit."""
    own = [other for other in forecast.sheets if other.period == sheet.period]
    off = np.flatnonzero(np.all([other.bounds_at(points) < 0 for other in own], axis=0))
    shapes = [band.shape for band in sheet.bands]
    band, near = shapely.STRtree(points.geometries[off]).query(shapes, "dwithin", _FADING_M)
    low, high = np.array([(band.low, band.high) for band in sheet.bands])[band].T
    return off[near[~(high <= limit[off[near]]) | (sheet.is_cut & (low > 0))]]
