"""The QGIS styles of a result's layers, in English and in Polish."""

import html
import json
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from georisk._io.geopackage.qml import NO_DATA_COLOUR, Label, Rule, literal, ramp, shown, style
from georisk._io.geopackage.writing import GEOMETRY, read_record, write_styles
from georisk._language import Term, Words, words_in
from georisk._results.forecast_shades import Shade, shades_of
from georisk._results.forecast_style import SLIDER_YEAR, forecast_style
from georisk._results.labels import (
    ALIASES,
    FLAW_KINDS,
    VALUE_LABELS,
    at_worst,
    bounded_alias,
    set_name,
)
from georisk._results.remedy_summary import COMPENSATORS, LOWER_PRESSURE, PLAN, remedy_name

OVER_COLOUR = "#111111"
BEYOND_COLOUR = "#f9a8dc"
STRESS_COLOUR = "#ee1100"
ZONE_COLOUR = "#00a6d6"
COMPENSATOR_COLOUR = "#004c8c"
FITTING_COLOUR = "#a80000"
PANEL_COLOUR = "#6d5f4d"
FLAW_COLOUR = "#8e24aa"
#: The classes of ``p_beyond_admissible``, in percent. Each includes its upper bound.
PROBABILITY_BOUNDS = (0, 1, 5, 20, 50, 100)
PROBABILITY_COLOURS = ramp(len(PROBABILITY_BOUNDS) - 1)

_REMEDY_COLOURS = ("#2fb457", "#5c6bc0", "#b5d334", "#00695c", "#b39ddb")
_FEW_ZONES = 20  # more would cover an overview with their labels
_PLACE = ("pipeline_id", "from_m", "to_m")
_OVER = ("first_year_over", "last_year_over")
#: What a map tip shows, of the fields that the layer has.
_TIPS = {
    "risk_by_year": (
        *("year", *_PLACE, "risk", "strain_axial", "strain_max", "strain_min", "utilisation"),
        *("p_beyond_admissible", "pipe_stress", "stress_ratio", "coverage"),
    ),
    "segments": (
        *(*_PLACE, "risk_max", "peak_year", *_OVER, "utilisation_max", "stress_ratio_max"),
        *("pipe_type", "governed_by", "stress_ratio_after", "p_beyond_admissible", "coverage"),
    ),
    "hazard_zones": (
        *("zone_id", "pipeline_id", "length_m", "risk_max", "peak_year", *_OVER),
        *("utilisation_max", "compensators"),
    ),
    "compensators": (
        *("compensator_id", "pipeline_id", "chainage_m", "movement_mm", "year_needed"),
        *("stroke_mm", "stroke_left_mm", "year_to_reset", "installed", "position_mm", "measured"),
    ),
    "remedies": (
        *("remedy", "spot_id", "route_id", "route_from_m", "route_to_m", "length_m"),
        *("year_needed", "cost"),
    ),
    "fittings": (
        *("fitting_id", "kind", "pipeline_id", "chainage_m", "stress_ratio_max", "peak_year"),
        *("angle", "radius_m"),
    ),
    "line_flaws": ("flaw_id", "kind", "pipeline_id", "other_pipeline_id", "length_m"),
    "panels": ("name", "first_day", "last_day"),
    "forecast": (
        *("kind", "category", "strain_from", "strain_to", "unknown", "first_year", "last_year"),
    ),
}
_TEXTS = {
    *("pipeline_id", "pipe_type", "other_pipeline_id", "name", "remedy"),
    *("first_day", "last_day", "installed", "measured"),
}
_ADD_STYLE = (
    "INSERT INTO layer_styles (f_table_name, styleName, styleQML, f_table_catalog, f_table_schema, "
    f"f_geometry_column, useAsDefault) VALUES (?, ?, ?, '', '', '{GEOMETRY}', 0)"
)


def mapped_choice(summary: Mapping[str, Any]) -> str:
    """Name what maps draw: the plan, or else one remedy. They never draw two alternatives."""
    if summary.get("plan"):
        return PLAN
    rows = summary.get("remedies") or ()
    holding = [row["name"] for row in rows if row["holds"] and row["name"] != LOWER_PRESSURE]
    return holding[0] if holding and COMPENSATORS not in holding else COMPENSATORS


def remedy_colours(summary: Mapping[str, Any]) -> dict[str, str]:
    """Give a colour to each remedy that has stretches in the `mapped_choice`."""
    choice = mapped_choice(summary)
    names = [spot["remedy"] for spot in summary["plan"]["spots"]] if choice == PLAN else [choice]
    stretched = [name for name in dict.fromkeys(names) if name not in (None, COMPENSATORS)]
    return dict(zip(stretched, cycle(_REMEDY_COLOURS)))


