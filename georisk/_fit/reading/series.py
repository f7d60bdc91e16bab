"""Which readings make one series, and what a series counts from.

A *series* here is the readings of one quantity at one point. Its *zero* is the moment from which
its values count.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from georisk._arrays import spread
from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._fit.measurements import Measurements, joined, spaced
from georisk._language import Message, Plural, spoken, verbatim
from georisk.errors import InputError

_SAME_POINT_M = 20.0  # one name further apart than this is two points
_MOST_DATES = 48


def as_series(parts: Sequence[Measurements]) -> Measurements:
    """Join parts of one group each. Files of one survey each are read as one source."""
    sources: dict[object, list[Measurements]] = defaultdict(list)
    for number, part in enumerate(parts):
        group, days = part.groups[0], part.readings.day
        one_survey = len(days) == len(part.series.name) and np.ptp(days) <= np.timedelta64(31, "D")
        key = replace(group, source="", fix=verbatim("")) if one_survey else number
        sources[key].append(part)
    return joined([_thinned(_zeroed(_linked(source))) for source in sources.values()])


def _linked(parts: list[Measurements]) -> Measurements:
    """Make one series of the rows for one point: by its name, or else by its place."""
    names = spoken().say(listing(dict.fromkeys(part.groups[0].source for part in parts), 3))
    data = joined(parts) if len(parts) > 1 else parts[0]
    series = replace(data.series, group=np.zeros_like(data.series.group))
    data = replace(data, groups=[replace(data.groups[0], source=names)], series=series)
    if len(data) > len(series.name):  # a book, whose rows are whole series
        return data
    x, y = series.xy.T
    points = pd.DataFrame({"line": series.line, "name": series.name, "x": x, "y": y})
    named = points.groupby(["line", "name"])[["x", "y"]]
    together = (named.transform("max") - named.transform("min")).max(axis=1) < _SAME_POINT_M
    # Where the name says which point it is, the coordinates are zeroed, so as not to split it.
    points[["x", "y"]] = points[["x", "y"]].round(1).mask(together & (series.name != ""), 0)
    points["dated_zero"] = ~np.isnat(data.readings.since[np.argsort(data.readings.series)])
    number = points.groupby(list(points.columns)).ngroup().to_numpy()[data.readings.series]
    # A series lies where its earliest reading was taken.
    order = np.lexsort((data.readings.day, number))
    first = data.readings.series[order[np.unique(number[order], return_index=True)[1]]]
    data = replace(data, readings=replace(data.readings, series=first[number]))
    return joined([data.take(np.ones(len(data), dtype=bool))])


def _zeroed(data: Measurements) -> Measurements:
    """Let a series of several dates count from its own first, unless its zero is stated."""
    (group,), readings = data.groups, data.readings
    counts = data.counts
    first = np.cumsum(counts) - counts
    days = readings.day.astype(np.int64)
    unsaid = np.isnat(readings.since[first]) & (group.zero != "before mining")  # not prose
    floating = unsaid & (days[first] != days[first + counts - 1])
    single = unsaid & ~floating
    data = replace(data, series=replace(data.series, floating=floating))
    if not single.any() or (group.zero == "unsaid" and floating.sum() < single.sum()):
        return data
    if single.all():
        raise InputError(
            Message(
                "{source}: no point was measured on two dates, so no movement is known. Give at "
                "least two surveys, with the same names or coordinates for the same points.",
                source=group.named,
            )
        )
    _warn_of_single(group.source, data.series.name[single])
    return data.take(~single[readings.series])


def _warn_of_single(source: str, names: np.ndarray) -> None:
    if known := listing(filter(None, names)):
        left_out = Plural(
            "{source}: left out {count:,} point with only one date ({names}), since a series "
            "counts from its own first date.",
            "{source}: left out {count:,} points with only one date ({names}), since a series "
            "counts from its own first date.",
            count=len(names),
            source=source,
            names=known,
        )
    else:
        left_out = Plural(
            "{source}: left out {count:,} point with only one date, since a series counts from "
            "its own first date.",
            "{source}: left out {count:,} points with only one date, since a series counts from "
            "its own first date.",
            count=len(names),
            source=source,
        )
    fix = Message("Give every point a second date, or remove those that have none.")
    warn(OPEN, "points_with_one_date", left_out, fix)


def _thinned(data: Measurements) -> Measurements:
    """Thin very long series, such as daily GNSS, to the readings next to evenly spaced days."""
    counts, series, days = data.counts, data.readings.series, data.readings.day
    long = (counts > _MOST_DATES)[series] & ~np.isnat(days)
    if not long.any():
        return data
    distinct = np.unique(days[long])
    period = np.searchsorted(distinct[spaced(len(distinct), _MOST_DATES)], days, side="right")
    index = spread(counts)[1]  # within its series
    kept = ~long | (index == 0) | (np.diff(period, prepend=-1) != 0) | (index == counts[series] - 1)
    note = Plural(
        "{file}: {count:,} reading between the {used} dates used of each series.",
        "{file}: {count:,} readings between the {used} dates used of each series.",
        count=int((~kept).sum()),
        file=data.groups[0].source,
        used=_MOST_DATES,
    )
    return replace(data.take(kept), notes=(*data.notes, note))
