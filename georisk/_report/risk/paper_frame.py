"""One framed map on a page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter

from georisk._io.geopackage.qml import NO_DATA_COLOUR
from georisk._report.page import INK
from georisk._report.risk import states as codes
from georisk._report.risk.backgrounds.choice import Backgrounds
from georisk._report.risk.backgrounds.rasters import Tile
from georisk._report.risk.backgrounds.vectors import Vector
from georisk._report.risk.bands import BAND_WIDTH
from georisk._report.risk.frame import round_step
from georisk._report.risk.marker_groups import Group, marker_groups
from georisk._report.risk.mining import STAGES, name_spots
from georisk._report.risk.paper_labels import Labels
from georisk._report.risk.scene import Scene
from georisk._report.risk.views import FEW_ROUTES, View
from georisk._results.styles import COMPENSATOR_COLOUR, FITTING_COLOUR, PANEL_COLOUR, ZONE_COLOUR

DPI = 150
MARKER: dict[str, Any] = {"marker": "D", "ms": 4, "color": COMPENSATOR_COLOUR, "mew": 0.8, "ls": ""}
OVERSTRESSED_FITTING: dict[str, Any] = {"marker": "^", "mfc": FITTING_COLOUR, "mec": "w", "ls": ""}
UNKNOWN_FITTING: dict[str, Any] = {"marker": "^", "mfc": "w", "mec": INK, "ls": ""}
#: So many bends and tees are named on a sheet.
NAMED_FITTINGS = 4
RING: dict[str, Any] = {
    "marker": "o",
    "ms": 18,
    "mfc": "none",
    "mec": ZONE_COLOUR,
    "mew": 1.3,
    "ls": "",
}
TINT: dict[str, Any] = {"color": ZONE_COLOUR, "alpha": 0.3, "solid_capstyle": "round"}
PANEL_STYLES: dict[str, dict[str, Any]] = {
    "planned": {"fc": "none", "ec": PANEL_COLOUR, "lw": 0.6, "ls": (0, (4, 3))},
    "mined": {"fc": (PANEL_COLOUR, 0.22), "ec": PANEL_COLOUR, "lw": 0.5},
    "being_mined": {"fc": "none", "ec": PANEL_COLOUR, "lw": 1.3, "hatch": "////"},
    "undated": {"fc": "none", "ec": PANEL_COLOUR, "lw": 0.6},
}

_VECTOR_STROKES = 20_000
_MOST_NAMES = 25
_RINGS_FROM = 12.0  # metres for a point


class _Picture(Artist):
    """A tile at the page's resolution. Unlike ``imshow``, a PDF holds it once for all pages."""

    def __init__(self, tile: Tile) -> None:
        super().__init__()
        self._corner, self._image = tile.window[0], np.ascontiguousarray(tile.image[::-1])

    def draw(self, renderer: RendererBase) -> None:
        pen = renderer.new_gc()
        x, y = self.get_transform().transform(self._corner)
        renderer.draw_image(pen, x, y, self._image)
        pen.restore()


