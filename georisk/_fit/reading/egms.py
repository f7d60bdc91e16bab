"""European Ground Motion Service products: L3 (up or east) and L2b (line of sight).

They are in EPSG:3035 and mm, positive up, east or towards the satellite. A file can be hundreds
of megabytes, so it is read in blocks, and only the points near the panels are kept.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv
from pyproj import CRS

from georisk._feedback import option, progress
from georisk._fit.measurements import (
    DIRECTIONS,
    LINE_OF_SIGHT,
    Group,
    Measurements,
    from_cells,
    spaced,
)
from georisk._fit.reading.columns import Columns
from georisk._fit.reading.names import SIGHT, Heading, quantity_in
from georisk._fit.reading.site import DEGREES, Site
from georisk._fit.reading.tables import Located, locate
from georisk._io.tables.table import Table
from georisk._language import Message, Plural
from georisk._options.fit import MeasurementOptions
from georisk._vocabulary.quantities import is_line_of_sight
from georisk.errors import InputError

EGMS_CRS = CRS.from_epsg(3035)

_BLOCK = 1 << 23
# Of some 300 dates, more would cost time and add little, since a point's errors run together.
_MOST_DATES, _FEWEST_DATES, _MOST_READINGS = 24, 6, 1_500_000
_SIGHT = ("los_east", "los_north", "los_up")
_FINEST_MM = 0.5


def streamed_header(stream: IO[bytes]) -> list[str] | None:
    """Read the first line, and return its names if it is that of an EGMS file as published."""
    line = stream.readline(1 << 16)
    text = line.decode("utf-8-sig", "replace").strip()
    if not (text.isascii() and text.isprintable() and line.endswith(b"\n")):
        return None
    names = [name.strip() for name in next(csv.reader([text]), [])]
    return names if len({*names}) == len(names) and _columns(names, "").is_egms else None


def _columns(names: list[str], name: str) -> Columns:
    return Columns(Table(pd.DataFrame(columns=names), name))


def read_stream(
    stream: IO[bytes],
    names: list[str],
    size: int,
    name: str,
    site: Site,
    options: MeasurementOptions,
) -> Measurements:
    """Read the rows under the header `names`, from a stream of `size` bytes."""
    columns = _columns(names, name)
    _component(columns, name, options)  # so that a refusal comes before the long read
    numbers = [
        c.text for role in ("easting", "northing", "sigma", *_SIGHT) if (c := columns.take(role))
    ]
    numbers += [column.text for column in _dates(columns, options, _MOST_DATES)[0]]
    types = dict.fromkeys(numbers, pa.float64())
    if label := columns.take("name"):
        types[label.text] = pa.string()
    kept, corners, count = [], [], 0
    for block in _blocks(stream, names, types, name):
        xy = block[numbers[:2]].to_numpy()
        block.index += count + 2
        kept.append(block[site.locate(xy, EGMS_CRS, name)[1]])
        corners += [block[numbers[:2]].min(), block[numbers[:2]].max()]
        count += len(block)
        progress(Message("Reading {file}", file=PurePath(name).name), stream.tell(), size)
    if not count:
        raise InputError(
            Message("{file} has a header and no points. Download it again.", file=name)
        )
    frame = pd.concat(kept)
    if frame.empty:
        raise site.missed_by(pd.DataFrame(corners).dropna().to_numpy(), EGMS_CRS, name, stated=True)
    found = locate(Table(frame, name), columns, frame[numbers[:2]].to_numpy(), EGMS_CRS, site)
    return egms_part(replace(found, far=count - len(frame)), columns, site, options)


def _blocks(
    stream: IO[bytes], names: list[str], types: dict[str, pa.DataType], name: str
) -> Iterator[pd.DataFrame]:
    while data := stream.read(_BLOCK) + stream.readline():
        if not data.strip(b"\r\n\x1a ,"):
            continue
        try:
            yield arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(column_names=names),
                convert_options=arrow_csv.ConvertOptions(
                    column_types=types, include_columns=list(types)
                ),
            ).to_pandas()
        except pa.ArrowInvalid as error:
            raise InputError(
                Message(
                    "{file} is cut short or was edited ({cause}). Download it again.",
                    file=name,
                    cause=str(error)[:110],
                )
            ) from error


def egms_part(
    found: Located, columns: Columns, site: Site, options: MeasurementOptions
) -> Measurements:
    """Read the series of EGMS points, wherever their table came from."""
    table = found.table
    quantity, words = _component(columns, table.name, options)
    if quantity == LINE_OF_SIGHT:
        sight = [table.numbers(c.text) for role in _SIGHT if (c := columns.take(role))]
        direction = np.column_stack(sight) * (1, 1, -1)
        if (bad := ~(np.abs(np.linalg.norm(direction, axis=1) - 1) < 0.05)).any():
            raise InputError(
                Message(
                    "{file}: {rows}: los_east, los_north and los_up are not a unit vector. Use the "
                    "file as it was downloaded.",
                    file=table.name,
                    rows=table.rows(bad),
                )
            )
    else:
        direction = np.array(DIRECTIONS[quantity])
    most = int(np.clip(_MOST_READINGS // len(table), _FEWEST_DATES, _MOST_DATES))
    dated, days = _dates(columns, options, _MOST_DATES)
    chosen = spaced(len(days), most)
    values = np.column_stack([table.numbers(dated[i].text) for i in chosen])
    rmse = columns.take("sigma")
    fix = Message(
        "Check that the name has _U_ for up or _E_ for east, and that the values are as published."
    )
    part = from_cells(
        Group(table.name, quantity, words, fix, "none"),
        found.places,
        site.turned(direction, DEGREES),
        -values if quantity == "subsidence" else values,
        day=days[None, chosen],
        sigma=np.maximum(table.numbers(rmse.text), _FINEST_MM)[:, None] if rmse else np.nan,
    )
    skipped = len(columns.of("value")) - len(chosen)
    notes = []
    if found.far:
        notes.append(
            Plural(
                "{file}: {count:,} point far from the fitted panels.",
                "{file}: {count:,} points far from the fitted panels.",
                count=found.far,
                file=table.name,
            )
        )
    if skipped:
        notes.append(
            Plural(
                "{file}: {count:,} date between the {used} used.",
                "{file}: {count:,} dates between the {used} used.",
                count=skipped,
                file=table.name,
                used=len(chosen),
            )
        )
    return replace(part, notes=tuple(notes))


def _dates(
    columns: Columns, options: MeasurementOptions, most: int
) -> tuple[list[Heading], np.ndarray]:
    dated = columns.of("value")
    days = columns.days(dated, options.date_order)
    chosen = np.argsort(days)[spaced(len(days), most)]
    return [dated[i] for i in chosen], days[chosen]


def _component(columns: Columns, name: str, options: MeasurementOptions) -> tuple[str, Message]:
    """Return the quantity, and its name in a summary. An L3 file says it in its name alone."""
    if columns.has(*_SIGHT):
        return LINE_OF_SIGHT, Message("EGMS L2b, line of sight")
    stem = PurePath(name).stem
    sighted = any(c.role in (*_SIGHT, SIGHT) for c in columns.all)
    if sighted or is_line_of_sight(stem) or re.search(r"(?i)(?<![a-z])L2[ab]", stem):
        raise InputError(
            Message(
                "{file} holds a line of sight, but lacks los_east, los_north or los_up. Use the "
                "file as it was downloaded.",
                file=name,
            )
        )
    letter = re.findall(r"(?i)(?:^|_)([UE])(?=_|$)", stem)
    said = {"U": "up", "E": "east"}[letter[-1].upper()] if letter else quantity_in(stem)
    if said not in ("up", "east"):
        said = options.quantity or ""
    if said not in ("up", "east"):
        raise InputError(
            Message(
                "{file} is an EGMS L3 file, and only its original name says whether it holds "
                "movement up (_U_) or east (_E_). Restore that name, or give {up} or {east}.",
                file=name,
                up=option("quantity", "up"),
                east=option("quantity", "east"),
            )
        )
    if said == "up":
        return "subsidence", Message("EGMS L3, up")
    return "east", Message("EGMS L3, east")
