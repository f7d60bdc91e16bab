"""One raster file, read only in the window and at the resolution of a map."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from georisk._feedback import cause
from georisk._language import Message
from georisk._report.risk.backgrounds.offline import GDAL_SETTINGS
from georisk._report.risk.backgrounds.system import background_crs
from georisk._report.risk.frame import Frame
from georisk._strain import tensor
from georisk._strain.grids.meaning.naming import component_in
from georisk.errors import InputError

# Drivers that read from the network, or from lists of files that may lie there.
_REMOTE_DRIVERS = {
    *("HTTP", "WMS", "WMTS", "WCS", "OGCAPI", "STACIT", "STACTA", "GTI", "GDALG", "MRF", "DAAS"),
    *("EEDAI", "PLMOSAIC", "PLSCENES", "NGW", "PostGISRaster", "KMLSUPEROVERLAY", "MAP"),
}
_TENSORS = (("e_ee", "e_nn", "e_en"), ("e_xx", "e_yy", "e_en"))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with ExitStack() as stack:
        stack.enter_context(
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
        )
        gdal = stack.enter_context(rasterio.Env(GDAL_CACHEMAX=64 << 20, **GDAL_SETTINGS))
        drivers = [name for name in gdal.drivers() if name not in _REMOTE_DRIVERS]
        dataset = stack.enter_context(DatasetReader(str(path.resolve()), driver=drivers))
        if dataset.transform.is_identity and dataset.gcps[0]:  # a scan with control points
            dataset = stack.enter_context(WarpedVRT(dataset, src_crs=dataset.gcps[1]))
        yield dataset


@dataclass(frozen=True)
class Cutout:
    """Part of a raster: (4, rows, columns) bytes of RGBA, or (2, rows, columns) with NaN.

    The two are each cell's greatest and least value. They stay apart until they are drawn, since
    interpolating from tension straight to compression would show a zero that is not there.
    """

    values: np.ndarray
    transform: rasterio.Affine
    crs: CRS


@dataclass(frozen=True)
class RasterFile:
    """A picture, or a grid of numbers. Of a strain tensor, the greater principal strain counts."""

    path: Path
    crs: CRS
    transform: rasterio.Affine
    size: tuple[int, int]
    picture: bool
    bands: tuple[int, ...]
    label: str
    unit: str

    @property
    def is_tensor(self) -> bool:
        """Whether the bands are the three components of strain."""
        return not self.picture and len(self.bands) == 3

    def cut(self, frame: Frame, window: np.ndarray, pixels: int) -> Cutout | None:
        """Read what lies in a window of the map, at most `pixels` across; None if nothing does."""
        inverse = np.reshape(tuple(~self.transform)[:6], (2, 3))
        cells = frame.outline(window, self.crs) @ inverse[:, :2].T + inverse[:, 2]
        if not len(cells):
            return None
        low = np.maximum(np.floor(cells.min(axis=0)) - 1, 0)
        count = np.minimum(np.ceil(cells.max(axis=0)) + 1, self.size) - low
        if (count <= 0).any():
            return None
        shape = np.ceil(count * min(pixels / np.ptp(cells, axis=0).max(), 1)).astype(int)
        where = {"window": Window(*low, *count), "out_shape": (int(shape[1]), int(shape[0]))}
        try:
            with _opened(self.path) as dataset:
                values = (self._colours if self.picture else self._numbers)(dataset, where)
        except RasterioError as error:
            raise InputError(
                Message(
                    "The background {file} is damaged ({error}). Export it again.",
                    file=self.path,
                    error=cause(error.__cause__ or error),
                )
            ) from error
        across, down = count / shape
        moved = np.reshape(tuple(self.transform), (3, 3)) @ [
            [across, 0, low[0]],
            [0, down, low[1]],
            [0, 0, 1],
        ]
        return Cutout(values, rasterio.Affine(*moved[:2].ravel()), self.crs)

    def _numbers(self, dataset: Any, where: dict[str, Any]) -> np.ndarray:
        values = dataset.read(self.bands, out_dtype="float32", **where)
        for band, grid in zip(self.bands, values, strict=True):
            if MaskFlags.all_valid not in dataset.mask_flag_enums[band - 1]:
                grid[dataset.read_masks(band, **where) == 0] = np.nan
            grid *= dataset.scales[band - 1]
            grid += dataset.offsets[band - 1]
        values[~(np.abs(values) < 1e30)] = np.nan
        ends = tensor.principal(values) if self.is_tensor else (values[0], values[0])
        return np.array(ends, dtype="float32")

    def _colours(self, dataset: Any, where: dict[str, Any]) -> np.ndarray:
        values = np.array([dataset.read(band, **where) for band in self.bands])
        opacity = np.max([dataset.read_masks(band, **where) for band in self.bands], axis=0)
        if dataset.colorinterp[0].name == "palette":
            table = np.zeros((1 << 16, 4), np.uint8)
            for index, colour in dataset.colormap(1).items():
                table[index] = colour
            *values, alpha = np.moveaxis(table[values[0]], -1, 0)
            opacity = np.minimum(opacity, alpha)
        elif values.dtype != np.uint8 and opacity.any():  # a satellite's 12 or 16 bits
            top = max(float(np.nanpercentile(values[:, opacity > 0], 99)), 1e-9)
            values = np.clip(np.nan_to_num(values) / top, 0, 1) * 255
        return np.array([*np.broadcast_to(values, (3, *opacity.shape)), opacity], dtype=np.uint8)


def raster_file(path: Path, pipelines: CRS) -> RasterFile | None:
    """Describe a file, or return None if GDAL finds no raster in it."""
    try:
        with _opened(path) as dataset:
            return _describe(dataset, path, pipelines) if dataset.count else None
    except RasterioError:
        return None


def _describe(dataset: Any, path: Path, pipelines: CRS) -> RasterFile:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(
            Message(
                "The background {file} does not say where it lies. Put its world file beside it, "
                "or place it with the Georeferencer in QGIS.",
                file=path,
            )
        )
    roles = [role.name for role in dataset.colorinterp]
    components = [component_in(text or "") for text in dataset.descriptions]
    label = dataset.descriptions[0] or ""
    bands: tuple[int, ...] = (1,)
    picture = roles[0] == "palette" or (dataset.dtypes[0] == "uint8" and label != "category")
    names = next((names for names in _TENSORS if {*names} <= {*components}), None)
    if names:
        bands, picture = tuple(components.index(name) + 1 for name in names), False
    elif {"red", "green", "blue"} <= {*roles}:
        bands, picture = tuple(roles.index(name) + 1 for name in ("red", "green", "blue")), True
    elif dataset.count >= 3 and dataset.dtypes[0] in ("uint8", "uint16"):
        bands, picture = (1, 2, 3), True
    return RasterFile(
        path=path,
        crs=background_crs(dataset.crs, path, pipelines),
        transform=dataset.transform,
        size=(dataset.width, dataset.height),
        picture=picture,
        bands=bands,
        label=label,
        unit=dataset.units[bands[0] - 1] or "",
    )
