"""Telling the quotes of CSV from quote marks that are text: ditto marks, inches, and slips."""

import re

import numpy as np
import pandas as pd

from georisk._language import Message
from georisk.errors import InputError

_LONGEST_HEADER_LINES = 20


class Quoting:
    """The rules for one separator."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        mark = f"\\x{ord(separator):02x}"
        inside = '(?:[^"]|"")*'
        # The last form is text such as: "Anna" mine
        cell = (
            f' *"{inside}" *|(?: *[^" {mark}\\n][^{mark}\\n]*| *)| *"[^"{mark}\\n]*"[^{mark}\\n]*'
        )
        self._cell = re.compile(f"(?:{cell})(?={mark}|\\n|\\Z)")
        self._literal = re.compile(f' *"(?! *{mark}){inside}" *(?={mark}|\\Z)|[^{mark}]*')
        self._plain_cell, self._mark = f'(?:"{inside}"|[^" {mark}][^{mark}]*| *)', mark

    def head(self, lines: list[str]) -> list[str]:
        """Join the lines of any record that has a line break in a quoted cell."""
        records, at = [], 0
        while at < len(lines):
            record = lines[at]
            if record.count('"') % 2 and self._separator != " ":
                cells = self._record("\n".join(lines[at : at + _LONGEST_HEADER_LINES]), 0)
                joined = self._separator.join(cells or ())
                if cells and not self._swallows_rows(joined, len(cells)):
                    record = joined
            records.append(record)
            at += record.count("\n") + 1
        return records

    def repaired(self, body: str, width: int, name: object, first_row: int) -> str:
        """Return the rows with each quote mark that is text written so that a parser keeps it."""
        lines = body.split("\n")
        if self._separator == " ":  # any run of blanks separates, so a row's width says nothing
            return "\n".join(
                line.replace('"', "''") if line.count('"') % 2 else line for line in lines
            )
        cell, mark = self._plain_cell, self._mark
        column = pd.Series(lines, dtype="string[pyarrow]")
        simple = column.str.fullmatch(f"{cell}(?:{mark}{cell}){{{min(width, 500) - 1}}}")
        odd = (column.str.contains('"', regex=False) & ~simple).to_numpy(dtype=bool)
        starts = np.concatenate([[0], np.cumsum([len(line) + 1 for line in lines])])
        done = joined = 0
        for at in np.flatnonzero(odd).tolist():
            if at < done:
                continue
            cells, apart = self._record(body, int(starts[at])), self._apart(lines[at])
            record = self._separator.join(cells or ())
            if cells is None:
                is_text = True
            elif "\n" not in record:
                is_text = len(cells) < width and len(cells) < len(apart) <= width
            else:
                is_text = self._swallows_rows(record, width)
                if is_text and len(cells) == width and not _has_ditto(apart):
                    raise InputError(
                        Message(
                            "{file}, row {row}: a quote mark opens a cell that runs on over what "
                            "look like further rows. Remove the mark, or save the table as xlsx.",
                            file=name,
                            row=first_row + at - joined,
                        )
                    )
            if is_text:
                lines[at] = self._separator.join(map(_as_text, apart))
            else:
                done, joined = at + record.count("\n") + 1, joined + record.count("\n")
        return "\n".join(lines)

    def _record(self, text: str, start: int) -> list[str] | None:
        """Split a record as CSV means it, or return None if its quotes do not pair up."""
        cells = []
        while found := self._cell.match(text, start):
            cells.append(found[0])
            if not text.startswith(self._separator, found.end()):
                return cells
            start = found.end() + 1
        return None

    def _apart(self, line: str) -> list[str]:
        """Split one line, taking as text the quote marks that do not enclose a cell on it."""
        cells, start = [], 0
        while start <= len(line) and (found := self._literal.match(line, start)):
            cells.append(found[0])
            start = found.end() + 1
        return cells

    def _swallows_rows(self, record: str, width: int) -> bool:
        """Say whether the further lines of a record look like rows of their own."""
        first, *others = (self._apart(line) for line in record.split("\n") if line.strip())
        if not others:
            return False
        if all(_has_ditto(row) and len(row) >= width for row in (first, others[-1])):
            return True
        # Dates and numbers in the same columns are the sign of a row.
        return 2 * sum(len(row) > 1 and _share_figures(first, row) for row in others) > len(others)


def _has_ditto(cells: list[str]) -> bool:
    return any(cell.strip() == '"' for cell in cells)


def _share_figures(a: list[str], b: list[str]) -> bool:
    forms = [[re.sub(r"\d+", "0", cell.strip()) for cell in row] for row in (a, b)]
    return any(x == y and "0" in x for x, y in zip(*forms, strict=False))


def _as_text(cell: str) -> str:
    if '"' not in cell or re.fullmatch(r' *"(?:[^"]|"")*" *', cell):
        return cell
    return '"' + cell.replace('"', '""') + '"'
