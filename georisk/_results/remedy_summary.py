"""The keys ``remedies`` and ``plan`` of an assessment's summary, and their table."""

from typing import TypedDict

from georisk._language import Message, Plural, Term, Words
from georisk._text import aligned

#: The names that no entry of a pipe file may have.
OWN_NAMES = ("compensators", "lower pressure", "plan")  # not prose
COMPENSATORS, LOWER_PRESSURE, PLAN = OWN_NAMES
HALF_FRICTION, LONG_BENDS = "half the friction", "long-radius bends"  # not prose
_SPOTS_PRINTED = 10

_NAMES = {
    COMPENSATORS: Term("remedy", "compensators"),
    LOWER_PRESSURE: Term("remedy", "lower pressure"),
    HALF_FRICTION: Term("remedy", "half the friction"),
    LONG_BENDS: Term("remedy", "long-radius bends"),
}
NOT_OFFERED = Message(
    "Uncovering the pipe is not offered: bare pipe bows sideways, which is not modelled."
)


class Amount(TypedDict):
    """How much of a remedy is needed. All is None if it does not hold."""

    #: Of its stretches; or else the count of compensators.
    length_m: float | None
    count: int | None
    #: The first work is done before this year begins.
    year_needed: int | None
    #: None without a price.
    cost: float | None


class RemedyRow(Amount):
    """One remedy, used alone."""

    name: str
    #: With it, no limit of the pipe is passed anywhere.
    holds: bool
    #: The amount of ``lower pressure``: the highest at which the pipe holds as it is.
    pressure_mpa: float | None
    #: If it does not hold, the best that was found.
    stress_ratio_after: float | None


class Spot(Amount):
    """A trouble spot, by its worst segment, and the cheapest priced remedy that holds there."""

    spot_id: int
    pipeline_id: str
    chainage_m: float
    #: Every remedy that holds there, priced or not.
    holding: list[str]
    remedy: str | None


class Plan(TypedDict):
    """The remedies of all the spots, solved together."""

    holds: bool
    stress_ratio_after: float | None
    cost: float
    spots: list[Spot]


def remedy_name(name: str) -> Message | str:
    """Return one of georisk's own names as a term. A user's own stays as it is."""
    return _NAMES.get(name, name)


def amount(row: RemedyRow | Spot) -> Message:
    """Word how much of a remedy is needed."""
    if row["length_m"] is not None:
        return Message("{length:distance}", length=row["length_m"])
    if row["count"] is not None:
        return Plural("{count:,} piece", "{count:,} pieces", count=row["count"])
    if (pressure := row.get("pressure_mpa")) is not None:
        return Message("at most {pressure:g} MPa", pressure=pressure)
    return Message("does not hold")


def remedy_table(rows: list[RemedyRow], words: Words) -> list[list[str]]:
    """Return the table of remedies, with its header first."""
    header = [words("Remedy"), words("Amount"), words("Ratio after"), words("Needed by")]
    return [[*header, words("Cost")]] + [
        [
            words.format_field(remedy_name(row["name"]), ""),
            words.say(amount(row)),
            words.ratio(row["stress_ratio_after"]),
            words.format_field(row["year_needed"], "d"),
            words.number(row["cost"]),
        ]
        for row in rows
    ]


def plan_table(plan: Plan, words: Words) -> list[list[str]]:
    """Return the table of trouble spots, with its header first."""
    rows = [[words("Spot"), words("Remedy"), words("Amount"), words("Needed by"), words("Cost")]]
    for spot in plan["spots"]:
        place = words(
            "{number}: {chainage:,.0f} m of pipeline {pipeline}",
            number=spot["spot_id"],
            chainage=spot["chainage_m"],
            pipeline=spot["pipeline_id"],
        )
        if spot["remedy"] is None:
            none = words("none with a price holds") if spot["holding"] else words("none holds")
            rows.append([place, none, "–", "–", "–"])
            continue
        name, year = words.format_field(remedy_name(spot["remedy"]), ""), str(spot["year_needed"])
        rows.append([place, name, words.say(amount(spot)), year, words.number(spot["cost"])])
    return rows


def plan_verdict(plan: Plan) -> Message:
    """Say what the whole plan costs, and whether the pipe holds with it."""
    figures = {"cost": plan["cost"], "ratio": plan["stress_ratio_after"]}
    if plan["holds"]:
        return Message(
            "The cheapest plan costs {cost:,.0f}, and the pipe holds with it (stress ratio up to "
            "{ratio:ratio}).",
            **figures,
        )
    return Message(
        "The cheapest remedies cost {cost:,.0f}, but the pipe still fails with them (stress ratio "
        "up to {ratio:ratio}).",
        **figures,
    )


def remedy_lines(rows: list[RemedyRow], plan: Plan | None, words: Words) -> list[str]:
    """Print both tables. With a single spot, the first says all that the second would."""
    if not rows:
        return []
    lines = [words("Remedies, each used alone:"), *_indented(remedy_table(rows, words))]
    if plan and (len(plan["spots"]) > 1 or not plan["holds"]):
        table = plan_table(plan, words)
        lines += [words.say(plan_verdict(plan)), *_indented(table[: 1 + _SPOTS_PRINTED])]
        if (more := len(plan["spots"]) - _SPOTS_PRINTED) > 0:
            rest = Plural("{count:,} more place", "{count:,} more places", count=more)
            lines.append(f"  {words.say(rest)}")
    return lines


def _indented(table: list[list[str]]) -> list[str]:
    return [f"  {line}" for line in aligned(table)]
