"""How a mining plan is read."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from georisk._feedback import listing, option, suggestion
from georisk._language import Message
from georisk._options.common import Reading
from georisk._options.declaration import REQUIRED, Group, declare, split_names
from georisk._types import FeatureSource
from georisk.errors import InputError


def _field_pairs(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{name}={field}" for name, field in given.items())
    return split_names(given)


def _number(given: Any) -> Any:
    with suppress(ValueError):
        return float(given) if isinstance(given, str) else given
    return given


def _rate(given: Any) -> Any:
    return None if _number(given) == math.inf else _number(given)  # no delay


def _positive(label: str, meaning: str, **facts: Any) -> Any:
    return declare(None, label, meaning, low=0, above=True, **{"parse": _number} | facts)


@dataclass(frozen=True, kw_only=True)
class PanelOptions(Reading):
    """Which fields hold the panels' parameters, and values for those that a panel lacks."""

    section = "Panels (each value supplies a field that a panel lacks)"

    panel_fields: tuple[str, ...] = declare(
        (),
        "Fields of the panels",
        "Fields with names of your own, such as depth=H,thickness=g.",
        many=True,
        parse=_field_pairs,
    )
    depth: float | None = _positive("Depth", "Depth of the seam.", high=5000, unit="m")
    thickness: float | None = _positive("Thickness", "Thickness mined.", high=100, unit="m")
    start: str | int | date | None = declare(
        None, "Start of mining", "First day or year of mining.", kind="date"
    )
    end: str | int | date | None = declare(
        None, "End of mining", "Last day or year of mining.", kind="date"
    )
    a: float | None = _positive("Subsidence factor a", "Subsidence over thickness.", high=1.2)
    tan_beta: float | None = _positive(
        "tan β", "Depth over r, the radius of influence; not an angle.", high=10
    )
    b: float | None = _positive(
        "Horizontal factor b", "B/r, for horizontal movement. Default: 0.32.", high=1
    )
    c: float | None = _positive(
        "Time coefficient c",
        "Knothe's time coefficient. Default: no delay.",
        unit="per year",
        parse=_rate,
    )
    offset: float | None = declare(
        None,
        "Edge offset",
        "Shrinks the panel at its edges. Default: 0.",
        low=0,
        unit="m",
        parse=_number,
    )
    azimuth: float | None = declare(
        None,
        "Azimuth of advance",
        "Direction of advance, clockwise from north. Default: no face.",
        low=-360,
        high=360,
        unit="degrees",
        parse=_number,
    )
    dip: float | None = declare(
        None, "Dip of the seam", "Dip of the seam. Default: flat.", low=0, high=45, unit="degrees"
    )
    dip_direction: float | None = declare(
        None,
        "Direction of dip",
        "The azimuth towards which the seam descends.",
        low=-360,
        high=360,
        unit="degrees",
    )
    dip_k: float | None = declare(
        None,
        "Dip factor k",
        "The share of the dip by which the trough leans down-dip. Default: 0.7.",
        low=0,
        high=1,
    )

    @property
    def fields(self) -> dict[str, str]:
        """The field that the user named for each parameter."""
        pairs = (pair.partition("=") for pair in self.panel_fields)
        return {name.strip().replace("-", "_"): field.strip() for name, _, field in pairs}

    def check(self) -> None:
        known = ("name", "seam", *PARAMETERS)
        for name, field in self.fields.items():
            if name not in known or not field:
                raise InputError(
                    Message(
                        "{option}: {name!r} is not a parameter with its field, such as depth=H.",
                        option=option("panel_fields"),
                        name=name,
                    ),
                    suggestion(name, {*known} - {name}),
                    Message("The parameters are: {names}.", names=listing(known, 20)),
                )
        if len(self.fields) < len({*self.panel_fields}):
            raise InputError(
                Message(
                    "{option} names a parameter twice. Keep only one.",
                    option=option("panel_fields"),
                )
            )


#: The names of a panel's parameters.
PARAMETERS = tuple(
    name for name in PanelOptions.options() if name not in ("panel_fields", *Reading.options())
)


@dataclass(frozen=True, kw_only=True)
class PanelFile(Group):
    """A mining plan that is a command's main input."""

    section = Reading.section

    panels: FeatureSource = declare(
        REQUIRED,
        "Mining panels",
        "Polygons of the mined panels.",
        kind="polygons",
        positional=True,
        common=True,
    )
    layer: tuple[str, ...] | None = declare(
        None, "Layer", "The panels' layer, where the file has several.", many=True
    )
    crs: Any = declare(
        None,
        "Coordinate system of the panels",
        "The panels' coordinate system: EPSG:2180, or local for a mine grid.",
        kind="crs",
    )
