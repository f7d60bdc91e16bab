"""How a layer of pipelines is read."""

from dataclasses import dataclass
from typing import Any

from georisk._options.common import ReadingLayers, field_of
from georisk._options.declaration import declare


@dataclass(frozen=True, kw_only=True)
class LineOptions(ReadingLayers):
    """What a file of lines may leave open."""

    layer: tuple[str, ...] | None = declare(
        None,
        "Layer",
        "The layer or sheet, where the file has several. Repeat it to read several layers as one.",
        many=True,
    )
    id_field: str | None = field_of(
        "pipelines",
        "Field that names each pipeline",
        "Field that names each pipeline. Default: its number.",
        common=True,
    )
    crs: Any = declare(
        None,
        "Coordinate system of the pipelines",
        "The pipelines' coordinate system: EPSG:2180, or local for a mine grid.",
        kind="crs",
    )


@dataclass(frozen=True, kw_only=True)
class FilteredLineOptions(LineOptions):
    """The same, where only some of the lines may count."""

    where: str | None = declare(
        None,
        "Assess only the lines where",
        "Assess only the lines that meet an SQL condition, such as \"status = 'active'\".",
        parse=lambda given: str(given).strip() or None,
    )
