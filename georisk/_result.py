"""What every result object has in common."""

from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from georisk._findings import LABELS, FindingRow
from georisk._language import words_in
from georisk._text import plain


@dataclass(frozen=True, kw_only=True)
class Result:
    """The attributes are the keys of ``--json``, and ``str()`` is the printed summary."""

    #: What the run concludes or doubts, the gravest first: each has a code, a level and a text.
    findings: list[FindingRow] = field(default_factory=list)
    #: The texts of the findings that were told while the run went on.
    warnings: list[str] = field(default_factory=list)
    _lang: str = field(default="en", repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``--json`` prints. An unknown number is None, never NaN."""
        return plain(self)

    def _finding_lines(self) -> list[str]:
        """Return the findings for a summary, each after its level."""
        words = words_in(self._lang)
        return [f"{words.say(LABELS[row['level']])}: {row['text']}" for row in self.findings]

    def _written(self, *paths: PurePath | None) -> list[str]:
        """Return the closing lines of a summary: the files that were written, if any."""
        words = words_in(self._lang)
        lines = [words("Written: {path}", path=path) for path in paths if path]
        return ["", *lines] if lines else []
