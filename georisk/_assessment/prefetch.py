"""Keeping a second process at work while this one is busy with something else."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from itertools import chain
from threading import Event

from georisk._assessment.scoring import YearScores

_MOST_BYTES = 128 * 2**20


@contextmanager
def prefetching(years: Iterator[YearScores]) -> Iterator[Iterator[YearScores]]:
    """Collect years in a thread during the block. Yields all of them, to be read after it."""
    early: list[YearScores] = []
    finished = Event()

    def collect() -> None:
        size = 0
        while size < _MOST_BYTES and not finished.is_set() and (scores := next(years, None)):
            early.append(scores)
            size += sum(column.nbytes for column in scores.columns.values())

    with ThreadPoolExecutor(1) as pool:
        collecting = pool.submit(copy_context().run, collect)
        try:
            yield chain(early, years)
        finally:
            finished.set()
    collecting.result()