@dataclass(frozen=True)
class _Styles:
    """Builds one language's styles. `ranges` has each class's risks, from the safest class."""

    words: Words
    ranges: Mapping[str, tuple[float, float] | None]
    threshold: float | None
    zone_count: int
    years: tuple[int, int] | None
    strain_factor: float
    summary: Mapping[str, Any]
    shades: Sequence[Shade]

    def of(self, layer: str, fields: Sequence[str], *, probability: bool = False) -> str:
        labels = {
            name: {value: self.words.say(label) for value, label in values.items()}
            for name in fields
            if (values := VALUE_LABELS.get(f"{layer}.{name}") or VALUE_LABELS.get(name))
        }
        kind = layer if layer in _TIPS else "risk_by_year"
        aliases = self._aliases(kind, fields)
        rows = [
            f"<tr><td>{html.escape(aliases[name])}</td>"
            f"<td><b>{_value(name, labels.get(name))}</b></td></tr>"
            for name in _TIPS[kind]
            if name in fields and not (name == "strain_axial" and self._at_most)
        ]
        if self.strain_factor != 1 and kind not in ("panels", "line_flaws", "forecast"):
            factored = self.words("strain factor {factor:g}", factor=self.strain_factor)
            rows.append(f"<tr><td>({factored})</td></tr>")
        common: dict[str, Any] = {"aliases": aliases, "tip": f"<table>{''.join(rows)}</table>"}
        common["value_labels"] = labels
        if kind == "forecast":
            return forecast_style(self.shades, self.words, **common)
        if kind == "risk_by_year":
            rules = self._probability(fields) if probability else self._risk(fields)
            return style(rules, timing="slider_time" if layer == kind else None, **common)
        # With these years, the slider's full range starts on 1 January.
        common["timing"] = True if kind == "panels" else self.years
        if kind == "segments":
            rules = self._probability(fields, "_max") if probability else self._segments(fields)
            return style(rules, **common)
        if kind == "hazard_zones":
            years = _years('"first_year_over"', '"last_year_over"')
            zone = literal(self.words("Zone") + " ")
            text = f"concat({zone}, \"zone_id\", ': ', {years})"
            label = Label(text, "#00506b", 8, 4, 5000 if self.zone_count > _FEW_ZONES else None)
            return style(self._zones(), label=label, **common)
        if kind == "compensators":
            beside = 'coalesce("azimuth", 90)' if "azimuth" in fields else "90"
            return style(self._compensators(fields), points=True, beside=beside, **common)
        if kind == "remedies":
            return style(self._remedies(), **common)
        if kind == "fittings":
            return style(self._fittings(), points=True, **common)
        if kind == "line_flaws":
            return style(self._flaws(), points=True, **common)
        years = _years('year("first_day")', 'year("last_day")')
        label = Label(f"concat(\"name\", '\\n', {years})", PANEL_COLOUR, 7.5)
        return style(self._panels(), polygons=True, label=label, **common)

    @property
    def _at_most(self) -> bool:
        return self.summary.get("at_most", False)

    def _aliases(self, kind: str, fields: Sequence[str]) -> dict[str, str]:
        aliases = {}
        for name in fields:
            if alias := ALIASES.get(f"{kind}.{name}") or ALIASES.get(name):
                if self._at_most:
                    is_unbounded = self.summary["length_unbounded_m"] > 0
                    alias = bounded_alias(name, alias, is_unbounded=is_unbounded)
                aliases[name] = self.words.say(alias)
        return aliases

    def _state(self, label: str) -> str:
        return self.words.say(at_worst(label)) if self._at_most else label

    def _number(self, value: float) -> str:
        return self.words.format_field(value, "g")

    def _marks(self, fields: Sequence[str], ending: str = "") -> list[Rule]:
        risk, utilisation, stress = (n + ending for n in ("risk", "utilisation", "stress_ratio"))
        no_data = self.words("no data")
        rules = [Rule(no_data, f'"{risk}" IS NULL', NO_DATA_COLOUR, 0.6, sunk=True)]
        if utilisation in fields:
            beyond = self._state(self.words("beyond the admissible strain"))
            rules.append(Rule(beyond, f'"{utilisation}" > 1', BEYOND_COLOUR, 5.0))
        if stress in fields:
            unknown = f'"{stress}" IS NULL AND "{risk}" IS NOT NULL'
            rules.append(Rule(self.words("stress unknown"), unknown, NO_DATA_COLOUR, 3.8))
            overstressed = self._state(self.words("pipe overstressed"))
            rules.append(Rule(overstressed, f'"{stress}" > 1', STRESS_COLOUR, 3.8))
        return rules

    def _risk(self, fields: Sequence[str]) -> list[Rule]:
        """A worse class is darker, wider and on top."""
        rules = self._marks(fields)
        if self.threshold is not None:  # it may fall in the middle of a class
            over = self.words("risk over {threshold:g}", threshold=self.threshold)
            rules.append(Rule(self._state(over), f'"risk" > {self.threshold!r}', OVER_COLOUR, 2.8))
        # In a dense network, the lines that are safe would otherwise cover these marks.
        marked = " OR ".join(rule.condition for rule in rules[1:])
        for place, (name, colour) in enumerate(
            zip(self.ranges, ramp(len(self.ranges)), strict=True)
        ):
            width = round(0.9 + 1.0 * place / (len(self.ranges) - 1), 2)
            text = set_name("risk", name, self.words)
            if ends := self.ranges[name]:
                text += f" ({'–'.join(map(self._number, ends))})"
            if self._at_most:
                text = self.words("at most {label}", label=text)
            condition = f'"risk_class" = {literal(name)}'
            rules.append(Rule(text, condition, colour, width, sunk=True, unless=marked))
        return [*rules, self._partial()]

    def _probability(self, fields: Sequence[str], ending: str = "") -> list[Rule]:
        """The lines are wide enough to hide those of `_risk` in a layer below."""
        rules, field = self._marks(fields, ending), '"p_beyond_admissible"'
        for (low, high), colour in zip(
            pairwise(PROBABILITY_BOUNDS), PROBABILITY_COLOURS, strict=True
        ):
            text = self.words("probability {low}–{high}%", low=low, high=high)
            condition = f"{field} {'>' if low else '>='} {low / 100} AND {field} <= {high / 100}"
            rules.append(Rule(self._state(text), condition, colour, 2.0))
        return [*rules, self._partial()]

    def _partial(self) -> Rule:
        partial = '"coverage" > 0 AND "coverage" < 1'
        return Rule(self.words("partly without data"), partial, NO_DATA_COLOUR, 0.6, dashed=True)

    def _segments(self, fields: Sequence[str]) -> list[Rule]:
        mild, _, severe, _ = ramp(4)
        never = '"years_over" = 0 AND "coverage"'
        return [
            *self._marks(fields, "_max"),
            Rule(
                self.words("not over, but data is incomplete"),
                f"{never} < 1",
                NO_DATA_COLOUR,
                1.2,
                dashed=True,
            ),
            Rule(self.words("never over the threshold"), f"{never} = 1", mild, 0.9),
            Rule(
                self._state(self.words("over the threshold in some year")),
                '"years_over" > 0',
                severe,
                1.8,
            ),
        ]

    def _zones(self) -> list[Rule]:
        return [
            Rule(
                self._state(self.words("hazard zone, in any year")),
                'NOT "open_ended"',
                ZONE_COLOUR,
                7,
                opacity=0.35,
            ),
            Rule(
                self.words("open-ended: it stops at missing data"),
                '"open_ended"',
                "#7b5cd6",
                7,
                opacity=0.35,
            ),
        ]

    def _compensators(self, fields: Sequence[str]) -> list[Rule]:
        proposed = Rule(self.words("proposed compensator"), "", COMPENSATOR_COLOUR, 3.0)
        if "existing" not in fields:
            return [proposed]
        existing = self.words("existing compensator")
        in_place = [
            Rule(existing, '"existing"', COMPENSATOR_COLOUR, 2.6, fill="no", shape="square")
        ]
        if "stroke_left_mm" in fields:
            overrun = self.words("existing compensator past its stroke")
            is_overrun = '"existing" AND "stroke_left_mm" < 0'
            in_place.append(Rule(overrun, is_overrun, FITTING_COLOUR, 6.0, shape="star"))
        choice = mapped_choice(self.summary)
        if choice != PLAN:
            is_mapped = choice == COMPENSATORS
            return [replace(proposed, condition='NOT "existing"', ticked=is_mapped), *in_place]
        other = self.words("compensator outside the plan")
        return [
            replace(proposed, label=self.words("compensator in the plan"), condition='"in_plan"'),
            Rule(other, 'NOT "existing" AND NOT "in_plan"', "#9db8d1", 3.0, ticked=False),
            *in_place,
        ]

    def _remedies(self) -> list[Rule]:
        """What maps draw is ticked. Each alternative can be ticked in its place."""
        rules, is_plan = [], mapped_choice(self.summary) == PLAN
        colours = remedy_colours(self.summary)
        for row in self.summary["remedies"]:
            name, own = remedy_name(row["name"]), f'"remedy" = {literal(row["name"])}'
            colour = colours.get(row["name"])
            if colour and is_plan:
                label = self.words("in the plan: {remedy}", remedy=name)
                rules.append(Rule(label, f'{own} AND "in_plan"', colour, 9))
            if row["length_m"]:
                label = self.words("used alone: {remedy}", remedy=name)
                is_mapped = bool(colour) and not is_plan
                rules.append(Rule(label, own, colour or "#b8c4b0", 9, ticked=is_mapped))
        return rules

    def _fittings(self) -> list[Rule]:
        words, ratio = self.words, '"stress_ratio_max"'
        rules = [
            Rule(words("bend or tee that holds"), f"{ratio} <= 1", "#52606d", 2.5),
            Rule(
                words("bend or tee, stress unknown"), f"{ratio} IS NULL", OVER_COLOUR, 4, fill="no"
            ),
            Rule(words("bend or tee overstressed, in any year"), f"{ratio} > 1", FITTING_COLOUR, 6),
        ]
        return [replace(rule, shape="equilateral_triangle") for rule in rules]

    def _flaws(self) -> list[Rule]:
        shapes = {"repeat": "square", "overlap": "diamond", "gap": "circle", "overshoot": "star"}
        return [
            Rule(
                self.words.say(label),
                f'"kind" = {literal(kind)}',
                FLAW_COLOUR,
                3.0,
                fill="no",
                shape=shapes[kind],
            )
            for kind, label in FLAW_KINDS.items()
        ]

    def _panels(self) -> list[Rule]:
        now, first, last = SLIDER_YEAR, 'year("first_day")', 'year("last_day")'
        planned = self.words.say(Term("panel", "planned"))
        mined = self.words.say(Term("panel", "mined"))
        return [
            Rule(planned, f"{first} > {now}", PANEL_COLOUR, 0.25, dashed=True, fill="no"),
            Rule(mined, f"{last} < {now}", PANEL_COLOUR, 0.2),
            Rule(
                self.words("being mined"),
                f"{first} <= {now} AND {last} >= {now}",
                PANEL_COLOUR,
                0.5,
                fill="b_diagonal",
            ),
            Rule(
                self.words("panel (time slider off)"),
                "@map_start_time IS NULL",
                PANEL_COLOUR,
                0.3,
                fill="no",
            ),
        ]


