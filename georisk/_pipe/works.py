"""A remedy is other values over a stretch. A work is one remedy on some segments, from some day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from georisk._feedback import listing
from georisk._io.toml import Section
from georisk._language import Message
from georisk._pipe.pipe import BY_STRESS, COLD_BEND_D, Pipe
from georisk._pipe.values import KEYS, Key
from georisk._results.remedy_summary import HALF_FRICTION, LONG_BENDS, OWN_NAMES

#: The day of a work that is done as the pipe is laid.
WITH_THE_PIPE = np.datetime64(date.min)

#: What only new pipe can change.
_OF_NEW_PIPE = ("wall_mm", "allowed_stress_mpa", "bend_radius_d")
_KEYS = {key: KEYS[key] for key in _OF_NEW_PIPE} | {"friction_factor": Key(0, 1, above=True)}


@dataclass(frozen=True)
class Remedy:
    """An entry of ``[[remedies]]``. A value of 0 leaves that of the pipe."""

    name: str
    friction_factor: float = 1.0
    wall_mm: float = 0.0
    allowed_stress_mpa: float = 0.0
    bend_radius_d: float = 0.0
    cost_per_m: float | None = None

    @property
    def renews(self) -> bool:
        """Whether the old pipe is cut out for it."""
        return any(getattr(self, key) for key in _OF_NEW_PIPE)

    @property
    def is_for_bends(self) -> bool:
        """Whether it does nothing to straight pipe."""
        return self.friction_factor == 1 and not (self.wall_mm or self.allowed_stress_mpa)


#: They are tried if the pipe file has none.
USUAL_REMEDIES = (
    Remedy(HALF_FRICTION, friction_factor=0.5),
    Remedy(LONG_BENDS, bend_radius_d=COLD_BEND_D),
)


@dataclass(frozen=True, eq=False)
class Work:
    """`segments` holds indices, and only those of pipe that is judged by stress."""

    remedy: Remedy
    segments: np.ndarray
    day: np.datetime64 = WITH_THE_PIPE


def with_works(pipe: Pipe, works: Sequence[Work]) -> Pipe:
    """Return a `pipe`, which is by segment, once some works are done."""
    if not works:
        return pipe
    values = {key: getattr(pipe, key).copy() for key in _OF_NEW_PIPE}
    for work in sorted(works, key=lambda work: work.day):
        for key, own in values.items():
            if new := getattr(work.remedy, key):
                own[work.segments] = new
    # The limit at bends keeps its proportion to that of straight pipe.
    at_bends = pipe.allowed_bend_stress_mpa * (
        values["allowed_stress_mpa"] / pipe.allowed_stress_mpa
    )
    renewed = replace(pipe, **values, allowed_bend_stress_mpa=at_bends)
    return renewed.with_friction(friction_factors(len(pipe.kind), works))


def friction_factors(count: int, works: Sequence[Work]) -> np.ndarray:
    """Return what some works leave of the friction on each segment. Two wraps are no better."""
    factors = np.ones(count)
    for work in works:
        factors[work.segments] = factors[work.segments].clip(max=work.remedy.friction_factor)
    return factors


def before_renewal(pipe: Pipe, as_laid: Pipe, done: Sequence[Work], later: Sequence[Work]) -> Pipe:
    """Put the old pipe back where `later` works renew a `pipe`. All three are by segment."""
    is_old = np.isin(np.arange(len(pipe.kind)), np.concatenate([work.segments for work in later]))
    old = with_works(as_laid, done)
    keys = (*_OF_NEW_PIPE, "allowed_bend_stress_mpa")
    return replace(pipe, **{k: np.where(is_old, getattr(old, k), getattr(pipe, k)) for k in keys})


def read_remedies(root: Section) -> list[Remedy]:
    """Read the entries of a pipe file."""
    remedies: list[Remedy] = []
    for section in root.sections("remedies", []):
        section.allow(["name", *_KEYS, "cost_per_m"])
        name = section.text("name").strip()
        taken = [*OWN_NAMES, *(remedy.name for remedy in remedies)]
        if not name or name.casefold() in map(str.casefold, taken):
            raise section.error(
                Message("is empty or taken. Choose none of: {names}.", names=listing(taken)), "name"
            )
        values = {key: section.number(key) for key in _KEYS if key in section}
        if not values:
            raise section.error(
                Message("changes nothing. Give one of: {names}.", names=listing(_KEYS))
            )
        for key, value in values.items():
            if _KEYS[key].is_impossible(np.array(value)):
                raise section.error(
                    Message(
                        "{value:g} is impossible. {advice}", value=value, advice=_KEYS[key].advice
                    ),
                    key,
                )
        remedies.append(Remedy(name, **values, cost_per_m=read_price(section, "cost_per_m")))
    return remedies


def read_price(section: Section, key: str) -> float | None:
    """Return a price, if it is given."""
    price = section.number(key, None)
    if price is not None and price < 0:
        raise section.error(Message("is negative. Give a price of 0 or more."), key)
    return price


def can_take(pipe: Pipe, remedy: Remedy) -> np.ndarray:
    """Mark the segments to which a remedy can be applied: steel, wide enough for its wall."""
    return (pipe.kind == BY_STRESS) & (2 * remedy.wall_mm < pipe.diameter_mm)
