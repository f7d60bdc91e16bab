"""The ground around the fitted panels: moving measurements onto it, and keeping those near."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from georisk._feedback import option
from georisk._io.crs import UPRIGHT, Axes, axes_of, converter, crs_name, extent_text, turning
from georisk._language import Message
from georisk._strain.axes import is_mirrored
from georisk.errors import InputError

DEGREES = CRS.from_epsg(4326)


class NoPointNear(InputError):
    """A source has nothing to say about the panels. That stops a fit only if it holds for all."""


@dataclass(frozen=True)
class Site:
    """`area` is the ground that can move, in `crs`. Sources that state no system are in `usual`."""

    area: shapely.Geometry
    crs: CRS
    usual: CRS
    _converters: dict[CRS, Callable[[np.ndarray], np.ndarray]] = field(default_factory=dict)

    @cached_property
    def box(self) -> np.ndarray:
        """The area's two corners."""
        return np.reshape(self.area.bounds, (2, 2))

    def check_system(self, crs: CRS, name: str) -> None:
        """Refuse a source that cannot be laid over the panels."""
        if crs.is_engineering != self.crs.is_engineering:
            raise InputError(
                Message(
                    "{file} is in {crs} and the panels are in {panels}, and a local grid cannot be "
                    "converted. Bring both into one system, and name it with {option}.",
                    file=name,
                    crs=crs_name(crs),
                    panels=crs_name(self.crs),
                    option=option("crs"),
                )
            )

    def locate(self, xy: np.ndarray, crs: CRS, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Return (n, 2) points in the site's system, and which of them lie in its area."""
        self.check_system(crs, name)
        if crs not in self._converters:
            self._converters[crs] = converter(crs, self.crs)
            shapely.prepare(self.area)
        moved = self._converters[crs](xy)
        near = ((moved >= self.box[0]) & (moved <= self.box[1])).all(axis=1)
        near[near] = shapely.contains_xy(self.area, *moved[near].T)
        return moved, near

    def turned(self, directions: np.ndarray, crs: CRS, axes: Axes = UPRIGHT) -> np.ndarray:
        """Turn (..., 3) directions, along `axes` on the grid of `crs` and down, to the site's."""
        middle = self.box.mean(axis=0, keepdims=True)
        step = turning(UPRIGHT, axes_of(crs)) @ (0, 1e-5 if crs.is_geographic else 1.0)
        north = (converter(crs, self.crs)(converter(self.crs, crs)(middle) + step) - middle)[0]
        north /= np.hypot(*north)
        east = north[::-1] * ((-1, 1) if is_mirrored(self.crs) else (1, -1))
        turn = np.eye(3)
        turn[:2, :2] = turning(UPRIGHT, axes) @ (east, north)
        return directions @ turn

    def missed_by(self, xy: np.ndarray, crs: CRS, name: str, *, stated: bool) -> NoPointNear:
        """Build the error for points of which none is near. `stated`: their system is known."""
        fix = Message("Give measurements over these panels.")
        if not stated:
            fix = Message(
                "They were taken to be in {crs}: if they are not, name their system with {option}.",
                crs=crs_name(crs),
                option=option("measurements_crs"),
            )
            if self.locate(xy[:, ::-1], crs, name)[1].any():
                fix = Message(
                    "With x and y swapped they would be. Where x points north, as in Polish "
                    "surveying, give {option}; otherwise leave that out.",
                    option=option("x_axis", "north"),
                )
        missed = Message(
            "No point of {file} is near a panel. The points span {points}, and the ground that can "
            "move {ground}.",
            file=name,
            points=extent_text(xy),
            ground=extent_text(converter(self.crs, crs)(self.box)),
        )
        return NoPointNear(missed, fix)
