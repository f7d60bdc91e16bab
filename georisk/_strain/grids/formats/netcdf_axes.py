"""What the coordinates of a netCDF variable say: where its cells lie, and on which days."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import cftime
import numpy as np

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.meaning import naming
from georisk._vocabulary.dates import days_in
from georisk.errors import InputError

_STANDARD = (
    r"projection_x_coordinate|(grid_)?longitude",
    r"projection_y_coordinate|(grid_)?latitude",
)
_DEGREES = (r"degrees?_?(east|e)", r"degrees?_?(north|n)")
_TIME_NAMES = r"(valid_)?times?|t|dates?|years?|epochs?|czas|data|rok|lata"
_METRES = {
    r"m|met(er|re)s?|metry?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"(international_)?(ft|foot|feet)": 0.3048,
    r"us_survey_(foot|feet)|us-ft|ftus": 1200 / 3937,
}
_OFF_CENTRE = 0.02  # of a cell


@dataclass(frozen=True)
class Layout:
    """A variable's cells. `rows` and `columns` turn the frame's indexes into the file's."""

    geotransform: tuple[float, ...]
    row_dimension: str
    column_dimension: str
    rows: np.ndarray
    columns: np.ndarray
    #: The names of the east and the north coordinate.
    coordinates: tuple[str, str]


def _attribute(variable: Any, name: str) -> str:
    return fold(variable.attrs.get(name, ""))


def _direction(name: str, variable: Any) -> tuple[int, bool] | None:
    """Return 0 for east or 1 for north, and whether only a bare x or y says so."""
    if naming.component_in(name) or _attribute(variable, "units").startswith(("mm", "cm")):
        return None  # displacement to the east is no position
    for text, patterns in (
        (fold(name), naming.EAST_AND_NORTH),
        (_attribute(variable, "standard_name"), _STANDARD),
        (_attribute(variable, "units"), _DEGREES),
        (_attribute(variable, "long_name"), naming.EAST_AND_NORTH),
        (_attribute(variable, "axis"), ("x", "y")),
    ):
        for direction, pattern in enumerate(patterns):
            if re.fullmatch(pattern, text):
                return direction, False
    bare = re.fullmatch(r"([xy])(c|_?coord(inate)?s?|_m)?", fold(name))
    return ("xy".index(bare[1]), True) if bare else None


def is_coordinate(name: str, variable: Any) -> bool:
    """Say whether a variable gives east or north positions."""
    return _direction(name, variable) is not None


