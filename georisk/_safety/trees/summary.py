"""What a fault tree shows, for a program and for an engineer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final, TypedDict

from georisk._feedback import listing
from georisk._result import Result
from georisk._text import aligned, counted, number, written

_EVENTS_PRINTED = 10
_MEASURES: Final = ("probability", "structural", "birnbaum", "fussell_vesely")

NEGATION_NOTE = (
    "The tree has negations. A cut set is then a smallest group of events that causes the top "
    "event while no other event occurs, and its probability counts only its own events. The top "
    "probability is exact. An event with a negative importance makes the top event less likely."
)


class CutSet(TypedDict):
    """A smallest group of events that causes the top event."""

    events: list[str]
    probability: float | None


class Importance(TypedDict):
    """How much one basic event matters."""

    event: str
    label: str
    probability: float | None
    structural: float
    birnbaum: float | None
    fussell_vesely: float | None


@dataclass(frozen=True, kw_only=True)
class FaultTreeResult(Result):
    """The findings of `georisk.fault_tree`. What needs probabilities is None without them."""

    top: str
    event_count: int
    gate_count: int
    #: False with a not, xor, nand or nor gate. A cut set then assumes that no other event occurs.
    coherent: bool
    #: None if no probability depends on it.
    mission_time_hours: float | None
    probability: float | None
    cut_set_count: int
    cut_set_count_by_size: dict[int, int]
    #: The likeliest, or without probabilities the smallest.
    cut_sets: list[CutSet]
    #: The most important first.
    importance: list[Importance]
    output: Path | None

    def __str__(self) -> str:
        kind = "smallest" if self.probability is None else "likeliest"
        header = ["event", "", "probability", "structural", "Birnbaum", "Fussell-Vesely"]
        return "\n".join(
            [
                f"{self.top}: {counted(self.event_count, 'event')}, "
                f"{counted(self.gate_count, 'gate')}.",
                finding(self),
                *([] if self.coherent else [NEGATION_NOTE]),
                "",
                *aligned([[f"{kind} cut sets", "probability"], *cut_set_rows(self)]),
                "",
                *aligned([header, *importance_rows(self)[:_EVENTS_PRINTED]]),
                *written(self.output),
            ]
        )


def _brief(value: float | None) -> str:
    return "-" if value is None else number(value, 4)


def finding(result: FaultTreeResult) -> str:
    """State the top probability and the count of cut sets."""
    chance = "Not every event has a probability, so only the structure is analysed."
    if result.probability is not None:
        hours = result.mission_time_hours
        unit = "hour" if hours == 1 else "hours"
        within = f" within {number(hours, 8)} {unit}" if hours else ""
        chance = f"The probability of {result.top}{within} is {number(result.probability, 6)}."
    if not result.cut_set_count:
        return f"{chance} It has no cut set."
    size, count = next(iter(result.cut_set_count_by_size.items()))
    smallest = "the smallest takes" if count == 1 else f"the smallest ({count:,} of them) take"
    return (
        f"{chance} It has {counted(result.cut_set_count, 'minimal cut set')}; {smallest} "
        f"{counted(size, 'event')}."
    )


def cut_set_rows(result: FaultTreeResult) -> list[list[str]]:
    """Format the listed cut sets."""
    return [
        [listing(row["events"], 30) or "(no event)", _brief(row["probability"])]
        for row in result.cut_sets
    ]


def importance_rows(result: FaultTreeResult) -> list[list[str]]:
    """Format every event's importance."""
    return [
        [row["event"], row["label"], *(_brief(row[key]) for key in _MEASURES)]
        for row in result.importance
    ]
