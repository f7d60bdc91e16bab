"""Lines that no type matches, or that lack a value. Their stress is unknown."""

from collections.abc import Mapping

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import NOTE, OPEN, finding
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.pipe import UNKNOWN
from georisk._pipe.solvers.solutions import MOVING, Solutions
from georisk._pipe.study import PipeStudy
from georisk._pipeline.network import Network

_STRAINS = ("strain_axial", "strain_max", "strain_min")


class Undescribed(Part):
    """Names those in moving ground, or beside pipe that moves. Elsewhere they do not matter."""

    def __init__(self, solved: Solutions) -> None:
        super().__init__(solved)
        self._moves = np.zeros(len(self.study.network.segments), dtype=bool)

    def add_year(self, year: int, exists: np.ndarray, columns: Mapping[str, np.ndarray]) -> Columns:
        for name in _STRAINS:
            self._moves |= exists & (np.abs(columns[name]) > MOVING)
        return {}

    def conclude(self, zone_of: np.ndarray) -> Entries:
        solved, network, pipe = self.solved, self.study.network, self.study.pipe
        if not len(unknown := np.flatnonzero(pipe.kind == UNKNOWN)):
            return Entries()
        pulled = solved.is_near(unknown, np.flatnonzero(solved.moves & pipe.is_solved), 0)
        matters = self._moves[unknown] | solved.moves[unknown] | pulled
        matters |= len(unknown) == len(pipe.kind)  # nothing at all has been checked
        warn_of_undescribed(self.study, unknown[matters])
        if matters.all():
            return Entries()
        still = Message(
            "{length:distance} of pipe that the pipe file does not describe lies in still ground. "
            "Its stress is unknown.",
            length=network.length_of(unknown[~matters]),
        )
        return Entries(findings=[finding(NOTE, "not_described_in_still_ground", still)])


def warn_of_undescribed(study: PipeStudy, segments: np.ndarray) -> None:
    """Name the lines of some segments of unknown pipe, by what they lack."""
    lacks = study.file.lacks[segments]
    for column in np.unique(lacks):
        _name(study.network, segments[lacks == column], column)


def _name(network: Network, segments: np.ndarray, column: str) -> None:
    """Warn of some segments that lack a value in a `column`, or else a type."""
    table, lines = network.lines.table, np.unique(network.segments.line[segments])
    unknown = Message(
        "The stress of {length:distance} of pipe is unknown, not low: {features}.",
        length=network.length_of(segments),
        features=table.rows(lines),
    )
    if column:
        cells = dict.fromkeys(table.texts(column)[lines])
        cause = Message(
            "Their field {column!r} has no value that can be used ({cells}). Fill it in, or "
            "give that field a default in the pipe file, which stands for empty cells.",
            column=column,
            cells=listing(repr(cell) if cell else "NULL" for cell in cells),
        )
    else:
        cause = Message(
            "No type in the pipe file matches them. Add one, or leave them out with {where}.",
            where=option("where"),
        )
    warn(OPEN, "pipe_not_described", unknown, cause)