class MapFrame:
    """What lies still is drawn once, and the rest again for each year."""

    def __init__(self, page: Figure, place: Sequence[float], view: View, scene: Scene) -> None:
        width, height = np.multiply(place[2:], page.get_size_inches()) * 72
        self.window = view.window((width, height))
        low, high = self.window
        self._scene, self._view, self._pixels = scene, view, round(width / 72 * DPI)
        #: Metres on the ground for a point on the page.
        self._metres = (high[0] - low[0]) / width
        self._axes = axes = page.add_axes(tuple(place))  # type: ignore[arg-type]
        axes.spines[:].set(visible=True, color="#7b8794")
        title = f"{view.letter}  {view.title}".strip()
        axes.set_title(title, fontsize=min(9, 1.85 * width / len(title)), pad=4, y=1)
        self._coordinates(axes, width, height)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self._labels = Labels(axes, self.window, self._metres)
        self._furniture(width, height)
        seen = scene.within(self.window)
        self._strokes, self._owner = scene.routes.strokes[seen], scene.routes.owner[seen]
        # The more pipe there is for the frame's area, the thinner it is drawn.
        ink = np.hypot(*(self._strokes[:, 1] - self._strokes[:, 0]).T).sum() / self._metres
        self._width = float(
            np.clip(0.06 * width * height / max(ink, 1), 0.5, 3 if view.letter else 2.2)
        )
        self._labels.avoid(self._strokes, 1.3 * self._width)
        self._aside = (2.1 * self._width + 5) * self._metres
        # On the overview of a network they would be a clutter with no pipe to tell them by.
        self._marked = bool(view.letter) or len(scene.routes) <= FEW_ROUTES
        self._markers, self._backgrounds = scene.markers(), Backgrounds()
        self._drawn: list[Artist] = []
        # The counts change from year to year, so other text leaves room for them too.
        self._counts = Labels(axes, self.window, self._metres)
        self._counts.avoid(self._strokes, 2 * self._width)
        for group in self._groups(9999):
            left = group.directions[:, ::-1] * (-1, 1)
            spots = group.points + self._aside * left
            self._labels.avoid(np.stack([spots, spots + 10 * self._metres * left], axis=1), 5)
        self._fittings()

    def _fittings(self) -> None:
        """Of bends and tees that crowd, the worst stands for the rest."""
        fittings, size = self._scene.fittings, 4.5 + 1.5 * self._width
        points = fittings.points[: fittings.marked]
        seen = np.flatnonzero(((points > self.window[0]) & (points < self.window[1])).all(axis=1))
        shown = seen[_apart(points[seen], 11 * self._metres)]
        is_over = shown < fittings.overstressed
        for chosen, style in ((~is_over, UNKNOWN_FITTING), (is_over, OVERSTRESSED_FITTING)):
            self._axes.plot(*points[shown[chosen]].T, ms=size, mew=0.7, zorder=4, **style)
        self._labels.avoid(np.stack([points[shown]] * 2, axis=1), size / 2)
        texts = fittings.labels(NAMED_FITTINGS)
        for index in shown[shown < len(texts)]:
            colour = FITTING_COLOUR if index < fittings.overstressed else INK
            self._call_out(texts[index], points[index], colour, always=index == 0)

    def _call_out(self, text: str, point: np.ndarray, colour: str, *, always: bool) -> None:
        """Write a text where there is room near a point, with a line to it."""
        aside = 2.2 * len(text)
        shifts = [(x, y) for y in (17, -17, 28, -28, 40, -40) for x in (0, aside, -aside)]
        places = point + np.array(shifts) * self._metres
        found = self._labels.room(text, places, 7)
        if found or always:
            place = found[0] if found else places[0]
            if not self._labels.add(text, [place], 7, color=colour, weight="bold"):
                self._labels.write(text, place, 7, color=colour, weight="bold")
            self._axes.plot(*np.transpose([point, place]), color=colour, lw=0.6, zorder=3.9)

    def _coordinates(self, axes: Axes, width: float, height: float) -> None:
        frame, words = self._scene.frame, self._scene.words
        corners = frame.coordinates(self.window)
        step = round_step(min(width, height, 330) / 2.1 * self._metres / frame.unit)
        while step * frame.unit / self._metres < 42:
            step = round_step(step * 2.5)
        for way, axis in enumerate((axes.xaxis, axes.yaxis)):
            marks = np.arange(np.ceil(corners[0, way] / step), corners[1, way] / step) * step
            marks = marks * frame.unit - frame.origin[way]
            inner = self._margin(-10)[:, way]  # clear of the other axis's numbers
            axis.set_ticks(marks[(marks > inner[0]) & (marks < inner[1])])
            start = frame.origin[way]
            axis.set_major_formatter(
                FuncFormatter(lambda at, _, start=start: words.number((at + start) / frame.unit))
            )
        axes.tick_params(labelsize=6.5, length=3, pad=1.5, color="#7b8794")
        for label in axes.get_yticklabels():
            label.set(rotation=90, va="center")
        axes.grid(color="#7b8794", lw=0.3, alpha=0.35)
        axes.set_axisbelow(True)

    def _furniture(self, width: float, height: float) -> None:
        def at(*points: tuple[float, float]) -> np.ndarray:
            return self.window[0] + np.array(points) * self._metres

        bar = round_step(min(width / 4, 110) * self._metres)
        size = bar / self._metres
        ink: dict[str, Any] = {"color": INK, "lw": 1.2, "zorder": 6}
        self._axes.plot(*at((10, 12), (10, 8), (10 + size, 8), (10 + size, 12)).T, **ink)
        self._labels.add(self._scene.words.distance(bar), at((10 + size / 2, 15)))
        x, top = width - 12, height - 7
        arrow = (x, top - 18), (x, top), (x - 3, top - 6), (x, top), (x + 3, top - 6)
        self._axes.plot(*at(*arrow).T, **ink)
        self._labels.add("N", at((x, top - 24)))
        self._labels.avoid(at((10, 9), (10 + size, 9), (x, top), (x, top - 18)).reshape(2, 2, 2), 3)

    def point_out(self, others: Sequence["MapFrame"], zones: np.ndarray) -> bool:
        """Mark where the close-ups lie. Circle zones if they are too small to see, and say so."""
        for other in others:
            middle = other.window.mean(axis=0)
            half = np.maximum(other.window[1] - middle, 12 * self._metres)
            box = Rectangle(tuple(middle - half), *2 * half, fill=False, ec=INK, lw=0.7, zorder=1.9)
            self._axes.add_artist(box)
            sides = np.array([(-1, 1), (1, 1), (-1, -1), (1, -1), (0, 1), (0, -1)])
            corners = middle + sides * (half + (0, 7 * self._metres))
            if not self._labels.add(other._view.letter, corners, 10, weight="bold"):
                self._labels.write(other._view.letter, corners[0], 10, weight="bold")
        rings = zones[_apart(zones, 8 * self._metres) if self._metres > _RINGS_FROM else []]
        self._axes.plot(*rings.T, zorder=4, **RING)
        return len(rings) > 0

    def surround(self, backgrounds: Backgrounds) -> None:
        """Draw what never changes around the pipe, and write the names."""
        self._backgrounds, axes, labels = backgrounds, self._axes, self._labels
        self._pictures(0, dated=False)
        if self._view.trace:
            axes.plot(*np.transpose(self._view.trace), lw=6.5 * self._width, zorder=1.5, **TINT)
        for x, y, text, *across in self._view.ticks:
            side, reach = np.array(across) * self._metres, 2.2 * self._width + 5
            if labels.add(
                text, [(x, y) + side * (reach + np.abs(across) * (2.3 * len(text) + 2, 6))]
            ):
                axes.plot(*((x, y) + np.outer((0, reach), side)).T, c=INK, lw=0.6, zorder=1.9)
        for x, y, text in self._view.names:
            shifts = np.array([(0, 12), (0, -12), (3 * len(text) + 9, 0), (-3 * len(text) - 9, 0)])
            labels.add(text, (x, y) + shifts * self._metres, style="italic")
        self._panel_names()
        for vector in backgrounds.vectors:
            self._vector(vector)

    def _panel_names(self) -> None:
        mining = self._scene.mining
        inside = shapely.clip_by_rect(mining.shapes, *self.window.ravel())
        for index in np.flatnonzero(shapely.area(inside) > (13 * self._metres) ** 2):
            spots, name = name_spots(inside[index]), mining.names[index][:20]
            roomy = shapely.area(inside[index]) > (40 * self._metres) ** 2
            dated = f"{name}\n{mining.years(int(index))}".rstrip()
            if roomy and self._labels.add(dated, spots, 7, color=PANEL_COLOUR):
                continue
            if not self._labels.add(name, spots, 6.5, color=PANEL_COLOUR) and roomy and len(spots):
                self._labels.write(name, spots[0], 8, color=PANEL_COLOUR, zorder=1.9)

    def _vector(self, vector: Vector) -> None:
        axes, colour = self._axes, vector.colour
        dense: dict[str, Any] = {"rasterized": len(vector.shapes) > 2000, "zorder": 0.8}
        near = shapely.clip_by_rect(vector.shapes, *self._margin(20).ravel())
        near = shapely.simplify(near[~shapely.is_empty(near)], self._metres / 4)
        points, lines, areas = (near[shapely.get_dimensions(near) == kind] for kind in range(3))
        axes.add_artist(
            PathPatch(_path(areas), fc=(colour, 0.16), ec=(colour, 0.6), lw=0.3, **dense)
        )
        axes.add_artist(PathPatch(_path(lines), fill=False, ec=colour, lw=0.6, **dense))
        axes.plot(*shapely.get_coordinates(points).T, ".", c=colour, ms=4, **dense)
        written = set()
        for x, y, angle, text in vector.labels(self.window, _MOST_NAMES):
            up = np.array([-np.sin(np.radians(angle)), np.cos(np.radians(angle))]) * self._metres
            places = (x, y) + np.outer((5, -5, 9, -9), up)
            style = {"color": colour, "style": "italic", "rotation": angle}
            if text not in written and self._labels.add(text, places, 6.5, **style):
                written.add(text)

    def _groups(self, year: int) -> list[Group]:
        return marker_groups(self._markers, year, self.window, self._metres) if self._marked else []

    def _margin(self, points: float) -> np.ndarray:
        return self.window + np.array([[-1], [1]]) * points * self._metres

    def _pictures(self, year: int, *, dated: bool) -> list[Artist]:
        drawn: list[Artist] = []
        for level, raster in enumerate(self._backgrounds.rasters):
            if raster.dated != dated:
                continue
            if tile := raster.tile(self.window, self._pixels, year):
                drawn.append(self._axes.add_artist(_Picture(tile)))
                drawn[-1].set_zorder(level / 100)
        return drawn

    def show(self, state: np.ndarray, year: int) -> None:
        """Draw a year from the states of all segments, with the worst on top."""
        for artist in self._drawn:
            artist.remove()
        self._drawn = self._pictures(year, dated=True)
        mining = self._scene.mining
        for index, stage in enumerate(STAGES):
            chosen = mining.stages(year) == index
            if chosen.any():
                patch = PathPatch(_path(mining.shapes[chosen]), zorder=1, **PANEL_STYLES[stage])
                self._drawn.append(self._axes.add_artist(patch))
        self._bands(year)
        self._compensators(year)
        state = state[self._owner]
        risk = state & codes.RISK
        if self._backgrounds.rasters or len(mining):
            self._line(risk != codes.NOT_LAID, "white", 1.6)
        self._line(risk == codes.NO_DATA, NO_DATA_COLOUR, 0.6)
        for casing in codes.CASINGS:
            self._line(state & casing.flag > 0, casing.colour, casing.width)
        level = np.where(risk < codes.NO_DATA, (risk + 19) // 20, -1)
        for value in np.unique(level[level >= 0]):
            self._line(level == value, codes.LEVEL_COLOURS[value], 1.0)

    def _bands(self, year: int) -> None:
        style: dict[str, Any] = {"lw": BAND_WIDTH * self._width, "zorder": 1.6, "fill": False}
        for band in self._scene.bands:
            path = _path(band.lines[band.year <= year])
            patch = PathPatch(path, ec=band.colour, capstyle="round", joinstyle="round", **style)
            self._drawn.append(self._axes.add_artist(patch))

    def _compensators(self, year: int) -> None:
        """They stand beside their pipe, and under any other, so they hide no risk."""
        for group in self._groups(year):
            left = group.directions[:, ::-1] * (-1, 1)
            spots = group.points + self._aside * left
            middle = len(spots) // 2
            style: dict[str, Any] = {"zorder": 1.9, "color": COMPENSATOR_COLOUR}
            plot = self._axes.plot
            if group.count == 1:
                self._drawn += plot(*np.vstack([group.points, spots]).T, lw=0.6, **style)
            else:
                self._drawn += plot(
                    *np.vstack([group.points[0], spots, group.points[-1]]).T, lw=0.7, **style
                )
            face = "white" if group.existing else COMPENSATOR_COLOUR
            self._drawn += plot(*spots[middle], zorder=1.95, mfc=face, **MARKER)
            if group.count > 1:
                shifts = [left[middle] * (13, 10), (14, 0), (-14, 0), (0, 10), (0, -10)]
                places, text = spots[middle] + np.array(shifts) * self._metres, f"{group.count}×"
                found = self._counts.room(text, places, 7)
                style |= {"weight": "bold", "zorder": 5 if found else 1.95}
                self._drawn.append(
                    self._labels.write(text, found[0] if found else places[0], 7, **style)
                )

    def _line(self, chosen: np.ndarray, colour: str, width: float) -> None:
        if chosen.any():
            strokes = self._strokes[chosen]
            path = np.concatenate([strokes, np.full((len(strokes), 1, 2), np.nan)], axis=1)
            keep = np.ones((len(strokes), 3), dtype=bool)
            apart = (strokes[:-1, 1] != strokes[1:, 0]).any(axis=1)
            keep[:-1, 1:] = apart[:, None]  # neighbours are joined
            self._drawn += self._axes.plot(
                *path[keep].T,
                color=colour,
                lw=self._width * width,
                solid_capstyle="round",
                rasterized=len(self._owner) > _VECTOR_STROKES,
            )


def _apart(points: np.ndarray, distance: float) -> list[int]:
    """Choose each of (n, 2) points that is not within a distance of one chosen before."""
    chosen: list[int] = []
    for index, point in enumerate(points):
        if (np.hypot(*(points[chosen] - point).T) > distance).all():
            chosen.append(index)
    return chosen


def _path(shapes: np.ndarray) -> Path:
    """Make one path of lines, or of polygons with their holes."""
    parts = shapely.get_parts(shapes)
    if (shapely.get_dimensions(parts) == 2).any():
        parts = shapely.get_rings(shapely.orient_polygons(parts))
    points, owner = shapely.get_coordinates(parts, return_index=True)
    return Path(points, np.where(np.diff(owner, prepend=-1) != 0, Path.MOVETO, Path.LINETO))
