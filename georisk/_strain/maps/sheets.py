"""From a map's lines, areas and labels to its sheets: one for each period and kind of strain."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from georisk._categories import NUMERALS, STRAIN_TOPS
from georisk._feedback import listing, option
from georisk._language import Message
from georisk._strain.bands import Band, Kind, Period, Sheet, areas_of
from georisk._strain.maps.faces import Faces, level_above
from georisk._strain.maps.features import Feature, disagreement
from georisk._strain.maps.gaps import HAIR_M, NEAR_M, Bridges, Ends
from georisk._strain.maps.labels import Labels
from georisk._strain.maps.words import Level
from georisk.errors import InputError


@dataclass(frozen=True)
class Frame:
    """The edge of a sheet, and the strain that is not exceeded along it, or NaN."""

    shape: shapely.Geometry
    bound: float


class Drawing:
    """All that is drawn for one period, with its gaps closed."""

    def __init__(self, period: Period, features: list[Feature], frame: Frame | None) -> None:
        self.period, self.frame = period, frame
        self.areas = [one for one in features if shapely.get_dimensions(one.shape) == 2]
        self.lines = list(_merged([one for one in features if not one.shape.area]))
        self._shapes = np.array([one.shape for one in self.lines], dtype=object)
        self._ends = Ends(self._shapes)
        self.bridges, self.isoline = self._ends.join(
            _values([one.level for one in self.lines]),
            np.array([one.layer for one in self.lines]),
            frame.shape if frame else None,
        )
        #: The lengths of the gaps that were closed.
        self.gaps: list[float] = shapely.length(self.bridges.shapes).tolist()

    def strokes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the lines and then the bridges, and the line that each belongs to."""
        of = np.append(np.arange(len(self.lines)), self.bridges.of)
        return np.append(self._shapes, self.bridges.shapes), of

    def take_labels(self, on_isolines: dict[int, set[Level]], labels: Labels) -> None:
        """Give each isoline the one level of its pieces and its labels, and each area its worst."""
        pieces = defaultdict(list)
        for line, isoline in zip(self.lines, self.isoline, strict=True):
            pieces[isoline].append(line)
        are_outlines = self._are_outlines(labels)
        # A label beside an outline may be that of the area outside it.
        on_isolines = {} if are_outlines else on_isolines
        levels = {n: _one_level(own, on_isolines.get(n, set())) for n, own in pieces.items()}
        self.lines = [
            replace(line, level=levels[isoline])
            for line, isoline in zip(self.lines, self.isoline, strict=True)
        ]
        if are_outlines:
            self._close_outlines()
        shapes = np.array([one.shape for one in self.areas], dtype=object)
        inside = labels.in_areas(shapes, np.array([one.layer for one in self.areas], dtype=int))
        for at, written in inside.items():
            area = self.areas[at]
            # A bare number may be a house's, so it counts only where nothing says more.
            said = [
                level for level in (area.level, *written) if level and level.quantity == "category"
            ]
            said += [area.level] if area.level else []
            worst = max(said or map(area.meaning.of, written), key=lambda level: level.value)
            self.areas[at] = replace(area, level=worst)

    def _are_outlines(self, labels: Labels) -> bool:
        """Say whether the lines outline categories, and are no isolines."""
        said = {one.level.quantity if one.level else one.meaning.quantity for one in self.lines}
        if not any(said) and not any(one.level for one in self.lines):
            said = {level.quantity for level in labels.levels}
        if self.lines and {"strain", "category"} <= said:
            raise InputError(
                Message(
                    "{file} has both isolines of strain and outlines of categories. Choose one of "
                    "them with {forecast_layer}.",
                    file=self.lines[0].meaning.where,
                    forecast_layer=option("forecast_layer"),
                )
            )
        return "category" in said

    def _close_outlines(self) -> None:
        shapes, of = self.strokes()
        for isoline, first in zip(*np.unique(self.isoline, return_index=True), strict=True):
            ring = shapely.union_all(shapes[self.isoline[of] == isoline])
            line, inside = self.lines[first], shapely.polygonize(shapely.get_parts(ring))
            if self._ends.is_loose[self.isoline[self._ends.line] == isoline].any():
                x, y = line.shape.coords[0]
                raise InputError(
                    Message(
                        "{file}: the outline of a category near ({x:.0f} {y:.0f}) is not closed, "
                        "so its inside is not known. Draw the categories as polygons.",
                        file=line.meaning.where,
                        x=x,
                        y=y,
                    )
                )
            self.areas.append(replace(line, shape=shapely.union_all(shapely.get_parts(inside))))
        self.lines = []

    def sheets(self, scale: np.ndarray, is_signed: bool) -> Iterator[Sheet]:
        """Yield its sheets. `scale` has the magnitudes of all the map's levels, in order."""
        if self.areas:
            yield Sheet("category", self.period, list(_categories(self.areas)))
        if self.lines:
            yield from self._of_isolines(scale, is_signed)
        elif self.frame and not self.areas:
            shape, bound = self.frame.shape, self.frame.bound
            band = Band(shape, 0, bound) if bound >= 0 else Band.unknown(shape, "undecidable", None)
            yield Sheet("strain", self.period, [band])

    def _of_isolines(self, scale: np.ndarray, is_signed: bool) -> Iterator[Sheet]:
        shapes, of = self.strokes()
        # Without a frame: the least convex sheet that holds the lines. Their ends lie on its edge.
        hull = shapely.convex_hull(shapely.geometrycollections(shapes))
        outline = self.frame.shape if self.frame else hull.buffer(HAIR_M, quad_segs=1)
        stubs = self._ends.to_edge(outline)
        self.gaps += shapely.length(stubs.shapes).tolist()
        values = _values([one.level for one in self.lines])
        shapes, level = np.append(shapes, stubs.shapes), values[np.append(of, stubs.of)]
        lenses, lens_level = _lenses([self.bridges, stubs], values)
        signs: dict[Kind, int] = {"tension": 1, "compression": -1} if is_signed else {"strain": 1}
        faces = {}
        for kind, sign in signs.items():
            # A line of 0 bounds nothing. One without a level may be of either sign.
            if (own := sign * level > 0).any() or np.isnan(level).all():
                own |= np.isnan(level)
                faces[kind] = Faces(shapes[own], np.abs(level[own]), outline)
                faces[kind].decide(self._has_quiet_edge(faces[kind], scale))
                faces[kind].doubt_zeros(shapes[level == 0])
        if not faces:
            yield Sheet("strain", self.period, [Band.unknown(outline, "undecidable", None)])
        for kind, one in faces.items():
            # One sign or one year often reaches only the first of the map's levels.
            if one.is_either_way and (len(scale) > 1 or not one.is_cut):
                one.take_the_higher()
            top = _top(one.levels, scale)
            bands = list(one.bands(top, lenses, signs[kind] * lens_level))
            yield Sheet(kind, self.period, bands, one.is_cut)

    def _has_quiet_edge(self, faces: Faces, scale: np.ndarray) -> bool:
        """Say whether the sheet's edge is below its lowest line, so closed lines hold peaks."""
        lowest = faces.levels.min(initial=np.inf)
        if self.frame and self.frame.bound >= 0:
            return bool(self.frame.bound <= lowest)
        # A frame may lie wholly in strained ground, around a hollow.
        is_first = lowest <= STRAIN_TOPS[0] or (len(scale) > 1 and lowest == scale[scale > 0].min())
        return not faces.is_cut and (not self.frame or is_first)


