"""Flaws of the drawn lines, and what is said of them."""

from dataclasses import dataclass

import numpy as np

from georisk._feedback import option, warn
from georisk._findings import NOTE
from georisk._io.tables.table import Table
from georisk._language import Message, Plural

REPEAT, OVERLAP, GAP, OVERSHOOT = "repeat", "overlap", "gap", "overshoot"


@dataclass(frozen=True)
class Flaws:
    """One item for each place where a `line` lies on an `other`, or nearly meets it."""

    kind: np.ndarray
    line: np.ndarray
    other: np.ndarray
    #: The chainages on `line`. At an end they are equal.
    from_m: np.ndarray
    to_m: np.ndarray
    #: Of the stretch that the two share, or from the end to the other line.
    length_m: np.ndarray
    points: np.ndarray  # (flaws, 2), in metres

    def __len__(self) -> int:
        return len(self.kind)

    def __add__(self, more: "Flaws") -> "Flaws":
        both = zip(vars(self).values(), vars(more).values(), strict=True)
        return Flaws(*map(np.concatenate, both))

    def of(self, *kinds: str) -> "Flaws":
        """Pick those of some kinds."""
        chosen = np.isin(self.kind, kinds)
        return Flaws(*(values[chosen] for values in vars(self).values()))

    def without_repeats(self, shapes: np.ndarray) -> np.ndarray:
        """Put None in the place of each repeat, so that the other lines keep their numbers."""
        kept = shapes.copy()
        kept[self.of(REPEAT).line] = None
        return kept


NO_FLAWS = Flaws(
    kind=np.zeros(0, dtype=str),
    line=np.zeros(0, dtype=np.intp),
    other=np.zeros(0, dtype=np.intp),
    from_m=np.zeros(0),
    to_m=np.zeros(0),
    length_m=np.zeros(0),
    points=np.zeros((0, 2)),
)


def warn_of_flaws(flaws: Flaws, safe_snap: float | None, table: Table, *, has_pipe: bool) -> None:
    """Name the flaws in notes. With a pipe, those that remain in the network are its to judge."""
    if repeats := flaws.of(REPEAT):
        copies = np.unique(repeats.line)
        left_out = Plural(
            "{count:,} line of {length:distance} repeats others with the same values, and is left "
            "out: {features}. The layer line_flaws shows where.",
            "{count:,} lines of {length:distance} in all repeat others with the same values, and "
            "are left out: {features}. The layer line_flaws shows where.",
            count=len(copies),
            length=repeats.length_m.sum(),
            features=table.rows(copies),
        )
        warn(NOTE, "repeats_left_out", left_out)
    if has_pipe:
        return
    if overlaps := flaws.of(OVERLAP):
        warn(NOTE, "repeated_lines", say_overlaps(overlaps, table))
    if misses := flaws.of(GAP, OVERSHOOT):
        warn(NOTE, "ends_nearly_meet", *say_near_misses(misses, safe_snap))


def say_overlaps(overlaps: Flaws, table: Table) -> Message:
    """Count and name the lines that lie on each other and stay."""
    return Plural(
        "Lines lie on top of each other, or within {snap}, in {count:,} place of "
        "{length:distance}: {features}. All of them are assessed. The layer line_flaws shows "
        "where.",
        "Lines lie on top of each other, or within {snap}, in {count:,} places of "
        "{length:distance} in all: {features}. All of them are assessed. The layer line_flaws "
        "shows where.",
        count=len(overlaps),
        snap=option("snap"),
        length=overlaps.length_m.sum(),
        features=table.rows(np.union1d(overlaps.line, overlaps.other)),
    )


def say_near_misses(misses: Flaws, safe_snap: float | None) -> list[Message]:
    """Count the ends that nearly meet a pipe, and say how to join them."""
    counted = Plural(
        "In {count:,} place a line stops short of a pipe or overshoots it, by {gap:.2f} m, and is "
        "taken as a dead end. The layer line_flaws shows where.",
        "In {count:,} places a line stops short of a pipe or overshoots it, by up to {gap:.2f} m, "
        "and is taken as a dead end. The layer line_flaws shows where.",
        count=len(misses),
        gap=misses.length_m.max(),
    )
    if safe_snap is None:
        remedy = Message(
            "If they are joined, mend the lines: a {snap} that wide would join other pipes too.",
            snap=option("snap"),
        )
    else:
        remedy = Message(
            "If they are joined, mend the lines or use {snap}.", snap=option("snap", safe_snap)
        )
    return [counted, remedy]
