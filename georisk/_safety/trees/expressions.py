"""A basic event's probability: a constant, or a failure rate over a time."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from georisk._feedback import suggestion
from georisk._language import Message
from georisk._safety.trees.definitions import Definition, Names, content, name_of

HOURS_A_YEAR = 8760.0

#: What turns a time into hours, and a rate into one per hour.
_TIME_UNITS = {"hours": 1.0, "years": HOURS_A_YEAR}
_RATE_UNITS = {"hours-1": 1.0, "years-1": 1 / HOURS_A_YEAR, "fit": 1e-9}
_SUPPORTED = Message("Use <float>, <exponential> or a <parameter> that holds one of them.")


@dataclass(frozen=True)
class _Term:
    """What an expression comes to once its parameters are followed."""

    element: Element
    owner: Definition
    unit: str | None

    def number(self) -> float:
        """Return a constant; NaN if it is no number."""
        if self.element.tag not in ("float", "int"):
            raise self.owner.unsupported(self.element, _SUPPORTED)
        try:
            return float(self.written.replace(",", "."))
        except ValueError:
            return math.nan

    @property
    def written(self) -> str:
        return self.element.get("value", "")


def probability(event: Definition, parameters: Names, hours: float) -> tuple[float | None, bool]:
    """Return an event's probability, if it has one, and whether the mission time went into it."""
    if (body := event.body()) is None:
        return None, False
    term = _follow(body, event, parameters)
    if term.element.tag == "exponential":
        parts = [_follow(part, term.owner, parameters) for part in content(term.element)]
        if len(parts) != 2:
            raise term.owner.error(Message("needs a rate and then a time in its <exponential>."))
        rate, time = parts
        return -math.expm1(-_exposure(rate, time, hours)), time.element.tag == "system-mission-time"
    if term.unit in (*_RATE_UNITS, *_TIME_UNITS):
        raise event.error(
            Message("has a value in {unit}, not a probability. Use <exponential>.", unit=term.unit)
        )
    value = term.number()
    if not 0 <= value <= 1:
        raise event.error(
            Message("needs a probability from 0 to 1, not {written!r}.", written=term.written)
        )
    return value, False


def _follow(element: Element, owner: Definition, parameters: Names) -> _Term:
    seen, unit = set(), element.get("unit")
    while element.tag == "parameter":
        name = name_of(element)
        if (found := parameters.find(name, owner.scope)) is None:
            raise owner.error(
                Message("uses the parameter {name!r}, which is not defined.", name=name),
                suggestion(name, parameters.by_name),
                Message("Define it, or add the file that does."),
            )
        if found.name in seen or (body := found.body()) is None:
            raise found.error(Message("has no value, or refers to itself. Give it a value."))
        seen.add(found.name)
        for stated in filter(None, (found.element.get("unit"), body.get("unit"))):
            if unit not in (None, stated):
                raise found.error(
                    Message(
                        "is in {stated}, but is used as {unit}. Correct one of them.",
                        stated=stated,
                        unit=unit,
                    )
                )
            unit = stated
        element, owner = body, found
    return _Term(element, owner, None if unit in ("float", "int") else unit)


def _exposure(rate: _Term, time: _Term, hours: float) -> float:
    """Return rate times time. A number without a unit is taken to suit the other."""
    if rate.unit not in (None, *_RATE_UNITS):
        raise rate.owner.error(
            Message("gives a rate in {unit}. Use hours-1 or years-1 or fit.", unit=rate.unit)
        )
    if time.unit not in (None, *_TIME_UNITS):
        raise time.owner.error(
            Message("gives a time in {unit}. Use hours or years.", unit=time.unit)
        )
    time_unit = time.unit
    if time.element.tag == "system-mission-time":
        time_unit = time_unit or "hours"
        exposure = _amount(rate) * hours / _TIME_UNITS[time_unit]
    else:
        exposure = _amount(rate) * _amount(time)
    if rate.unit == "fit":
        time_unit = time_unit or "hours"
    if rate.unit and time_unit:
        exposure *= _RATE_UNITS[rate.unit] * _TIME_UNITS[time_unit]
    return exposure


def _amount(term: _Term) -> float:
    value = term.number()
    if not 0 <= value < math.inf:
        raise term.owner.error(
            Message("needs a rate and a time of 0 or more, not {written!r}.", written=term.written)
        )
    return value
