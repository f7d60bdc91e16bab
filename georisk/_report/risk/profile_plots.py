"""Figures along a route: risk by year, the ground's strain, and the pipe's strain and stress."""

from typing import Any, Final

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from georisk._io.geopackage.qml import NO_DATA_COLOUR
from georisk._report.page import BLUE, GREEN, SKY, VERMILION, embed, figure, localise
from georisk._report.risk import states as codes
from georisk._report.risk.digest import Digest
from georisk._report.risk.plots import RISK_SCALE
from georisk._report.risk.profiles import Profile
from georisk._report.risk.scene import Scene
from georisk._results.styles import COMPENSATOR_COLOUR, FITTING_COLOUR

_BANDS = 6  # pixel rows of the heat map for one year
#: The row of a year's band in which each flag is drawn.
_FLAG_ROWS = {codes.OVER: [2, 3], codes.BEYOND: [0, 1], codes.OVERSTRESSED: [4, 5]}
_ENLARGED = 1000.0  # metres to each side of the greatest stress
_LIMIT: dict[str, Any] = {"baseline": None, "color": VERMILION, "ls": "--", "lw": 1.1}


def risk_profile(scene: Scene, digest: Digest, profile: Profile) -> str:
    """Draw risk by chainage and year, over the strain envelopes."""
    words, years = scene.words, digest.years
    tall = float(np.clip(0.7 + 0.055 * len(years), 1.2, 6))
    with figure(8.6, tall + 2.9) as drawing:
        heat, strain = drawing.subplots(2, sharex=True, height_ratios=(tall, 1.9))
        extent = (*profile.edges[[0, -1]], years[0] - 0.5, years[-1] + 0.5)
        heat.imshow(
            _heat(profile), origin="lower", extent=extent, aspect="auto", interpolation="nearest"
        )
        heat.set_ylabel(words("Year"))
        heat.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        heat.spines[["left", "bottom"]].set_position(("outward", 3))  # clear of the first column
        casings = [c for c in codes.casings_of(scene.result)[::-1] if c.flag in _FLAG_ROWS]
        marks = [Patch(color=casing.colour, label=words.say(casing.label)) for casing in casings]
        _key(heat, handles=marks)
        name = codes.risk_label(scene.result, words)
        bar = drawing.colorbar(RISK_SCALE, ax=heat, label=name, pad=0.015, aspect=7 * tall)
        threshold = scene.result.fact("summary")["threshold"]
        if threshold is not None:
            bar.ax.axhline(threshold, color="black")

        _gaps(strain, profile, scene.segments["coverage"].to_numpy() == 0)
        kinds = [(words("principal"), [1, 2], SKY), (words("axial"), [0], BLUE)]
        if scene.result.at_most:
            kinds = [(words("at most"), [1, 2], SKY)]
            unbounded = {"color": BLUE, "alpha": 1, "zorder": 1.1, "label": words("no upper bound")}
            _gaps(strain, profile, scene.result.unbounded, **unbounded)
        for label, rows, colour in kinds:
            ends = np.fmin.reduce(digest.lows[rows]), np.fmax.reduce(digest.highs[rows])
            _band(strain, profile, *ends, color=colour, lw=0.6, label=label)
        limit = profile.reduce(np.fmin, scene.segments["admissible_strain"].to_numpy())
        strain.stairs(limit, profile.edges, label=words("admissible"), **_LIMIT)
        strain.stairs(-limit, profile.edges, **_LIMIT)
        strain.set(xlabel=words("Chainage, m"), ylabel=words("Strain, mm/m"), xlim=extent[:2])
        localise(strain, words)
        _key(strain)
        return embed(drawing, raster=True)


def _heat(profile: Profile) -> np.ndarray:
    grey, unknown = to_rgba(NO_DATA_COLOUR), np.isnan(profile.risk)
    missing = profile.marks & codes.INCOMPLETE > 0
    colours = codes.RISK_COLOURS(np.nan_to_num(profile.risk) / 100)
    colours[unknown] = (1, 1, 1, 1)  # not laid yet
    colours[unknown & missing] = grey
    image = np.repeat(colours, _BANDS, axis=0)
    image[0::_BANDS][missing] = image[_BANDS - 1 :: _BANDS][missing] = grey
    # With few years the bands are tall, and one row of each mark is enough.
    rows_a_mark = 2 if len(profile.risk) > 24 else 1
    for casing in codes.CASINGS:
        for row in _FLAG_ROWS.get(casing.flag, [])[:rows_a_mark]:
            image[row::_BANDS][profile.marks & casing.flag > 0] = to_rgba(casing.colour)
    return image


