"""Whether bands hold the state on a day, the change over a period, or only a statistic."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._strain.grids.model import Band, Frame, Grid
from georisk.errors import InputError

_SLACK = timedelta(days=1)  # a period may begin on the last day of another, or on the next


def check_cells(band: Band, *, is_increment: bool = False) -> None:
    """Refuse or doubt a band that is used, and says that it is not simply the state on its day."""
    cells = band.cells
    if cells.foreign:
        raise InputError(
            Message(
                "{file} declares its values to be {method!r} (cell_methods), and such values "
                "cannot be read as the state of the ground. Export the total at each date.",
                file=band.file,
                method=cells.foreign,
            )
        )
    if cells.summary:
        summary = Message(
            "{file} declares its values to be {method!r} (cell_methods). They are taken as the "
            "state on their date, so peaks of either sign may be lost. Export the total at each "
            "date.",
            file=band.file,
            method=cells.summary,
        )
        warn(OPEN, "grid_holds_statistic", summary)
    if cells.in_time in ("sum", "unsaid") and not cells.since and not is_increment:
        unclear = Message(
            "{file} holds values for periods, but does not give both their time bounds and their "
            "cell_methods. Each is taken as the total on its date, which is too little if it is "
            "only that period's change. Ask the file's author to state both.",
            file=band.file,
        )
        warn(OPEN, "grid_period_unclear", unclear)


def only_a_change(band: Band) -> Message:
    """Say which period a band is the sum over."""
    return Message(
        "{file} holds the change from {since} to {day} (cell_methods), not the total.",
        file=band.file,
        since=band.cells.since,
        day=band.when,
    )


def check_periods(grids: Mapping[date, Sequence[Grid]], incremental: bool) -> None:
    """A forecast's periods must follow each other if they are added up, and else share a start."""
    days = sorted(grids)
    bands = [(day, entry.band) for day in days for grid in grids[day] for entry in grid.entries]
    if incremental:
        previous = dict(zip(days[1:], days, strict=False))
        for day, band in bands:
            if day in previous:
                _check_increment(band, previous[day])
        return
    add = option("incremental", True)
    origins: dict[Frame, date] = {}
    for day, band in bands:
        if (since := band.cells.since) is None:
            continue
        is_later = day > days[0] and since >= days[0]
        if is_later or abs(origins.setdefault(band.frame, since) - since) > _SLACK:
            fix = Message(
                "If the periods follow each other, add {incremental}. Otherwise export the total "
                "at each date.",
                incremental=add,
            )
            raise InputError(only_a_change(band), fix)
        if len(days) == 1:
            fix = Message(
                "Any earlier strain is missing. If there was some, add the files of earlier "
                "periods. Then add {incremental}.",
                incremental=add,
            )
            warn(OPEN, "grid_holds_one_period", only_a_change(band), fix)


def _check_increment(band: Band, previous: date) -> None:
    since, add = band.cells.since, option("incremental", True)
    if band.cells.in_time == "point":
        total = Message(
            "{file} declares that it holds the state on each date (cell_methods). With "
            "{incremental} it is added up again: remove that, or correct the file.",
            file=band.file,
            incremental=add,
        )
        warn(OPEN, "totals_taken_as_increments", total)
    if since is None or abs(since - previous) <= _SLACK:
        return
    if since < previous:
        fault = Message(
            "It overlaps the period up to {previous}, so {incremental} would count strain twice. "
            "Remove that option, or give periods that follow each other.",
            previous=previous,
            incremental=add,
        )
    else:
        fault = Message(
            "The period before it ends on {previous}, so every later total would lack the strain "
            "in between. Add the missing period.",
            previous=previous,
        )
    raise InputError(only_a_change(band), fault)
