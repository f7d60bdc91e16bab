"""A job's options from its defaults, its own table, a scenario and a variant."""

from collections.abc import Iterable, Mapping
from typing import Any

from georisk._feedback import listing
from georisk._findings import OPEN, Finding
from georisk._language import Message
from georisk._options.common import Reading
from georisk._options.panels import PanelOptions
from georisk._options.pipes import ATTRIBUTES
from georisk._options.strain import FOR_MAPS_TOO, GridOptions, MapOptions

_POINT_METHOD = {f"{name}{end}" for name in ATTRIBUTES for end in ("", "_field")} | {"materials"}
# Within a row, a later table's choice replaces an earlier one's, since assess refuses both.
_ALTERNATIVES = (
    ({"category"}, {"category_field"}, {"resistance"}, {"resistance_field"}, _POINT_METHOD),
    *(({name}, {f"{name}_field"}) for name in (*ATTRIBUTES, "steel", "laid")),
)
_FOR_ALL = {"strain_crs", *Reading.options()}
#: The keys that name each kind of source, and the options that go with it.
_SOURCES = (
    ({"strain", "manifest"}, GridOptions.options().keys() - _FOR_ALL),
    ({"panels"}, {"panels_layer", *PanelOptions.options()} - _FOR_ALL),
    ({"forecast"}, {*MapOptions.options(), *FOR_MAPS_TOO} - _FOR_ALL),
)
_SOURCE_KEYS = {key for keys, _ in _SOURCES for key in keys}
# Options that change what the numbers in a file mean.
_MEANING = {
    *("units", "bands", "x_axis", "angle_units", "incremental", "compression_positive"),
    *("forecast_field", "cumulative"),
}


def merged(tables: Iterable[Mapping[str, Any]]) -> tuple[dict[str, Any], tuple[Finding, ...]]:
    """Lay each table over the earlier ones. Returns the keywords, and any warnings about them."""
    keywords: dict[str, Any] = {}
    beside_source: set[str] = set()  # what was written in one table with the source in force
    inherited: set[str] = set()
    for table in tables:
        given = set(table)
        gone = {
            key
            for ways in _ALTERNATIVES
            if any(way & given for way in ways)
            for way in ways
            if not way & given
            for key in way
        }
        if given & _SOURCE_KEYS:
            gone |= _SOURCE_KEYS | (beside_source & {"panels_layer", "forecast_layer"})
            for old, its_own in _SOURCES:
                if old & keywords.keys() and not old & given:
                    gone |= its_own | (beside_source & {"strain_crs"})
            inherited |= beside_source & _MEANING
            beside_source = given
        for name in {"compensators", "remedies"} & given & keywords.keys():
            gone.add(f"{name}_layer")
        inherited -= gone | given
        keywords = {key: value for key, value in keywords.items() if key not in gone} | dict(table)
    if not inherited:
        return keywords, ()
    carried_over = Message(
        "Its strain is read with {options}, written beside the strain that it replaces. Repeat or "
        "correct that beside the new strain.",
        options=listing(sorted(inherited)),
    )
    return keywords, (Finding(OPEN, "reading_inherited", (carried_over,), is_warning=True),)
