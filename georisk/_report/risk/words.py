"""The report's wording and numbers, in English or Polish."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from georisk._text import distance


class Words:
    """One language's phrases. Call it with a key and the values that the phrase takes."""

    def __init__(self, lang: str) -> None:
        self.lang = lang
        self.phrases = tomllib.loads(Path(__file__).with_name(f"{lang}.toml").read_text("utf-8"))
        self._marks = str.maketrans({",": "\xa0", ".": ","} if lang == "pl" else {})

    def __call__(self, key: str, **values: Any) -> str:
        return self.phrases[key].format(**values)

    def set_name(self, variable: str, name: str) -> str:
        """Translate the name of a built-in set; a user's own stays as it is."""
        return self.phrases["sets"][variable].get(name, name)

    def number(self, value: Any, digits: int | None = 0) -> str:
        """Write a number; with `digits` None, as briefly as possible. Unknown is a dash."""
        if value is None or np.isnan(value):
            return "–"
        return format(value + 0, ",.10g" if digits is None else f",.{digits}f").translate(
            self._marks
        )

    def distance(self, metres: float) -> str:
        """Write a length with its unit."""
        return distance(metres).translate(self._marks)

    def ratio(self, value: Any) -> str:
        """Write a share of a limit, so that one just past it does not read as 1.00."""
        return self.number(1.01 if value is not None and 1 < value < 1.01 else value, 2)

    def year_line(self, totals: Any, overstressed: float | None) -> str:
        """Sum up one row of ``years``, and the length overstressed if the pipe was checked."""
        lengths = {
            "year_over": totals.length_over_m,
            "year_beyond": totals.length_beyond_admissible_m,
            "year_overstressed": overstressed,
            "year_missing": totals.length_no_data_m,
            "year_partial": totals.length_partial_data_m or None,
        }
        parts = [self(key, length=self.distance(m)) for key, m in lengths.items() if m is not None]
        return " ".join([self("year_peak", risk=self.number(totals.risk_max, 1)), *parts])
