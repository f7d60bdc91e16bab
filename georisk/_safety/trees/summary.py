"""What a fault tree shows, for a program and for an engineer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final, TypedDict

from georisk._digits import significant
from georisk._feedback import listing
from georisk._language import Message, Plural, Words, together, words_in
from georisk._result import Result
from georisk._text import aligned

_EVENTS_PRINTED = 10
_MEASURES: Final = ("probability", "structural", "birnbaum", "fussell_vesely")

NEGATION_NOTE = Message(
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
        words = words_in(self._lang)
        events = Plural("{count:,} event", "{count:,} events", self.event_count)
        sets = [words.say(listed_sets(self)), words("probability")]
        header = [words("event"), "", words("probability"), words("structural")]
        header += ["Birnbaum", "Fussell-Vesely"]
        return "\n".join(
            [
                f"{self.top}: {words.say(events)}, {words.say(gates(self))}.",
                words.say(finding(self)),
                *([] if self.coherent else [words.say(NEGATION_NOTE)]),
                "",
                *aligned([sets, *cut_set_rows(self, words)]),
                "",
                *aligned([header, *importance_rows(self, words)[:_EVENTS_PRINTED]]),
                *self._written(self.output),
            ]
        )


def gates(result: FaultTreeResult) -> Message:
    """Count the gates."""
    return Plural("{count:,} gate", "{count:,} gates", result.gate_count)


def listed_sets(result: FaultTreeResult) -> Message:
    """Say which cut sets are listed."""
    if result.probability is None:
        return Message("smallest cut sets")
    return Message("likeliest cut sets")


def _brief(value: float | None, words: Words) -> str:
    return "-" if value is None else words.say(significant(value, 4))


def _chance(result: FaultTreeResult) -> Message:
    if result.probability is None:
        return Message("Not every event has a probability, so only the structure is analysed.")
    top, chance = result.top, significant(result.probability, 6)
    if not (hours := result.mission_time_hours):
        return Message("The probability of {top} is {chance}.", top=top, chance=chance)
    return Plural(
        "The probability of {top} within {hours} hour is {chance}.",
        "The probability of {top} within {hours} hours is {chance}.",
        1 if hours == 1 else 2,
        top=top,
        hours=significant(hours, 8),
        chance=chance,
    )


def finding(result: FaultTreeResult) -> Message:
    """State the top probability and the count of cut sets."""
    if not (total := result.cut_set_count):
        return together(_chance(result), Message("It has no cut set."))
    size, count = next(iter(result.cut_set_count_by_size.items()))
    sets = Plural("{count:,} minimal cut set", "{count:,} minimal cut sets", total)
    events = Plural("{count:,} event", "{count:,} events", size)
    if count == 1:
        has = Message("It has {sets}; the smallest takes {events}.", sets=sets, events=events)
    else:
        has = Message(
            "It has {sets}; the smallest ({count:,} of them) take {events}.",
            sets=sets,
            count=count,
            events=events,
        )
    return together(_chance(result), has)


def cut_set_rows(result: FaultTreeResult, words: Words) -> list[list[str]]:
    """Format the listed cut sets."""
    return [
        [
            words.say(listing(row["events"], 30)) or words("(no event)"),
            _brief(row["probability"], words),
        ]
        for row in result.cut_sets
    ]


def importance_rows(result: FaultTreeResult, words: Words) -> list[list[str]]:
    """Format every event's importance."""
    return [
        [row["event"], row["label"], *(_brief(row[key], words) for key in _MEASURES)]
        for row in result.importance
    ]
