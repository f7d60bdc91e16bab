"""A synthetic trough in closed form, which shares no code with georisk, and surveys of it."""

from collections.abc import Callable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.special import erf, stdtr

CORNER = np.array([500_000.0, 300_000.0])  # in EPSG:2180


def knothe(u: np.ndarray) -> np.ndarray:
    """The share of full subsidence at u times r inside an edge."""
    return (1 + erf(np.sqrt(np.pi) * u)) / 2


#: Other such profiles. All but the sum are as steep as Knothe's at the edge, or nearly.
SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "Hyperbolic tangent": lambda u: (1 + np.tanh(2 * u)) / 2,
    "Asymmetric (Gompertz)": lambda u: np.exp(-np.log(2) * np.exp(np.minimum(-2.7 * u, 50))),
    "Asymmetric, the other way": lambda u: -np.expm1(-np.log(2) * np.exp(np.minimum(2.7 * u, 50))),
    "Two Knothe troughs, with 0.7 r and 1.5 r": lambda u: (knothe(u / 0.7) + knothe(u / 1.5)) / 2,
    "Heavy tails (Student, 3 degrees of freedom)": lambda u: stdtr(3, 2.72 * u),
    "Short tails (a raised cosine)": lambda u: (
        (1 + u.clip(-1, 1) + np.sin(np.pi * u.clip(-1, 1)) / np.pi) / 2
    ),
}


@dataclass(frozen=True)
class Trough:
    """Over a rectangle from `CORNER`, thinned evenly through 2019 and 2020."""

    width: float = 500.0
    length: float = 1200.0
    depth: float = 600.0
    thickness: float = 3.0
    a: float = 0.7
    tan_beta: float = 2.0
    offset: float = 40.0
    b: float = 0.32
    c: float | None = None
    #: One of the `SHAPES`, in place of Knothe's.
    shape: str | None = None

    def panels(self) -> gpd.GeoDataFrame:
        """The panel, with nothing that a fit is to find."""
        fields = {"depth": self.depth, "thickness": self.thickness, "start": 2019, "end": 2020}
        outline = shapely.box(*CORNER, *CORNER + (self.width, self.length))
        return gpd.GeoDataFrame([{"name": "P1", **fields}], geometry=[outline], crs="EPSG:2180")

    def line(self, count: int) -> np.ndarray:
        """Points across the middle."""
        ends = (-450, self.length / 2), (self.width + 450, self.length / 2)
        return np.linspace(*ends, count) + CORNER

    def cloud(self, count: int) -> np.ndarray:
        """Points scattered over the trough."""
        size = (self.width + 400, self.length + 400)
        return np.random.default_rng(1).uniform(-400, size, (count, 2)) + CORNER

    def movement(self, xy: np.ndarray) -> np.ndarray:
        """The final (east, north, down) in mm."""
        (f, f1, _), (g, g1, _) = self._profiles(xy)
        lever = self.b * self.depth / self.tan_beta
        return 1000 * self.a * self.thickness * np.array([lever * f1 * g, lever * f * g1, f * g])

    def share(self, days: np.ndarray) -> np.ndarray:
        """The share of the final movement that has come by the end of each day."""
        year = days.astype("datetime64[Y]")
        first, following = year.astype("datetime64[D]"), (year + 1).astype("datetime64[D]")
        time = (year.astype(int) - 49 + (days - first + 1) / (following - first)).clip(0)
        mined = time.clip(0, 2)
        if self.c is None:
            return mined / 2
        return (mined - (np.exp(-self.c * (time - mined)) - np.exp(-self.c * time)) / self.c) / 2

    def strain_peak(self) -> float:
        """The greatest principal strain in mm/m, from a grid of 2 m over a quarter."""
        grid = np.mgrid[-400 : self.width / 2 + 1 : 2, -400 : self.length / 2 + 1 : 2]
        (f, f1, f2), (g, g1, g2) = self._profiles(grid.reshape(2, -1).T + CORNER)
        greatest = np.abs(f2 * g + f * g2) / 2 + np.hypot((f2 * g - f * g2) / 2, f1 * g1)
        lever = self.b * self.depth / self.tan_beta
        return float(greatest.max()) * 1000 * self.a * self.thickness * lever

    def _profiles(self, xy: np.ndarray) -> list[list[np.ndarray]]:
        k, profiles = np.sqrt(np.pi) * self.tan_beta / self.depth, []
        for along, size in zip((xy - CORNER).T, (self.width, self.length), strict=True):
            u = k * np.array([along - self.offset, along - size + self.offset])
            bell = np.exp(-u * u) * k / np.sqrt(np.pi)
            parts = [near - far for near, far in (erf(u) / 2, bell, -2 * k * u * bell)]
            if self.shape:  # by differences over 1 m
                inside = (np.array([u[0] + k * m, -u[1] - k * m]) for m in (-1, 0, 1))
                low, mid, high = (SHAPES[self.shape](v / np.sqrt(np.pi)).sum(0) - 1 for v in inside)
                parts = [mid, (high - low) / 2, high - 2 * mid + low]
            profiles.append(parts)
        return profiles


def survey(xy: np.ndarray, values: np.ndarray, days: np.ndarray | None = None) -> pd.DataFrame:
    """A table of final subsidence, or with `days` a book of (points, days) values."""
    names = ["subsidence_mm"] if days is None else [str(day) for day in days]
    return pd.DataFrame(np.column_stack([xy, values]), columns=["x", "y", *names])


def noise(xy: np.ndarray, length: float, count: int, seed: int, power: int = 1) -> np.ndarray:
    """Return (points, count) unit noise with the correlation exp(-(distance / length) ** power)."""
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    correlation = np.exp(-((apart / max(length, 1e-6)) ** power))
    correlation = 0.97 * correlation + 0.03 * np.eye(len(xy))
    draws = np.random.default_rng(seed).normal(size=(len(xy), count))
    return np.linalg.cholesky(correlation) @ draws
