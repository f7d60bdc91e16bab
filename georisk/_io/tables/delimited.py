"""Splitting the text of a table into cells, whatever its separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from georisk._io.tables.quotes import Quoting
from georisk._io.text import fold

#: Says whether a row, given as folded cells, is the header that the caller is looking for.
HeaderTest = Callable[[list[str]], bool]

_SEPARATORS = ("\t", ";", "|", ",", " ")
csv.field_size_limit(2**31 - 1)  # a cell may hold a long line, as WKT
_NUMERIC = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?|nan|")


def parse_rows(separator: str, width: int, body: str) -> pd.DataFrame:
    """Split the rows under the header into text cells, keeping empty rows, numbered from 1."""
    # A first row of full width keeps a parser from judging the width by the data.
    data = (separator.join(["-"] * width) + "\n" + body).encode()
    if separator != " " and b'"' not in data:
        # Several times faster, but only for plain rows of equal width.
        with suppress(pa.ArrowInvalid):
            names = [str(number) for number in range(width)]
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(column_names=names),
                arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            return table.to_pandas().iloc[1:]
    return pd.read_csv(
        io.BytesIO(data),
        sep=r"\s+" if separator == " " else separator,
        header=None,
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=separator != "\t",
    ).iloc[1:]


def split_record(line: str, separator: str) -> list[str]:
    """Split one record into its cells."""
    if separator == " ":
        line = " ".join(line.split())
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])


def choose_separator(lines: list[str], is_header: HeaderTest) -> str:
    """Choose the separator that reveals the header, or else splits the most lines alike."""

    def merit(separator: str) -> tuple[bool, bool, int]:
        rows = [
            split_record(line, separator) for line in Quoting(separator).head(lines) if line.strip()
        ]
        named = any(is_header([fold(cell) for cell in row]) for row in rows)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        alike = max(widths.values(), default=0)
        if separator == " ":
            # Spaces separate only numbers; elsewhere they are part of dates and names.
            numeric = sum(all_numbers(row) for row in rows if len(row) > 2)
            return named and numeric > 0, numeric * 2 > len(rows), numeric
        numeric = sum(all_numbers(row) for row in rows if len(row) > 1)
        return named, numeric * 2 > len(rows), alike

    return max(_SEPARATORS, key=merit)


def all_numbers(cells: Iterable[str]) -> bool:
    """Say whether a row holds nothing but numbers and empty cells."""
    return all(_NUMERIC.fullmatch(cell.strip().lower()) for cell in cells)
