"""A result's forecast map as a background: each year's worst band at every pixel."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from matplotlib.colors import to_rgba_array
from rasterio.features import rasterize

from georisk._io.geopackage.qml import NO_DATA_COLOUR
from georisk._language import Words
from georisk._report.risk.backgrounds.rasters import Tile
from georisk._report.risk.frame import Frame
from georisk._results.forecast_shades import EDGE_COLOUR, OPACITY, bounds_of, shades_of

_HATCH_STEP = 10  # pixels


class ForecastMap:
    """It is drawn as a `Raster` is. Pixels, unlike vertices, can be thinned with no band lost."""

    picture, scale = False, None

    def __init__(self, bands: gpd.GeoDataFrame, frame: Frame, words: Words) -> None:
        self.title, self.shades = words("the forecast map"), shades_of(bands)
        # NaN sorts last, as unknown ground does among the shades.
        shade = np.searchsorted([shade.bound for shade in self.shades], bounds_of(bands))
        order = np.argsort(shade, kind="stable")
        bands, self._shade = bands.iloc[order], shade[order]
        self._shapes = frame.place_shapes(np.asarray(bands.geometry.values), bands.crs)
        self._years = bands[["first_year", "last_year"]].to_numpy(int)
        self.dated = len(np.unique(self._years, axis=0)) > 1

    def tile(self, window: np.ndarray, pixels: int, year: int) -> Tile | None:
        """Draw a window `pixels` wide; None if it is blank."""
        holds = (self._years[:, 0] <= year) & (year <= self._years[:, 1]) | (not self.dated)
        inside = shapely.clip_by_rect(self._shapes[holds], *window.ravel())
        seen = ~shapely.is_empty(inside)
        if not seen.any():
            return None
        step = (window[1, 0] - window[0, 0]) / pixels
        shade = rasterize(
            zip(inside[seen], self._shade[holds][seen].tolist(), strict=True),
            (max(round((window[1, 1] - window[0, 1]) / step), 1), pixels),
            fill=-1,
            transform=rasterio.Affine(step, 0, window[0, 0], 0, -step, window[1, 1]),
            all_touched=True,  # so that no thin band vanishes
            dtype="int16",
        )
        return Tile(window, self._painted(shade))

    def _painted(self, shade: np.ndarray) -> np.ndarray:
        """Colour each pixel by its index in `shades`, where -1 is blank."""
        count = len(self.shades)
        colours = [*(shade.colour for shade in self.shades), EDGE_COLOUR, NO_DATA_COLOUR, "none"]
        paint = shade.copy()
        if np.isnan(self.shades[-1].bound):
            rows, columns = np.ogrid[: len(shade), : shade.shape[1]]
            hatch = ((rows + columns) % _HATCH_STEP == 0) | ((rows - columns) % _HATCH_STEP == 0)
            paint[hatch & (shade == count - 1)] = count + 1
        paint[1:][shade[1:] != shade[:-1]] = count
        paint[:, 1:][shade[:, 1:] != shade[:, :-1]] = count
        return (to_rgba_array(colours, OPACITY) * 255).round().astype(np.uint8)[paint]