def _top(levels: np.ndarray, scale: np.ndarray) -> float:
    """Bound a sheet's peaks by its own levels or by the whole map's, whichever gives more."""
    if not len(levels):
        return np.nan
    own, of_map = (level_above(some, levels[-1]) for some in (levels, scale))
    return of_map if np.isinf(own) and scale[-1] > levels[-1] else float(np.fmax(own, of_map))


def _values(levels: list[Level | None]) -> np.ndarray:
    return np.array([level.value if level else np.nan for level in levels])


def _merged(lines: list[Feature]) -> Iterator[Feature]:
    """Join lines that go on from one another, as CAD's single strokes do. Drop exact copies."""
    alike = defaultdict(list)
    for line in lines:
        alike[line.level, line.layer, id(line.meaning)].append(line)
    for own in alike.values():
        shapes = shapely.normalize([line.shape for line in own])
        distinct = dict(zip(shapely.to_wkb(shapes), shapes, strict=True))
        whole = shapely.line_merge(shapely.multilinestrings(list(distinct.values())))
        yield from (replace(own[0], shape=part) for part in shapely.get_parts(whole))


def _one_level(pieces: list[Feature], written: set[Level]) -> Level | None:
    """Return None where the pieces, or the labels, differ among themselves."""
    meaning = pieces[0].meaning
    own = {piece.level.value: piece.level for piece in pieces if piece.level}
    labelled = {level.value: level for level in map(meaning.of, written)}
    # A label may leave out the sign.
    if len(own) == len(labelled) == 1 and abs(min(own)) != abs(min(labelled)):
        raise disagreement(
            meaning.where, Message("a label, {level:g}", level=min(labelled)), min(own)
        )
    if len(own) == len(labelled) == 1:
        return own[min(own)] if min(own) <= min(labelled) else labelled[min(labelled)]
    levels = own or labelled
    return levels[min(levels)] if len(levels) == 1 else None


def _lenses(bridges: list[Bridges], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the ground beside the wider gaps in which their lines may run, and their levels."""
    shapes = np.concatenate([one.shapes for one in bridges])
    leeway = np.concatenate([one.leeway for one in bridges])
    level, wide = values[np.concatenate([one.of for one in bridges])], leeway > 0
    return shapely.buffer(shapes[wide], leeway[wide], quad_segs=4), level[wide]


def _categories(areas: list[Feature]) -> Iterator[Band]:
    shapes = shapely.make_valid([area.shape for area in areas], method="structure")
    values = _values([area.level for area in areas])
    for area in areas:
        if area.level and (area.level.quantity == "strain" or area.level.value not in range(6)):
            raise InputError(
                Message(
                    "{file} has an area of {level:g} that is not a terrain category ({names}). "
                    "Strain is read from isolines: if these are such, turn the polygons into "
                    "lines.",
                    file=area.meaning.where,
                    level=area.level.value,
                    names=listing(NUMERALS),
                )
            )
    for category in np.unique(values[~np.isnan(values)]):
        parts = areas_of(shapely.union_all(shapes[values == category]))
        yield Band.of_category(shapely.multipolygons(parts), int(category))
    for shape in areas_of(shapes[np.isnan(values)]):
        yield Band.unknown(shape, "no_level", None)


def count_gaps(drawings: list[Drawing]) -> list[float]:
    """Return the lengths of the gaps that are more than careless drawing."""
    return [gap for drawing in drawings for gap in drawing.gaps if gap > NEAR_M / 10]
