"""What a fault tree shows, for a program and for an engineer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georisk._feedback import listing
from georisk._result import Result, aligned, counted, written

_EVENTS_PRINTED = 10
_MEASURES = ("probability", "structural", "birnbaum", "fussell_vesely")


@dataclass(frozen=True, kw_only=True)
class FaultTreeResult(Result):
    """The findings of `georisk.fault_tree`. What needs probabilities is None without them."""

    top: str
    event_count: int
    gate_count: int
    probability: float | None
    cut_set_count: int
    cut_set_count_by_size: dict[int, int]
    #: The likeliest, or without probabilities the smallest: ``events`` and ``probability``.
    cut_sets: list[dict[str, Any]]
    #: ``event``, ``label``, ``probability``, ``structural``, ``birnbaum`` and ``fussell_vesely``.
    importance: list[dict[str, Any]]
    output: Path | None

    def __str__(self) -> str:
        kind = "smallest" if self.probability is None else "likeliest"
        header = ["event", "", "probability", "structural", "Birnbaum", "Fussell-Vesely"]
        return "\n".join(
            [
                f"{self.top}: {counted(self.event_count, 'event')}, "
                f"{counted(self.gate_count, 'gate')}.",
                finding(self),
                "",
                *aligned([[f"{kind} cut sets", "probability"], *cut_set_rows(self)]),
                "",
                *aligned([header, *importance_rows(self)[:_EVENTS_PRINTED]]),
                *written(self.output),
            ]
        )


def _brief(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"


def finding(result: FaultTreeResult) -> str:
    """State the top probability and the count of cut sets."""
    chance = "The events have no probabilities, so only the structure is analysed."
    if result.probability is not None:
        chance = f"The probability of {result.top} is {result.probability:.6g}."
    size, count = next(iter(result.cut_set_count_by_size.items()))
    return (
        f"{chance} It has {counted(result.cut_set_count, 'minimal cut set')}; the smallest "
        f"({count:,} of them) take {counted(size, 'event')}."
    )


def cut_set_rows(result: FaultTreeResult) -> list[list[str]]:
    """Format the listed cut sets."""
    return [[listing(row["events"], 30), _brief(row["probability"])] for row in result.cut_sets]


def importance_rows(result: FaultTreeResult) -> list[list[str]]:
    """Format every event's importance."""
    return [
        [row["event"], row["label"], *(_brief(row[key]) for key in _MEASURES)]
        for row in result.importance
    ]