def _value(field: str, labels: Mapping[str, str] | None) -> str:
    if labels:
        pairs = ", ".join(literal(text) for pair in labels.items() for text in pair)
        return shown(f'map_get(map({pairs}), "{field}")')
    if field in _TEXTS:
        return shown(f'"{field}"')
    if field == "p_beyond_admissible":
        return shown(f'format_number("{field}", 4)')
    return shown(f'round("{field}", {1 if field.endswith(("_m", "_mm", "stress")) else 2})')


def _years(first: str, last: str) -> str:
    return f"{first}, if({last} > {first}, concat('–', {last}), '')"


def write_result_styles(
    path: Path,
    classes: Sequence[str],
    classify: Callable[[np.ndarray], np.ndarray],
    threshold: float | None,
) -> None:
    """Style the layers that the file has. `classify` gives each risk's index in `classes`.

    A layer named like ``risk_2020`` is one year of ``risk_by_year``.
    """
    risks = np.linspace(0, 100, 10_001)
    places = classify(risks)
    ranges: dict[str, tuple[float, float] | None] = {}
    for place, name in enumerate(classes):
        own = risks[places == place].round(1)
        ranges[name] = (float(own[0]), float(own[-1])) if own.size else None
    with closing(sqlite3.connect(path)) as database:
        listed = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
        query = "SELECT name FROM pragma_table_info(?)"
        fields = {row[0]: [name for (name,) in database.execute(query, row)] for row in listed}
        zones, years = 0, None
        if "hazard_zones" in fields:
            (zones,) = database.execute("SELECT count(*) FROM hazard_zones").fetchone()
            years = database.execute("SELECT min(year), max(year) FROM years").fetchone()
        shades = []
        if "forecast" in fields:
            query = "SELECT DISTINCT strain_to, category, unknown FROM forecast"
            shades = shades_of(pd.read_sql(query, database))
    if own_fields := fields.get("segments"):  # the user's attributes follow, and keep their names
        del own_fields[own_fields.index("route_reversed") + 1 :]
    record = read_record(path)
    options, summary = (json.loads(record.get(key, "{}")) for key in ("options", "summary"))
    factor = options.get("strain_factor", 1)
    english, polish = (
        _Styles(words_in(lang), ranges, threshold, zones, years, factor, summary, shades)
        for lang in ("en", "pl")
    )
    styled = [name for name in fields if name in _TIPS or name.removeprefix("risk_").isdigit()]
    write_styles(
        path,
        {name: english.of(name, fields[name]) for name in styled},
        {name: polish.of(name, fields[name]) for name in styled},
    )
    further = [
        (name, f"{name} (probability){suffix}", styles.of(name, fields[name], probability=True))
        for name in styled
        if "p_beyond_admissible" in fields[name]
        for suffix, styles in (("", english), (" (pl)", polish))
    ]
    with closing(sqlite3.connect(path)) as database, database:
        database.executemany(_ADD_STYLE, further)
