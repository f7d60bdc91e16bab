"""The one reader of tables: workbooks and any CSV, with whatever lies above the header."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from georisk._feedback import listing, option
from georisk._io.tables import workbooks
from georisk._io.tables.cells import as_text, is_grouped
from georisk._io.tables.delimited import HeaderTest as HeaderTest
from georisk._io.tables.delimited import choose_separator, parse_rows, split_record
from georisk._io.tables.header import Header, find_header, unmerged
from georisk._io.tables.quotes import Quoting
from georisk._io.tables.table import Table
from georisk._io.text import existing_file, fold, read_bytes, read_text
from georisk._language import Message
from georisk._types import PathLike
from georisk.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".dat", *workbooks.SUFFIXES)

_HEAD_ROWS = 60


def with_columns(*names: str) -> HeaderTest:
    """Recognise the header by any one of these column names."""
    wanted = {fold(name) for name in names}
    return lambda cells: not wanted.isdisjoint(cells)


def read_table(
    path: PathLike,
    is_header: HeaderTest,
    *,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    numeric: bool = False,
) -> Table:
    """Read a table as text cells, numbered like the file's rows, without its empty rows.

    See `find_header` for `is_header` and `numeric`. Where the first full row holds only numbers
    there is no header, and the columns are called "1", "2" and so on.
    """
    path = existing_file(path)
    if path.suffix.lower() in workbooks.SUFFIXES:
        data = read_bytes(path)
        if path.suffix.lower() != ".xls" or workbooks.is_workbook(data):
            return _read_workbook(
                path, workbooks.read_sheets(data, path), is_header, sheet, numeric
            )
    text = read_text(path, encoding, flag=True)
    if path.suffix.lower() == ".xls" and text.lstrip().startswith("<"):
        raise InputError(
            Message(
                "{file} is a web page or XML, not a workbook. Open it; save it as xlsx.", file=path
            )
        )
    return _read_delimited(path, text, is_header, numeric)


def _read_delimited(path: Path, text: str, is_header: HeaderTest, numeric: bool) -> Table:
    lines = text[: 1 << 20].split("\n", _HEAD_ROWS)[:_HEAD_ROWS]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    try:
        separator = declared[1] if declared else choose_separator(lines, is_header)
        quoting = Quoting(separator)
        records = quoting.head(lines)
        head = [split_record(record, separator) for record in records]
        _check_filled(path, head)
        header = find_header(head, [], is_header, numeric=numeric)
        skipped, columns = header.end, len(header.names or head[header.end])
        width = max([columns, *map(len, head[skipped:])])
        skipped_lines = sum(record.count("\n") + 1 for record in records[:skipped])
        body = "".join(text.split("\n", skipped_lines)[skipped_lines:])
        if '"' in body:
            body = quoting.repaired(body, columns, path, skipped + 1)
        frame = parse_rows(separator, width, body)
    except (pd.errors.ParserError, csv.Error) as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise _too_many_cells(path, int(found[1]) - 1 + skipped) from error
        raise InputError(
            Message(
                "{file} cannot be read as a table ({cause}). Look for a quote that is never "
                "closed.",
                file=path,
                cause=str(error),
            )
        ) from error
    table = _finish(path, frame.set_axis(frame.index + skipped), header)
    return replace(table, decimal_comma=separator == ";", evidence=table.frame)


def _check_filled(path: Path, head: Sequence[Sequence[str]]) -> None:
    if not any(cell.strip() for row in head for cell in row):
        raise InputError(
            Message("{file} is empty. Give a table with a header and at least one row.", file=path)
        )


def _too_many_cells(path: Path, row: int) -> InputError:
    return InputError(
        Message(
            "{file}, row {row} has more cells than the header. A decimal comma or a separator "
            "inside text needs quotes around the cell; or save the table as xlsx.",
            file=path,
            row=row,
        )
    )


def _finish(path: Path, frame: pd.DataFrame, header: Header) -> Table:
    frame, names = frame.fillna(""), header.names
    blank = np.ones(len(frame), dtype=bool)
    for column in frame.columns:
        if blank.any():
            blank[blank] = (frame[column][blank].str.strip() == "").to_numpy(dtype=bool)
    frame = frame[~blank] if blank.any() else frame
    kept = {}
    for index, column in enumerate(frame.columns):
        name = names[index] if names and index < len(names) else ""
        if not name:
            used = (frame[column].str.strip() != "").to_numpy(dtype=bool)
            if not used.any():
                continue
            if names and index >= len(names):
                raise _too_many_cells(path, frame.index[used][0])
        kept[column] = name or str(index + 1)
    frame = frame[list(kept)].set_axis(list(kept.values()), axis="columns")
    lines = dict(zip(names or (), header.lines or (), strict=True))
    return Table(frame, str(path), has_header=names is not None, lines=lines, title=header.title)


def _read_workbook(
    path: Path,
    sheets: dict[str, workbooks.Sheet],
    is_header: HeaderTest,
    sheet: str | Sequence[str] | None,
    numeric: bool,
) -> Table:
    heads = {
        title: [[*map(as_text, row)] for row in unmerged(one.rows[:_HEAD_ROWS], one.merged)]
        for title, one in sheets.items()
    }
    title = _choose_sheet(path, heads, is_header, [sheet] if isinstance(sheet, str) else sheet)
    stored, merged = sheets[title].rows, sheets[title].merged
    _check_filled(path, heads[title])
    header = find_header(heads[title], merged, is_header, numeric=numeric)
    rows = unmerged(stored, merged) if merged else stored
    # A row with no cell of its own is only the lower half of the one above.
    own = [at for at in range(header.end, len(rows)) if any(cell != "" for cell in stored[at])]
    body = pd.DataFrame(
        [rows[at] for at in own], [at + 1 for at in own], range(len(rows[0])), dtype=object
    )
    # A number in a workbook has no decimal mark; only one typed as text can be in doubt.
    typed = [*{cell for at in own for cell in rows[at] if type(cell) is str}]
    in_doubt = any(map(is_grouped, typed))
    names = [*enumerate(header.names or ())]
    filled_in = {at for row in own if merged for at, _ in names if stored[row][at] != rows[row][at]}
    others = [
        head for other, head in heads.items() if other != title and not _fits(head, is_header)
    ]
    return replace(
        _finish(path, body.map(as_text).astype("string"), header),
        evidence=pd.DataFrame({"text": typed} if in_doubt else {}),
        grouped_text=frozenset(name for at, name in names if in_doubt and _is_mixed(body[at])),
        merged=frozenset(name for at, name in names if at in filled_in),
        elsewhere=(title, *(cell for head in others for row in head for cell in row if cell)),
    )


def _fits(head: list[list[str]], is_header: HeaderTest) -> bool:
    return any(is_header([*map(fold, row)]) for row in head)


def _is_mixed(cells: pd.Series) -> bool:
    """Say whether a column has true numbers, and text whose every point could group thousands."""
    pointed = [cell for cell in cells if type(cell) is str and re.search(r"\d\.\d", cell)]
    numbers = any(type(cell) in (int, float) for cell in cells)
    return numbers and bool(pointed) and all(map(is_grouped, pointed))


def _choose_sheet(
    path: Path,
    heads: dict[str, list[list[str]]],
    is_header: HeaderTest,
    named: Sequence[str] | None,
) -> str:
    if named:
        if absent := [title for title in named if title not in heads]:
            raise InputError(
                Message(
                    "{file} has no sheet {sheet!r}. It has: {sheets}.",
                    file=path,
                    sheet=absent[0],
                    sheets=listing(heads),
                )
            )
        if len(set(named)) > 1:
            raise InputError(
                Message(
                    "Only one sheet of {file} can be read. Copy {sheets} into one.",
                    file=path,
                    sheets=listing(named),
                )
            )
        return named[0]
    fitting = [title for title, head in heads.items() if _fits(head, is_header)]
    if len(fitting) > 1:
        raise InputError(
            Message(
                "{file} has several sheets that fit: {sheets}. Copy them into one, or keep "
                "only one; or where the command has {option}, name it with that.",
                file=path,
                sheets=listing(fitting),
                option=option("layer"),
            )
        )
    if not heads:
        raise InputError(
            Message("{file} has no sheet of cells. Give a workbook with a table.", file=path)
        )
    return (fitting or list(heads))[0]
