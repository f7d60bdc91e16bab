"""Rows that sum up other rows, found by their labels and by their arithmetic."""

import re

import numpy as np
import pandas as pd

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.tables.cells import as_text
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message
from georisk.errors import InputError

_WORD = r"(?:(?:sub-?)?totals?|sum|suma|razem|ogolem|lacznie|podsumowanie|w sumie|σ|∑)"
_LABEL = re.compile(
    rf"\W*(?:grand |overall )?{_WORD}(?: {_WORD}| koncowa| calkowita| czesciowa)?\W*"
)
_WITHIN_LABEL = re.compile(rf"(?<!\w){_WORD}(?!\w)")
# Such a word may also be part of a name, so only arithmetic makes its row a total.
_WHOLE = re.compile(r"\b(?:all|whole|overall|cala|calosc|wszystkie|gesamt|summe|celkem)\b")
_OF_WHICH = re.compile(r"\W*(?:w tym|z tego|of which)\b")
_ROUNDING, _EXACT = 0.015, 0.001  # how far a total may be from its sum: with a label, and without
_BEYOND_CHANCE = 4  # 10, 20 and 30 are more likely three rows than two and their total


def without_totals(table: Table, amounts: str | None = None) -> Table:
    """Leave out totals and subtotals, and name them in a warning.

    Without a column of `amounts`, a total is a row that begins with such a word as "Total" or
    "Razem". With one, that row must add up. A row that adds up is also a total if its label holds
    such a word, as "steel total" does, or if it has no label or one such as "all".
    """
    if amounts in table.merged:
        raise InputError(
            Message(
                "{file}: a merged cell of {column!r} covers several rows, and would count for each "
                "of them. Give each row its own value.",
                file=table.name,
                column=amounts,
            )
        )
    labels = _labels(table, amounts)
    codes, distinct = pd.factorize(labels)
    folded = [fold(label) for label in distinct]
    totals = np.array([bool(_LABEL.fullmatch(label)) for label in folded], dtype=bool)[codes]
    if amounts is not None and len(table):
        worded = np.array([bool(_WITHIN_LABEL.search(label)) for label in folded])[codes]
        vague = np.array([bool(_WHOLE.search(label)) for label in folded])[codes]
        vague |= _is_bare(table, amounts, labels)
        totals = _by_arithmetic(table, amounts, totals, worded, vague)
        parts = np.array([bool(_OF_WHICH.match(label)) for label in folded])[codes]
        if parts.any() and not totals.any():
            counted = Message(
                "{file}: {rows}: counted, but may be part of the row above. If so, remove it.",
                file=table.name,
                rows=table.rows(parts),
            )
            warn(OPEN, "row_may_be_part", counted)
    if not totals.any():
        return table
    left_out = Message(
        "{file}: left out as a total of other rows: {rows}. Remove the totals, and rename any row "
        "that is not one.",
        file=table.name,
        rows=table.rows(totals),
    )
    warn(OPEN, "totals_left_out", left_out)
    return table.take(~totals)


def _texts(table: Table, amounts: str | None) -> list[np.ndarray]:
    columns = []
    for index, name in enumerate(table.frame.columns):
        if name != amounts:
            codes, distinct = pd.factorize(table.frame.iloc[:, index], use_na_sentinel=False)
            columns.append(np.array([*map(as_text, distinct.tolist())], dtype=object)[codes])
    return columns


def _labels(table: Table, amounts: str | None) -> np.ndarray:
    """Return each row's label: its first cell, or with `amounts` all its words."""
    labels = np.full(len(table), "", dtype=object)
    if amounts is None:
        for index in range(table.frame.shape[1]):
            if not (empty := labels == "").any():
                break
            cells = table.frame.iloc[:, index][empty].astype("string").fillna("").str.strip()
            labels[empty] = cells.where(cells.str.contains(r"^\D"), cells.str[:1]).to_numpy(object)
        return labels
    for texts in _texts(table, amounts):
        words = pd.Series(texts, dtype="string").str.contains(r"[^\d\s.,%+-]").to_numpy(dtype=bool)
        labels[words] += " " + texts[words]
    return labels


def _is_bare(table: Table, amounts: str, labels: np.ndarray) -> np.ndarray:
    """Find rows without words that leave empty a column which half of the rows or more fill."""
    gaps = np.zeros(len(table), dtype=bool)
    for texts in _texts(table, amounts):
        if (empty := texts == "").mean() <= 0.5:
            gaps |= empty
    return gaps & (labels == "")