def pipe_profile(scene: Scene, table: pd.DataFrame, whole: Profile) -> str:
    """Draw the envelopes in ``pipe_profile``, and on a long route the greatest stress enlarged."""
    words, routes, profiles = scene.words, scene.routes, [whole]
    ratio = np.nan_to_num(scene.segments["stress_ratio_max"].to_numpy(float))[whole.members]
    if np.ptp(whole.edges) > 4 * _ENLARGED:
        chainage = routes.from_m[whole.members]
        near = np.abs(chainage - chainage[ratio.argmax()]) <= _ENLARGED
        profiles.append(Profile(scene, whole.members[near]))
    markers = scene.compensators[scene.compensators["route_id"] == whole.route + 1]
    proposed = markers["year_needed"].notna()

    def ends(name: str, ending: str = "") -> list[np.ndarray]:
        return [table[f"{name}_{end}{ending}"].to_numpy(float) for end in ("min", "max")]

    with figure(8.6, 7.8) as drawing:
        grid = drawing.subplots(4, len(profiles), sharex="col", sharey="row", squeeze=False)
        for profile, (ground, strain, stress, share) in zip(profiles, grid.T, strict=True):
            _band(ground, profile, *ends("ground_strain"), color=BLUE, lw=0.6)
            for axes, name in ((strain, "pipe_strain"), (stress, "pipe_stress")):
                _gaps(axes, profile, np.isnan(ends(name)[0]))
                _band(axes, profile, *ends(name), color=SKY, lw=0.6, label=words("as it is"))
                if proposed.any():
                    _band(axes, profile, *ends(name), fc="none", ec=BLUE, lw=0.4, zorder=1.5)
                    _band(
                        axes,
                        profile,
                        *ends(name, "_after"),
                        color=GREEN,
                        lw=0.6,
                        label=words("with the proposed compensators"),
                    )
            for pick, limit in zip((np.fmax, np.fmin), ends("allowed_stress"), strict=True):
                label = words("allowed") if pick is np.fmax else None
                stress.stairs(profile.reduce(pick, limit), profile.edges, label=label, **_LIMIT)
            for chosen, face, label in (
                (proposed, COMPENSATOR_COLOUR, words("Compensators")),
                (~proposed, "white", words("existing compensator")),
            ):
                at = markers["route_chainage_m"][chosen]
                if len(at):
                    style = {"color": COMPENSATOR_COLOUR, "mfc": face, "ms": 3, "label": label}
                    stress.plot(
                        at, [0.025] * len(at), "D", transform=stress.get_xaxis_transform(), **style
                    )
            stress.set(ymargin=0.12)
            _ratios(share, scene, profile, with_proposed=proposed.any())
            share.set(xlabel=words("Chainage, m"), xlim=profile.edges[[0, -1]])
            share.locator_params("x", nbins=4 if len(profiles) > 1 else 8)
            for axes in (ground, strain, stress, share):
                localise(axes, words)
        grid[0, 0].set_ylabel(words("Ground strain, mm/m"))
        grid[1, 0].set_ylabel(words("Pipe strain, mm/m"))
        grid[2, 0].set_ylabel(words("Axial stress, MPa"))
        grid[3, 0].set_ylabel(words("Stress / allowed"))
        if len(profiles) > 1:
            grid[0, 1].set_title(words("Around the greatest stress"), fontsize=9)
        drawing.legend(
            *grid[2, 0].get_legend_handles_labels(),
            loc="outside upper right",  # not prose
            ncols=5,
            columnspacing=1,
        )
        return embed(drawing, raster=True)


def _ratios(axes: Axes, scene: Scene, profile: Profile, *, with_proposed: bool) -> None:
    """Draw the stress ratio, which has the bending that the axial stress leaves out."""
    ratio = scene.segments["stress_ratio_max"].to_numpy(float)
    _gaps(axes, profile, np.isnan(ratio))
    _band(axes, profile, ratio, ratio, color=SKY, lw=0.6)
    if with_proposed:
        after = scene.segments["stress_ratio_after"].to_numpy(float)
        _band(axes, profile, ratio, ratio, fc="none", ec=BLUE, lw=0.4, zorder=1.5)
        _band(axes, profile, after, after, color=GREEN, lw=0.6)
    axes.stairs([1], profile.edges[[0, -1]], **_LIMIT)
    peaks = profile.reduce(np.fmax, scene.fitting_ratio)
    if (over := peaks > 1).any():
        middles = (profile.edges[:-1] + profile.edges[1:]) / 2
        label = scene.words("overstressed at a bend or tee")
        axes.plot(middles[over], peaks[over], "^", color=FITTING_COLOUR, ms=3.5, label=label)
        _key(axes)
    axes.set_ylim(0, 1.1 * np.fmax.reduce(ratio[profile.members], initial=1))


def _key(axes: Axes, **chosen: Any) -> None:
    corner: Final = "lower right"  # not prose
    axes.legend(loc=corner, bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0.1, **chosen)


def _band(axes: Axes, profile: Profile, low: np.ndarray, high: np.ndarray, **style: Any) -> None:
    """Fill between the least and the greatest value of each column, taking in zero."""
    sides = (
        np.minimum(profile.reduce(np.fmin, low), 0),
        np.maximum(profile.reduce(np.fmax, high), 0),
    )
    if not np.isnan(sides).all():
        axes.fill_between(np.repeat(profile.edges, 2)[1:-1], *np.repeat(sides, 2, axis=1), **style)


def _gaps(axes: Axes, profile: Profile, unknown: np.ndarray, **look: Any) -> None:
    style = {"color": NO_DATA_COLOUR, "alpha": 0.4, "lw": 0} | look
    height = np.where(unknown, 1.0, np.nan)
    _band(axes, profile, height, height, transform=axes.get_xaxis_transform(), **style)
