"""An assessment's options, checked against each other before any file is opened."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from georisk._feedback import listing
from georisk._io.cells import FIRST_YEAR, LAST_YEAR, parse_year_range
from georisk._options import as_list, check_choices, check_range, flag, split_names
from georisk._pipeline.properties import PipeOptions
from georisk._strain.grids.model import GridOptions
from georisk._strain.knothe.plan import PARAMETERS
from georisk.errors import InputError

SHORTEST_SEGMENT = 0.1

_SHARED_WITH_PANELS = ("strain_crs", "encoding", "date_order")


@dataclass(frozen=True)
class Options:
    """The keywords of `georisk.assess`, sorted by who needs them."""

    given: Mapping[str, Any]
    strain: list[Any]
    years: tuple[int, int] | None
    pipe: PipeOptions
    grids: GridOptions

    def __getitem__(self, name: str) -> Any:
        return self.given[name]

    def record(self) -> dict[str, Any]:
        """Return the options as ``georisk_run`` stores them."""
        return {
            name: _describe(value)
            for name, value in {**self.given, "years": self.years, "strain": self.strain}.items()
            if value is not None and value is not False and name not in ("output", "overwrite")
        }


def _describe(value: Any) -> Any:
    if isinstance(value, str | int | float | list | tuple):
        return value
    return f"<{type(value).__name__}>" if hasattr(value, "crs") else str(value)


def grid_options(given: Mapping[str, Any]) -> GridOptions:
    """Pick out the options that describe strain files."""
    values = {field.name: given[field.name] for field in fields(GridOptions) if field.name in given}
    check_choices(**values)
    values["bands"] = split_names(values.get("bands"))
    values["manifest"] = Path(given["manifest"]) if given.get("manifest") else None
    return GridOptions(**values)


def checked(keywords: Mapping[str, Any]) -> Options:
    """Check the keywords of `georisk.assess`."""
    given = {k: v.item() if hasattr(v, "dtype") and not v.shape else v for k, v in keywords.items()}
    check_choices(**given)
    check_range("segment_length", given["segment_length"], SHORTEST_SEGMENT, unit="m")
    check_range("threshold", given["threshold"], 0, 100, "risk points")
    check_range("stroke", given["stroke"], 1, unit="mm")
    check_range("laid", given["laid"], FIRST_YEAR, LAST_YEAR)
    strain, grids = as_list(given["strain"]), grid_options(given)
    if given["panels"] is None:
        if not strain and not grids.manifest:
            raise InputError("There is no strain to assess. Give strain files, or --panels.")
        stray = [name for name in (*PARAMETERS, "panels_layer") if given[name] is not None]
        _refuse_stray(stray, "--panels")
    elif strain:
        raise InputError("Strain files and --panels are two sources of strain. Give only one.")
    else:
        changed = [f.name for f in fields(grids) if getattr(grids, f.name) != f.default]
        _refuse_stray([name for name in changed if name not in _SHARED_WITH_PANELS], "strain files")
    return Options(
        given=given,
        strain=strain,
        years=None if given["years"] is None else parse_year_range(given["years"]),
        pipe=PipeOptions(**{field.name: given[field.name] for field in fields(PipeOptions)}),
        grids=grids,
    )


def _refuse_stray(names: list[str], owner: str) -> None:
    if names:
        raise InputError(f"{listing(map(flag, names))} can only be used with {owner}. Remove it.")
