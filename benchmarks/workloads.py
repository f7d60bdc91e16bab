"""Synthetic inputs for the benchmarks. They are made once and kept in the work folder."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.windows import Window

YEARS = range(2016, 2064)
CORNER = np.array([400_000.0, 300_000.0])
SIDE = 10_240.0  # metres: 1,024 cells
_PROFILE = {
    "driver": "GTiff",
    "count": 3,
    "dtype": "float32",
    "crs": "EPSG:2180",
    "compress": "deflate",
}
_TILED = {"tiled": True, "blockxsize": 256, "blockysize": 256}


def kept(path: Path, make: Callable[[Path], object]) -> Path:
    """Make a file or folder unless it is there already."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_stem(f"draft_{path.stem}")
        make(draft)
        draft.rename(path)
    return path


def _save(path: Path, shapes: object, **fields: object) -> None:
    moved = shapely.transform(np.atleast_1d(np.array(shapes)), lambda xy: xy + CORNER)
    gpd.GeoDataFrame(geometry=moved, crs="EPSG:2180").assign(**fields).to_file(path)


def route(path: Path, copies: int = 1) -> None:
    """114 km winding over the square, repeated on as many squares side by side."""
    t = np.linspace(0, 1, 1200)
    points = np.column_stack([5120 + 4700 * np.sin(t * 12.5 * np.pi), 400 + 9400 * t])
    travelled = np.cumsum([0, *np.hypot(*np.diff(points, axis=0).T)])
    along = np.append(travelled[travelled < 114_000], 114_000)
    points = np.column_stack([np.interp(along, travelled, axis) for axis in points.T])
    _save(path, [shapely.LineString(points + (SIDE * i, 0)) for i in range(copies)], points=64.5)


def network(path: Path, share: float = 1.0) -> None:
    """1,488 km in 30,000 bent lines of mixed resistance, or a share of them."""
    random, count = np.random.default_rng(1), 30_000
    legs = random.uniform(0.4, 1.6, (count, 2, 1))
    legs *= 1_488_000 / legs.sum()
    angles = random.uniform(0, 2 * np.pi, (count, 1)) + random.normal(0, 0.4, (count, 2))
    steps = legs * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    points = np.concatenate([random.uniform(200, SIDE - 200, (count, 1, 2)), steps], axis=1)
    taken = slice(int(count * share))
    resistance = random.uniform(12, 85, count).round(1)
    _save(path, shapely.linestrings(points.cumsum(axis=1))[taken], points=resistance[taken])


def _field(x: np.ndarray, y: np.ndarray, year: int) -> np.ndarray:
    """Waves of up to 4.5 mm/m that drift with the years. No cell is zero or repeats."""
    drift = (year - YEARS[0]) / 30
    size = 1 + 3.5 * (np.sin(x / 1900 + drift) * np.cos(y / 1500 - drift)) ** 4
    waves = [np.sin(x / 170 + drift), np.cos(y / 210 - drift), 0.4 * np.sin((x + y) / 260)]
    return (size * np.array(waves)).astype("float32")


def grids(
    folder: Path,
    years: range = YEARS,
    *,
    tiled: bool = True,
    cells: int = 1024,
    diagonal: bool = False,
) -> None:
    """Yearly grids with 10 m cells. With `diagonal`, only blocks near the diagonal are stored."""
    folder.mkdir()
    transform = rasterio.Affine(10, 0, CORNER[0], 0, -10, CORNER[1] + 10 * cells)
    layout = {
        **_PROFILE,
        **(_TILED if tiled else {}),
        "sparse_ok": diagonal,
        "transform": transform,
    }
    for year in years:
        with rasterio.open(
            folder / f"strain_{year}.tif", "w", width=cells, height=cells, **layout
        ) as grid:
            grid.descriptions = ("e_ee", "e_nn", "e_en")
            for top in range(0, cells, 256):
                left, right = (max(top - 256, 0), min(top + 512, cells)) if diagonal else (0, cells)
                rows, columns = np.mgrid[top : min(top + 256, cells), left:right]
                window = Window(left, top, right - left, len(rows))
                grid.write(_field(10.0 * columns, 10.0 * (cells - rows), year), window=window)


def diagonal(path: Path, cells: int) -> None:
    """One line from the grid's north-west corner to its south-east."""
    _save(path, [shapely.LineString([(50, 10 * cells - 90), (10 * cells - 90, 50)])], points=64.5)


def panels(path: Path, copies: int = 1, side: float = SIDE, years: range = YEARS) -> None:
    """200 longwalls for each square, all with advancing faces and a delay."""
    random, count = np.random.default_rng(2), 200 * copies
    corner = random.uniform(0, side - 900, (count, 2)) + np.outer(
        np.arange(count) // 200, (side, 0)
    )
    start = pd.to_datetime(f"{years[0]}-01-01") + pd.to_timedelta(
        random.integers(0, 365 * len(years) - 300, count), "D"
    )
    _save(
        path,
        shapely.box(*corner.T, *(corner + (900, 250)).T),
        depth=random.uniform(600, 1000, count).round(),
        thickness=2.0,
        a=0.7,
        tan_beta=2.0,
        c=1.5,
        azimuth=90.0,
        start=start.strftime("%Y-%m-%d"),
        end=(start + pd.Timedelta(days=450)).strftime("%Y-%m-%d"),
    )


def streets(path: Path, blocks: int, copies: int = 1) -> None:
    """A square town of 100 m blocks, repeated side by side. 31 blocks give 198 km."""
    stops = 100.0 * np.arange(blocks + 1) - 50 * blocks
    east = np.array([[(x, y), (x + 100, y)] for x in stops[:-1] for y in stops])
    town = np.vstack([east, east[:, :, ::-1]])
    _save(
        path,
        shapely.linestrings(np.vstack([town + (SIDE * i, 0) for i in range(copies)])),
        points=64.5,
    )


def longwalls(path: Path, copies: int = 1) -> None:
    """Three longwalls under the middle of each town, one a year."""
    copy, wall = np.divmod(np.arange(3 * copies), 3)
    _save(
        path,
        shapely.box(SIDE * copy - 600, 250 * wall - 375, SIDE * copy + 600, 250 * wall - 125),
        depth=700,
        thickness=2.5,
        a=0.8,
        tan_beta=2.0,
        c=2.0,
        azimuth=90.0,
        start=[f"{2020 + year}-01-15" for year in wall],
        end=[f"{2020 + year}-12-15" for year in wall],
    )


def failure_log(path: Path) -> None:
    """A million failures over 25 years, each with its own time of day."""
    random, count = np.random.default_rng(3), 1_000_000
    seconds = pd.to_timedelta(random.integers(0, 25 * 365 * 86_400, count), "s")
    columns = {
        "date": pd.Timestamp("1998-01-01") + seconds,
        "material": random.choice(["steel", "PE", "cast iron"], count),
        "diameter": random.choice([63, 110, 160, 225], count),
        "cause": random.choice(["corrosion", "excavation", "joint"], count),
    }
    pd.DataFrame(columns).to_csv(path, index_label="id")
