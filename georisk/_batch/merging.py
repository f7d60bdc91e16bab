"""A job's options from its defaults, its own table, a scenario and a variant."""

from collections.abc import Iterable, Mapping
from typing import Any

from georisk._feedback import listing
from georisk._findings import OPEN, Finding
from georisk._language import Message
from georisk._options.common import Reading
from georisk._options.panels import PanelOptions
from georisk._options.pipes import ATTRIBUTES
from georisk._options.strain import GridOptions

_POINT_METHOD = {f"{name}{end}" for name in ATTRIBUTES for end in ("", "_field")} | {"materials"}
# Within a row, a later table's choice replaces an earlier one's, since assess refuses both.
_ALTERNATIVES = (
    ({"category"}, {"category_field"}, {"resistance"}, {"resistance_field"}, _POINT_METHOD),
    *(({name}, {f"{name}_field"}) for name in (*ATTRIBUTES, "steel", "laid")),
)
_GRIDS, _PANELS = {"strain", "manifest"}, {"panels"}
_FOR_BOTH = {"strain_crs", *Reading.options()}
_ONLY_FOR_GRIDS = GridOptions.options().keys() - _FOR_BOTH
_ONLY_FOR_PANELS = {"panels_layer", *PanelOptions.options()} - _FOR_BOTH
# Options that change what the numbers in a file mean.
_MEANING = {"units", "bands", "x_axis", "angle_units", "incremental", "compression_positive"}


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
        if given & (_GRIDS | _PANELS):
            gone |= _GRIDS | _PANELS | (beside_source & {"panels_layer"})
            for old, new, its_own in (
                (_GRIDS, _PANELS, _ONLY_FOR_GRIDS),
                (_PANELS, _GRIDS, _ONLY_FOR_PANELS),
            ):
                if new & given and old & keywords.keys():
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