class _Sums:
    """The sums of the rows that are not, so far, known to be totals."""

    def __init__(self, amounts: np.ndarray, totals: np.ndarray) -> None:
        self._amounts = amounts
        self._sums = np.concatenate([[0], np.cumsum(np.where(totals, 0, np.nan_to_num(amounts)))])
        self._counts = np.concatenate([[0], np.cumsum(~totals)])
        self._edges = np.concatenate([[0], np.flatnonzero(totals), [len(totals)]])
        self.whole = self._sums[-1]

    def give(self, row: int, least: int, tolerance: float, *, below: bool = True) -> bool:
        """Say whether `row` is the sum of all rows, or of those up to another total or an end."""
        before, after = self._edges[self._edges <= row], self._edges[self._edges > row]

        def runs(prefix: np.ndarray) -> np.ndarray:
            others = prefix[-1] - prefix[row + 1] + prefix[row]
            following = prefix[after] - prefix[row + 1] if below else []
            return np.concatenate([[others], prefix[row] - prefix[before], following])

        amount = self._amounts[row]
        close = abs(runs(self._sums) - amount) <= tolerance * amount
        return bool((close & (runs(self._counts) >= least)).any())


def _by_arithmetic(
    table: Table, column: str, labelled: np.ndarray, worded: np.ndarray, vague: np.ndarray
) -> np.ndarray:
    amounts, totals = table.numbers(column), labelled.copy()
    sums = _Sums(amounts, totals)
    candidates = np.flatnonzero((worded | vague) & (amounts > 0)).tolist()
    # Totals under their rows are found downwards, and those over their rows upwards.
    for below, rows in ((False, candidates), (True, candidates[::-1])):
        for row in rows:
            likely = worded[row] or row == len(table) - 1
            least, tolerance = (1, _ROUNDING) if likely else (2, _EXACT)
            if not totals[row] and sums.give(row, least, tolerance, below=below):
                totals[row] = True
                sums = _Sums(amounts, totals)
    for row in np.flatnonzero(labelled & ~np.isnan(amounts)).tolist():
        if not sums.give(row, 1, _ROUNDING):
            raise InputError(
                Message(
                    "{cell}: this looks like a total, but it is {amount:,.10g} and the other rows "
                    "add up to {whole:,.10g}. Remove the totals and subtotals, and check that no "
                    "row is missing.",
                    cell=table.place(column)(row),
                    amount=amounts[row],
                    whole=sums.whole,
                )
            )
    if (doubtful := worded & ~totals).any():
        no_sum = Message(
            "{file}: {rows}: called a total, but counted: it is no sum. Remove it if it is a "
            "total, or else rename it.",
            file=table.name,
            rows=table.rows(doubtful),
        )
        warn(OPEN, "total_is_no_sum", no_sum)
    amounts, kept = np.nan_to_num(amounts), np.flatnonzero(~totals)
    _check_ends(table, column, amounts, kept)
    if (sums_up := np.isin(np.arange(len(table)), kept[_sums_within(amounts[kept])])).any():
        close = Message(
            "{file}: {rows}: counted, but close to the sum of other rows. Remove any totals and "
            "subtotals.",
            file=table.name,
            rows=table.rows(sums_up),
        )
        warn(OPEN, "row_may_be_total", close)
    return totals


def _sums_within(amounts: np.ndarray) -> list[int]:
    """Find rows, under any name, that add up all others roughly, or the rows above them exactly."""
    if len(amounts) <= _BEYOND_CHANCE:
        return []
    of_all = np.flatnonzero(abs(amounts.sum() - 2 * amounts) < _ROUNDING * amounts).tolist()
    found, above, count, added = [], 0.0, 0, 0
    for row, amount in enumerate(amounts.tolist()):
        if count > 1 and abs(above - amount) < _EXACT * amount:
            found.append(row)
            above, count, added = 0.0, 0, added + count
        else:
            above, count = above + amount, count + 1
    return of_all + (found if added >= _BEYOND_CHANCE else [])


def _check_ends(table: Table, column: str, amounts: np.ndarray, kept: np.ndarray) -> None:
    """The first or last row may be a total under a name that we do not know."""
    if len(kept) < 3:
        return
    for row in kept[[0, -1]].tolist():
        tolerance = _EXACT if len(kept) > _BEYOND_CHANCE else _ROUNDING  # see `_sums_within`
        if abs(amounts[kept].sum() - 2 * amounts[row]) < tolerance * amounts[row]:
            cell = table.place(column)(row)
            if len(kept) > _BEYOND_CHANCE:
                raise InputError(
                    Message(
                        "{cell} equals the sum of all other rows, and so looks like a total. "
                        "Remove it; or if it is a row like the others, move it among them.",
                        cell=cell,
                    )
                )
            equal = Message(
                "{cell} equals the sum of all other rows. It is counted: if it is a total, remove "
                "it.",
                cell=cell,
            )
            warn(OPEN, "row_may_be_total", equal)
