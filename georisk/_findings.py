"""What a run concludes or doubts, and the one rule that turns that into a verdict."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypedDict

from georisk._language import Message, Words, words_in

Level = Literal["danger", "open", "note"]

#: A limit is passed.
DANGER: Level = "danger"
#: Something unknown or assumed could change the verdict. It says what the user can do about it.
OPEN: Level = "open"
#: Worth knowing; the verdict stands.
NOTE: Level = "note"

#: The levels, the gravest first, with what a reader sees for each.
LABELS = {DANGER: Message("Danger"), OPEN: Message("Open"), NOTE: Message("Note")}
#: What stands above an assessment's findings, by the gravest level among them.
HEADLINES = {
    DANGER: Message("A limit is passed. This is not an all-clear."),
    OPEN: Message("This is not an all-clear."),
    NOTE: Message("All clear for the years assessed, with data for every metre."),
}
_BOUND_PASSED = Message("A limit may be passed. This is not an all-clear.")


def headline(level: Level, at_most: bool) -> Message:
    """Return the headline. Figures that are only `at_most` so high do not prove a danger."""
    return _BOUND_PASSED if at_most and level == DANGER else HEADLINES[level]


class FindingRow(TypedDict):
    """A finding in words, as results and JSON give it."""

    code: str
    level: Level
    text: str


@dataclass(frozen=True)
class Finding:
    """A stable code, a level, and whole sentences with their values. ``str()`` is the English."""

    level: Level
    code: str
    sentences: tuple[Message, ...]
    #: Whether it was told as soon as it arose, and so is among the ``warnings`` too.
    is_warning: bool = False
    #: The job or file that it is about, where a run speaks of several.
    subject: str = ""

    def __str__(self) -> str:
        return self._english

    @cached_property
    def _english(self) -> str:
        return self.text(words_in("en"))

    def text(self, words: Words) -> str:
        """Word it."""
        text = " ".join(map(words.say, self.sentences))
        return f"{self.subject}: {text}" if self.subject else text

    def row(self, words: Words) -> FindingRow:
        """Word it for a result."""
        return {"code": self.code, "level": self.level, "text": self.text(words)}

    def about(self, subject: str) -> "Finding":
        """Return it with the name of its job or file in front."""
        return replace(self, subject=subject)

    def stored(self) -> dict[str, Any]:
        """Return it as JSON. The English text is for those who read the file without georisk."""
        sentences = [sentence.stored() for sentence in self.sentences]
        return {**self.row(words_in("en")), "is_warning": self.is_warning, "sentences": sentences}

    @staticmethod
    def restored(stored: Mapping[str, Any]) -> "Finding":
        """The inverse of `stored`."""
        sentences = tuple(map(Message.restored, stored["sentences"]))
        return Finding(stored["level"], stored["code"], sentences, stored["is_warning"])


def finding(level: Level, code: str, *sentences: Message) -> Finding:
    """Make a finding. Programs match on its `code`, so a released one never changes."""
    return Finding(level, code, sentences)


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """Drop those that repeat an earlier one."""
    first: dict[str, Finding] = {}
    for item in findings:
        first.setdefault(str(item), item)
    return list(first.values())


@dataclass(frozen=True)
class Verdict:
    """A run's findings, the gravest first. Every front end shows this, and judges nothing."""

    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> "Verdict":
        """Put findings in order. Within a level they keep theirs, and a repeat is dropped."""
        levels = list(LABELS)
        return cls(tuple(sorted(distinct(findings), key=lambda item: levels.index(item.level))))

    @property
    def level(self) -> Level:
        """The gravest level."""
        return self.findings[0].level if self.findings else NOTE

    @property
    def all_clear(self) -> bool:
        """Whether there is no danger, and nothing is open."""
        return self.level == NOTE

    def against(self, subject: str) -> list[Finding]:
        """Return what withholds the all-clear, for a run that builds on the result `subject`."""
        return [item.about(subject) for item in self.findings if item.level != NOTE]

    def with_notes(self, others: Iterable[Finding]) -> "Verdict":
        """Add findings that cannot change this verdict, such as those of drawing it."""
        return Verdict.of([*self.findings, *(replace(item, level=NOTE) for item in others)])

    def rows(self, words: Words) -> list[FindingRow]:
        """Word the findings."""
        return [item.row(words) for item in self.findings]
