"""Small inputs with known answers, and a reader of outputs that shares no code with georisk."""

import logging
import sqlite3
from contextlib import closing, contextmanager

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio import Affine

from georisk._feedback import LOGGER, collect_warnings

WEST, SOUTH = 500_000.0, 300_000.0
NATIVE = ("e_ee", "e_nn", "e_en")
#: 40 by 30 cells of 10 m.
NORTH_UP = Affine(10, 0, WEST, 0, -10, SOUTH + 300)


def centres(transform=NORTH_UP, shape=(30, 40)):
    """Cell centres, in metres from the south-west corner."""
    row, column = np.mgrid[: shape[0], : shape[1]] + 0.5
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * column + b * row + c - WEST, d * column + e * row + f - SOUTH


def linear_field(x, y, year=2019):
    """A tensor that bilinear interpolation reproduces exactly."""
    parts = [1 + 0.004 * x + 0.001 * y, -0.5 + 0.002 * x - 0.006 * y, 0.3 - 0.001 * x + 0.003 * y]
    return np.array(parts) * (year - 2017) / 2


def uniform(*values, shape=(30, 40)):
    return np.array([np.full(shape, float(value)) for value in values])


def write_grid(path, bands, names=NATIVE, transform=NORTH_UP, crs="EPSG:2180", **options):
    bands = np.asarray(bands)
    bands = bands[None] if bands.ndim == 2 else bands
    later = {key: options.pop(key) for key in ("units", "scales", "offsets") if key in options}
    profile = {"driver": "GTiff", "dtype": "float32", "crs": crs, "transform": transform} | options
    path.parent.mkdir(parents=True, exist_ok=True)
    count, height, width = bands.shape
    with rasterio.open(path, "w", count=count, height=height, width=width, **profile) as grid:
        grid.write(bands.astype(profile["dtype"]))
        if names:
            grid.descriptions = names
        for key, value in later.items():
            setattr(grid, key, value if isinstance(value, tuple) else (value,) * count)
    return path


def line(*points):
    return shapely.LineString(np.array(points, dtype=float) + (WEST, SOUTH))


def frame(*shapes, crs="EPSG:2180", **fields):
    return gpd.GeoDataFrame(fields, geometry=list(shapes), crs=crs)


def save(features, path, **options):
    features.to_file(path, **options)
    return path


def panels(*shapes, **fields):
    """Panels around the grid's corner, with the parameters of the reference panel."""
    values = {"depth": 800, "tan_beta": 2, "thickness": 3, "a": 0.8, "start": 2019, "end": 2019}
    moved = [shapely.transform(shape, lambda xy: xy + (WEST, SOUTH)) for shape in shapes]
    return frame(*moved).assign(**values | fields)


def table(path, name="risk_by_year"):
    with closing(sqlite3.connect(path)) as database:
        rows = pd.read_sql(f'SELECT * FROM "{name}"', database)
    return rows.drop(columns=["fid", "geom"], errors="ignore")


def record(path):
    return dict(table(path, "georisk_run").to_numpy())


def expected_strains(route, field, length=10.0):
    """Each segment's axial, greatest and least strain, by eigenvalues at many points."""
    rows = []
    for start in np.arange(0, route.length - 1e-6, length):
        along = np.linspace(start, min(start + length, route.length), 41)
        points = shapely.get_coordinates(shapely.line_interpolate_point(route, along))
        direction = (points[-1] - points[0]) / np.hypot(*(points[-1] - points[0]))
        ee, nn, en = field(*(points - (WEST, SOUTH)).T)
        tensors = np.array([[ee, en], [en, nn]]).transpose(2, 0, 1)
        axial, principal = tensors @ direction @ direction, np.linalg.eigvalsh(tensors)
        rows.append((axial[np.abs(axial).argmax()], principal.max(), principal.min()))
    return np.array(rows)


STRAINS = ["strain_axial", "strain_max", "strain_min"]
#: Straight, 300 m long, and well inside the grid.
ROUTE = line((60, 50), (300, 230))
#: A name that must stay text wherever it goes.
NASTY = "=1+1</script><script>alert(1)</script>$\\bad{$"


@contextmanager
def warned():
    """Yield a list that receives the text of each warning in the block."""
    texts, handler = [], logging.Handler()
    handler.emit = lambda record: texts.append(record.getMessage())
    LOGGER.addHandler(handler)
    try:
        with collect_warnings():
            yield texts
    finally:
        LOGGER.removeHandler(handler)
