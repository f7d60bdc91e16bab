"""From what the user names as backgrounds to layers that can be drawn."""

import glob
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from pyproj import CRS

from georisk._feedback import listing, warn
from georisk._findings import NOTE
from georisk._io.text import fold
from georisk._language import Message, Words
from georisk._report.risk.backgrounds.forecast import ForecastMap
from georisk._report.risk.backgrounds.offline import refuse_address, refuse_remote
from georisk._report.risk.backgrounds.raster_file import RasterFile, raster_file
from georisk._report.risk.backgrounds.rasters import Raster
from georisk._report.risk.backgrounds.vectors import Vector, read_vector
from georisk._report.risk.frame import Frame
from georisk._strain.grids.meaning.naming import epochs_in, series_of
from georisk._types import PathLike
from georisk._vocabulary.quantities import is_other_quantity
from georisk.errors import InputError

_RASTER_ENDINGS = {".tif", ".tiff", ".vrt", ".jp2", ".jpg", ".jpeg", ".png", ".asc", ".img"}
_VECTOR_COLOURS = ("#6b7785", "#4f8a6e", "#5b86b3", "#8c7a5b")


@dataclass
class Backgrounds:
    """Layers from the bottom up. Vectors lie over all rasters."""

    rasters: list[Raster | ForecastMap] = field(default_factory=list)
    vectors: list[Vector] = field(default_factory=list)


def background_files(given: PathLike) -> list[Path]:
    """Return the files that a name, a folder or a pattern stands for. None leads to the network."""
    refuse_address(given)
    path = Path(given)
    if path.is_dir() and path.suffix.lower() != ".gdb":
        files = [file for file in path.iterdir() if file.suffix.lower() in _RASTER_ENDINGS]
    elif path.exists():
        files = [path]
    else:
        pattern = re.sub(r"\[([*?])\]", r"\1", glob.escape(str(path))).replace("{year}", "*")
        files = [*map(Path, glob.glob(pattern))]  # noqa: PTH207
    if not files:
        raise InputError(
            Message(
                "The background {given} does not exist, or holds no rasters. Name a raster or "
                "vector file, or a folder of yearly grids.",
                given=given,
            )
        )
    seen: set[Path] = set()
    for file in files:
        refuse_remote(file, seen)
    return sorted(files)


def open_backgrounds(
    given: Sequence[PathLike],
    frame: Frame,
    window: np.ndarray,
    pipelines: CRS,
    years: Sequence[int],
    words: Words,
) -> Backgrounds:
    """Open each background for a window of the map's plane."""
    found = Backgrounds()
    for name in given:
        rasters, seen = [], False
        for path in background_files(name):
            raster = raster_file(path, pipelines)
            if raster:
                rasters.append(raster)
            if raster is None or path.suffix.lower() == ".gpkg":
                colour = _VECTOR_COLOURS[len(found.vectors) % len(_VECTOR_COLOURS)]
                vector = read_vector(path, colour, frame, window, pipelines)
                if vector is None and raster is None:
                    raise InputError(
                        Message(
                            "The background {file} cannot be read as one raster or as vectors. "
                            "Export it as a GeoTIFF or a GeoPackage.",
                            file=path,
                        )
                    )
                if vector and len(vector.shapes):
                    found.vectors.append(vector)
                    seen = True
        for files in _layers(rasters, name, years):
            layer = Raster(_title(files, Path(name), words), files, frame, window)
            if layer.in_sight:
                found.rasters.append(layer)
                seen = True
        if not seen:
            warn(
                NOTE,
                "background_not_drawn",
                Message(
                    "The background {name} has nothing within the map and its years, and is not "
                    "drawn. Check its extent and its coordinate system.",
                    name=str(name),
                ),
            )
    found.rasters.sort(key=lambda layer: not layer.picture)  # a photograph would hide the rest
    return found


def _is_movement(file: RasterFile) -> bool:
    text = fold(f"{file.path.stem} {file.label}")
    named = is_other_quantity(text) or re.search("strain|odkszt|displacement|przemieszcz", text)
    return not file.picture and (file.is_tensor or bool(named))


def _layers(
    files: list[RasterFile], name: PathLike, years: Sequence[int]
) -> list[dict[int | None, list[RasterFile]]]:
    """Group files by year where they show ground movement, or are a series of grids."""
    epochs = epochs_in({file.path: file.path.stem for file in files})
    several = len({days[0].year for days in epochs.values() if days}) > 1
    series: dict[str, dict[int | None, list[RasterFile]]] = defaultdict(lambda: defaultdict(list))
    fixed: dict[bool, list[RasterFile]] = defaultdict(list)
    for file in files:
        days = epochs[file.path]
        if len(days) == 1 and (_is_movement(file) or (several and not file.picture)):
            series[series_of(file.path.stem)][days[0].year].append(file)
        else:
            fixed[file.picture].append(file)
    layers: list[dict[int | None, list[RasterFile]]] = [{None: same} for same in fixed.values()]
    if series:
        first = {key: next(iter(yearly.values()))[0] for key, yearly in series.items()}
        chosen = max(series, key=lambda key: first[key].is_tensor)
        if others := [file.path.name for key, file in first.items() if key != chosen]:
            warn(
                NOTE,
                "background_series_left_out",
                Message(
                    "Of the background {name}, only files like {drawn} are drawn. For those like "
                    "{others}, give a pattern with * in place of the year.",
                    name=str(name),
                    drawn=first[chosen].path.name,
                    others=listing(others),
                ),
            )
        if lacking := [year for year in years if year not in series[chosen]]:
            warn(
                NOTE,
                "background_years_missing",
                Message(
                    "The background {name} has no file for {years}, so none is drawn then.",
                    name=str(name),
                    years=listing(lacking),
                ),
            )
        if len(lacking) < len(years):
            layers.append({year: same for year, same in series[chosen].items() if year in years})
    return layers


def _title(files: dict[int | None, list[RasterFile]], name: Path, words: Words) -> str:
    first, *others = next(iter(files.values()))
    title = name.resolve().name if others and name.is_dir() else first.path.stem
    if first.is_tensor:
        title = words("Ground strain in the year (+ tension)")
    elif first.label == "subsidence":
        title = words("Subsidence at the year's end")
    elif first.label == "category":
        title = words("Terrain category")
    elif None not in files:
        title = " ".join([series_of(first.path.stem).replace("@", "").strip("_"), first.label])
    return title.strip() + (f", {first.unit}" if first.unit and not first.picture else "")
