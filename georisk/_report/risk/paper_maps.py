"""One map a year, as PNG and as the pages of a PDF."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from georisk._feedback import progress
from georisk._findings import Verdict
from georisk._io.geopackage.qml import NO_DATA_COLOUR
from georisk._language import Message, Plural
from georisk._report.page import figure
from georisk._report.risk import states as codes
from georisk._report.risk.backgrounds.choice import Backgrounds
from georisk._report.risk.paper_findings import draw_lines, finding_lines, height_of
from georisk._report.risk.paper_frame import (
    DPI,
    MARKER,
    NAMED_FITTINGS,
    OVERSTRESSED_FITTING,
    PANEL_STYLES,
    RING,
    TINT,
    UNKNOWN_FITTING,
    MapFrame,
)
from georisk._report.risk.plots import RISK_SCALE
from georisk._report.risk.scene import Scene
from georisk._report.risk.views import View, close_ups, overview
from georisk._results.forecast_shades import OPACITY

PDF_NAME = "risk_maps.pdf"

_PAGE = (11.69, 8.27)  # A4, in inches
_LEFT, _BOTTOM, _WIDTH, _HEIGHT, _GAP = 0.045, 0.185, 0.925, 0.68, 0.028
_FINDINGS_TOP = 0.9
_CLOSE_UPS = 3
_MOST_RINGS = 24
_QUIET = "#52606d"


def write_maps(scene: Scene, verdict: Verdict, folder: Path, years: Sequence[int]) -> None:
    """Write ``risk_YEAR.png`` for each of `years`, and all of them as one PDF."""
    result, words = scene.result, scene.words
    totals, threshold = (
        result.year_totals().set_index("year"),
        scene.segments["threshold"].to_numpy(),
    )
    with (
        figure(*_PAGE) as page,
        PdfPages(
            folder / PDF_NAME, metadata={"Title": words("Ground-movement risk to the pipeline")}
        ) as pdf,
    ):
        page.set_layout_engine("none")
        lines = finding_lines(verdict, result.years, words, _WIDTH * _PAGE[0], result.at_most)
        draw_lines(lines, page, _LEFT, _FINDINGS_TOP)
        whole, room = overview(scene), _HEIGHT - height_of(lines, page)
        *_, width, height = _layout(whole, _CLOSE_UPS, room)[-1]
        views = [whole, *close_ups(scene, _CLOSE_UPS, (width * _PAGE[0], height * _PAGE[1]))]
        frames = [
            MapFrame(page, place, view, scene)
            for place, view in zip(_layout(whole, len(views) - 1, room), views, strict=True)
        ]
        backgrounds = scene.backgrounds([frame.window for frame in frames], years)
        worst = scene.zone_points(0.5)[scene.worst_first[:_MOST_RINGS]]
        ringed = frames[0].point_out(frames[1:], worst)
        for frame in frames:
            frame.surround(backgrounds)
        _scales(page, scene, backgrounds)
        _legend(page, scene, backgrounds, ringed, any(view.trace for view in views))
        notes = [
            words("Coordinates are east and north in {system}.", system=scene.frame.name),
            words("Marks along the pipe are chainage in metres."),
            *scene.choice_notes(),
        ]
        if ringed and len(scene.zones) > _MOST_RINGS:
            circled = Plural(
                "Of {count:,} zone, the {ringed} worst is circled.",
                "Of {count:,} zones, the {ringed} worst are circled.",
                count=len(scene.zones),
                ringed=_MOST_RINGS,
            )
            notes.append(words.say(circled))
        if scene.fittings.marked > 1:
            notes.append(words("Where bends and tees crowd, only the worst is marked."))
        if worst_fittings := _worst_fittings(scene):
            page.text(_LEFT, 0.034, worst_fittings, fontsize=min(7, 1400 / len(worst_fittings)))
        foot = " ".join(notes)
        page.text(_LEFT, 0.02, foot, fontsize=min(7, 1400 / len(foot)), color=_QUIET)
        name = result.path.name[:50]
        if result.strain_factor != 1:  # its finding may be among those that do not fit
            name += ", " + words("strain factor {factor:g}", factor=result.strain_factor)
        page.text(_LEFT + _WIDTH, 0.945, name, ha="right", fontsize=8, color=_QUIET)
        title = page.text(_LEFT, 0.94, "", fontsize=16)
        caption = page.text(_LEFT, 0.908, "", fontsize=9)
        fields = codes.state_fields(result)
        for year, exists, values in result.by_year(fields):
            if year in years:
                progress(Message("Drawing the maps"), years.index(year), len(years))
                row = dict(zip(fields, values, strict=True))
                marks = codes.flags(row, exists, threshold)
                stress = codes.stress_lengths(row, exists, scene.length)
                title.set_text(_title(scene, year))
                line = codes.year_line(result, totals.loc[year], stress, words)
                caption.set(text=line, fontsize=min(9.5, 1400 / len(line)))
                for frame in frames:
                    frame.show(codes.states(row["risk"], marks, exists), year)
                page.savefig(folder / f"risk_{year}.png", dpi=DPI)
                pdf.savefig(page, dpi=DPI)


def _title(scene: Scene, year: int) -> str:
    if scene.result.at_most:
        return scene.words(
            "Ground-movement risk in {year}: at most, by the forecast map", year=year
        )
    return scene.words("Ground-movement risk in {year}", year=year)


def _worst_fittings(scene: Scene) -> str:
    """List the bends and tees that the maps name, with their coordinates."""
    words, labels = scene.words, scene.fittings.labels(NAMED_FITTINGS)
    places = scene.frame.coordinates(scene.fittings.points[: len(labels)])
    listed = "; ".join(
        f"{label} (E {words.number(east)}, N {words.number(north)})"
        for label, (east, north) in zip(labels, places.tolist(), strict=True)
    )
    return words("Stress / allowed: {value}", value=listed) if labels else ""


def _layout(whole: View, count: int, room: float) -> list[tuple[float, float, float, float]]:
    """Place the close-ups under an overview that is wide, and beside any other.

    `room` is the share of the page's height that the maps have.
    """
    if not count:
        return [(_LEFT, _BOTTOM, _WIDTH, room)]
    west, south, east, north = whole.box
    if east - west > 2 * (north - south):
        width, height = (_WIDTH + _GAP) / count, 0.485 * room
        below = [(_LEFT + i * width, _BOTTOM, width - _GAP, height) for i in range(count)]
        return [(_LEFT, _BOTTOM + height + 0.055, _WIDTH, room - height - 0.055), *below]
    height, wide = (room + 0.052) / count, 0.46 if count == 1 else 0.57
    left = _LEFT + wide + _GAP
    beside = [
        (left, _BOTTOM + i * height, _WIDTH - wide - _GAP, height - 0.052) for i in range(count)
    ]
    return [(_LEFT, _BOTTOM, wide, room), *beside[::-1]]


def _scales(page: Figure, scene: Scene, backgrounds: Backgrounds) -> None:
    words, threshold = scene.words, scene.result.fact("summary")["threshold"]
    scaled = [(raster.title, raster.scale) for raster in backgrounds.rasters if raster.scale]
    width = 0.29 / max(len(scaled), 1)

    def bar(colours: ScalarMappable, place: tuple[float, float, float], title: str) -> Any:
        axes = page.add_axes((*place, 0.012))
        drawn = page.colorbar(colours, cax=axes, orientation="horizontal")
        axes.set_title(title, fontsize=min(7.5, 1500 * place[2] / len(title)), pad=2.5, y=1)
        axes.tick_params(labelsize=6.5 if place[2] > 0.2 else 5, length=2, pad=1.5)
        return drawn

    risk_place, name = (_LEFT, 0.122, 0.275), codes.risk_label(scene.result, words)
    if threshold is None:
        bar(RISK_SCALE, risk_place, name)
    else:
        shown = words.number(threshold, None)
        title = words("{risk} (threshold {threshold})", risk=name, threshold=shown)
        bar(RISK_SCALE, risk_place, title).ax.axvline(threshold, color="black")
    for i, (title, scale) in enumerate(scaled):
        classes = ScalarMappable(
            BoundaryNorm(scale.bounds, len(scale.colours)), ListedColormap(scale.colours)
        )
        drawn = bar(classes, (_LEFT + i * width, 0.064, width - 0.015), title)
        drawn.set_ticks(scale.bounds, labels=[words.number(bound, None) for bound in scale.bounds])


def _legend(
    page: Figure, scene: Scene, backgrounds: Backgrounds, ringed: bool, tinted: bool
) -> None:
    words = scene.words
    entries: list[tuple[str, Any]] = []
    for casing in codes.casings_of(scene.result)[::-1]:
        band = Line2D([], [], color=casing.colour, lw=2.2 * casing.width)
        colour = codes.LEVEL_COLOURS[30 if casing.flag == codes.OVER else 10]
        entries.append((words.say(casing.label), (band, Line2D([], [], color=colour, lw=2.2))))
    entries.append((words("no data"), Line2D([], [], color=NO_DATA_COLOUR, lw=1.5)))
    if tinted:
        entries.append((words("the stretch in the title"), Line2D([], [], lw=8, **TINT)))
    if ringed:
        entries.append((words("hazard zone, in any year"), Line2D([], [], **{**RING, "ms": 9})))
    entries += [(band.label[:45], Line2D([], [], color=band.colour, lw=8)) for band in scene.bands]
    needed = scene.markers().year
    if needed.any():
        entries.append((words("compensator needed by then (5× = five)"), Line2D([], [], **MARKER)))
    if not needed.all():
        entries.append((words("existing compensator"), Line2D([], [], mfc="white", **MARKER)))
    if scene.fittings.overstressed:
        mark = Line2D([], [], ms=8, **OVERSTRESSED_FITTING)
        entries.append((words("bend or tee overstressed, in any year"), mark))
    if scene.fittings.unknown:
        entries.append((words("bend or tee, stress unknown"), Line2D([], [], **UNKNOWN_FITTING)))
    dated = scene.mining.first > 0
    if dated.any():
        entries.append((words("panel planned"), Patch(**PANEL_STYLES["planned"])))
        entries.append((words("panel mined"), Patch(**PANEL_STYLES["mined"])))
        entries.append((words("panel being mined"), Patch(**PANEL_STYLES["being_mined"])))
    if not dated.all():
        entries.append((words("panel without dates"), Patch(**PANEL_STYLES["undated"])))
    for label, colour, bound in scene.forecast.shades if scene.forecast else ():
        hatch = "xxxx" if np.isnan(bound) else None
        patch = Patch(fc=(colour, OPACITY), ec=NO_DATA_COLOUR, lw=0.4, hatch=hatch)
        entries.append((words.say(label), patch))
    entries += [
        (vector.title[:30], Line2D([], [], color=vector.colour, lw=0.8))
        for vector in backgrounds.vectors
    ]
    columns = np.array_split([len(text) for text, _ in entries], 3)
    letters = sum(column.max(initial=0) for column in columns)
    page.legend(
        [handle for _, handle in entries],
        [text for text, _ in entries],
        loc="upper left",  # not prose
        bbox_to_anchor=(0.34, 0.158),
        ncols=3,
        fontsize=min(7.5 if len(entries) <= 15 else 6, 750 / letters),  # so that it fits across
        columnspacing=1.4,
        labelspacing=0.55,
    )