def layout_of(
    variable: Any, others: dict[str, Any], stated: str, path: Path, options: GridOptions
) -> Layout | None:
    """Place a variable by the coordinates among `others`; None if it has none.

    `stated` is the file's GeoTransform, which is often left over from before a crop.
    """
    found: list[list[tuple[str, bool]]] = [[], []]
    for name, other in others.items():
        along = other.ndim in (1, 2) and {*other.dims} <= {*variable.dims}
        if along and other.dtype.kind in "iuf" and (direction := _direction(name, other)):
            found[direction[0]].append((name, direction[1]))
    if not all(found):
        return None

    def rank(item: tuple[str, bool]) -> tuple[bool, int, bool]:
        name = item[0]
        return name not in variable.dims, others[name].ndim, name.lower().startswith("l")

    (east, bare), (north, _) = (min(candidates, key=rank) for candidates in found)
    if bare and not stated:
        if options.x_axis is None:
            naming.warn_that_x_is_east()
        elif options.x_axis == "north":
            east, north = north, east
    if len({*others[east].dims, *others[north].dims}) != 2:
        return None
    if others[east].ndim == others[north].ndim == 2:
        (down, across), (height, width) = others[east].dims, others[east].shape
        turned = _slanted(others[east], others[north].transpose(down, across), path)
        return Layout(turned, down, across, np.arange(height), np.arange(width), (east, north))
    if others[east].ndim == 2 or others[north].ndim == 2:
        return None
    numbers = re.findall(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?", stated)
    if any(map(float, numbers[2:5:2])):  # GDAL's third and fifth numbers are the rotation
        raise InputError(
            Message(
                "{file} has a rotated GeoTransform, but its coordinates {east} and {north} are not "
                "rotated, so its place is in doubt. Export the original grid as a GeoTIFF.",
                file=path,
                east=east,
                north=north,
            )
        )
    columns, west, dx = _regular(others[east], path)
    rows, south, dy = _regular(others[north], path)
    corner = (dx, 0.0, west - dx / 2, 0.0, -dy, south + dy * (len(rows) - 0.5))
    (down,), (across,) = others[north].dims, others[east].dims
    return Layout(corner, down, across, rows[::-1], columns, (east, north))


def unit_of(name: str, variable: Any, path: Path) -> float:
    """Return the metres in a coordinate's unit, or 0 if that is no length."""
    written = _attribute(variable, "units")
    for pattern, metres in _METRES.items():
        if found := re.fullmatch(rf"(\d+\.?\d*)?_?(?:{pattern})", written.replace(" ", "_")):
            return float(found[1] or 1) * metres
    if written not in ("", "1") and "deg" not in written:
        message = Message(
            "{file}: the unit {unit!r} of the coordinate {name!r} is not known, and is taken as "
            "that of the coordinate system. Write it as m, km or degrees.",
            file=path,
            unit=written,
            name=name,
        )
        warn(OPEN, "coordinate_unit_not_known", message)
    return 0


def _positions(variable: Any) -> tuple[np.ndarray, float]:
    """Return a coordinate's values, and how coarsely it is stored."""
    raw = variable.values
    scale = float(variable.attrs.get("scale_factor", 1))
    values = raw.astype(float) * scale + float(variable.attrs.get("add_offset", 0))
    grain = float(np.spacing(np.abs(raw).max())) * scale if raw.dtype.kind == "f" else 0.0
    if re.fullmatch(_DEGREES[0], _attribute(variable, "units")) and values.min() > 180:
        values -= 360
    return values, grain


def _regular(variable: Any, path: Path) -> tuple[np.ndarray, float, float]:
    """Return the order that sorts a coordinate, its least value and its step."""
    values, grain = _positions(variable)
    order = np.argsort(values)
    step = np.ptp(values) / max(len(values) - 1, 1)
    off = np.abs(values[order] - values.min() - step * np.arange(len(values))).max()
    if not (step > 0 and off <= min(_OFF_CENTRE * step + grain, step / 2)):
        raise _irregular(path)
    return order, float(values.min()), float(step)


def _slanted(east: Any, north: Any, path: Path) -> tuple[float, ...]:
    """Return the geotransform of cells that each have their own coordinates, as when rotated."""
    height, width = east.shape
    if min(height, width) < 2:
        raise _irregular(path)
    numbers, worst = [], 0.0
    for values, grain in map(_positions, (east, north)):
        first = values[0, 0]
        across, down = (values[0, -1] - first) / (width - 1), (values[-1, 0] - first) / (height - 1)
        expected = first + across * np.arange(width) + down * np.arange(height)[:, None]
        worst = np.maximum(worst, np.abs(values - expected).max() - 2 * grain)
        numbers += [float(across), float(down), float(first - (across + down) / 2)]
    area = abs(numbers[0] * numbers[4] - numbers[1] * numbers[3])
    if not worst < _OFF_CENTRE * np.sqrt(area):
        raise _irregular(path)
    return tuple(numbers)


def _irregular(path: Path) -> InputError:
    return InputError(
        Message(
            "The coordinates in {file} do not lie on a regular grid. Interpolate its values to a "
            "raster first.",
            file=path,
        )
    )


def is_time(name: str, variable: Any) -> bool:
    """Say whether a coordinate is the time of the values. A depth of 2000 is no year."""
    standard, units = _attribute(variable, "standard_name"), _attribute(variable, "units")
    if standard not in ("", "time"):
        return False
    if standard or _attribute(variable, "axis") == "t" or re.fullmatch(_TIME_NAMES, fold(name)):
        return True
    return variable.dims == (name,) and (" since " in units or units in ("year", "years"))


def texts_of(variable: Any) -> list[str] | None:
    """Return the values of a coordinate that holds text."""
    if variable.dtype.kind not in "SUO":
        return None
    values = variable.values.ravel().tolist()
    return [(v.decode(errors="replace") if isinstance(v, bytes) else str(v)) for v in values]


def days_of(variable: Any) -> list[date] | None:
    """Decode a time axis, or return None where that would be a guess.

    A time of day and its zone are cut off, never applied.
    """
    if (texts := texts_of(variable)) is not None:
        days = [days_in(text) for text in texts]
        return [found[0] for found in days] if all(len(found) == 1 for found in days) else None
    steps = variable.values.astype(float).ravel() * float(variable.attrs.get("scale_factor", 1))
    steps += float(variable.attrs.get("add_offset", 0))
    units, system = _attribute(variable, "units"), _attribute(variable, "calendar") or "standard"
    since = re.match(r"(\w+) since (\d+)(?:-(\d+))?(?:-(\d+))?(?:[ t](\d+:\d+(?::\d+)?))?", units)
    try:
        if not np.isfinite(steps).all():
            return None
        if not since:
            return _plain_days(steps, units)
        year, month, day = (int(part or 1) for part in since.groups()[1:4])
        if months := {"month": 1, "year": 12, "yr": 12}.get(since[1].removesuffix("s")):
            origin = _civil_day(year, month, day, system)
            return [_months_after(origin, step * months) for step in steps.tolist()]
        plain = f"{since[1]} since {year:04}-{month}-{day} {since[5] or '0:0'}"
        moments = cftime.num2date(steps, plain, system) + timedelta(milliseconds=500)
        return [_civil_day(at.year, at.month, at.day, system) for at in moments]
    except (ValueError, OverflowError):
        return None


def periods_of(clock: Any, bounds: Any) -> list[tuple[date, date]] | None:
    """Return the days at whose ends each step's period begins and ends, if they hold its date."""
    if bounds.size != 2 * clock.size or " since " not in _attribute(clock, "units"):  # not prose
        return None
    ends = bounds.transpose(*clock.dims, ...).copy()
    ends.attrs = {k: clock.attrs[k] for k in ("units", "calendar") if k in clock.attrs} | ends.attrs
    if not (days := days_of(ends)):
        return None
    # A period up to 1 January ends with the old year. Daily steps must stay apart.
    eves = {day: day - timedelta(days=1) for day in days if day.day == 1}
    days = [eves[day] if day in eves and eves[day] not in days else day for day in days]
    periods = [(min(pair), max(pair)) for pair in zip(days[::2], days[1::2], strict=True)]
    stamped = zip(periods, days_of(clock) or (), strict=True)
    fit = all(first <= day <= last + timedelta(days=1) for (first, last), day in stamped)
    return periods if fit else None


def _plain_days(steps: np.ndarray, units: str) -> list[date] | None:
    """Read numbers such as 2019, 2019.5 or 20190630."""
    whole = (steps == steps.round()).all()
    if whole and ((steps > 19_000_000) & (steps < 21_500_000)).all() and "sec" not in units:
        return [date.fromisoformat(str(int(step))) for step in steps]
    in_years = re.fullmatch(r"((calendar|decimal)[ _])?(years?|yr|a)|rok|lata|1|", units)
    if not (in_years and ((steps >= 1900) & (steps < 2150)).all()):
        return None
    if whole:
        return [date(int(step), 12, 31) for step in steps]
    return [date(int(step), 1, 1) + timedelta(days=int(step % 1 * 365)) for step in steps]


def _civil_day(year: int, month: int, day: int, system: str) -> date:
    """Turn a day of any calendar into ours. The last day of a month stays the last."""
    last = calendar.monthrange(year, month)[1]
    return date(year, month, last if system == "360_day" and day == 30 else min(day, last))


def _months_after(origin: date, months: float) -> date:
    """Count calendar months, which CF libraries refuse because their lengths differ."""
    whole, part = divmod(round(months, 4), 1)
    year, month = divmod(origin.year * 12 + origin.month - 1 + int(whole), 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = origin.day == calendar.monthrange(origin.year, origin.month)[1]
    day = date(year, month + 1, last if at_end else min(origin.day, last))
    return day + timedelta(days=int(part * last))
