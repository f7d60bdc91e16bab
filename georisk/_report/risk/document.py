"""The report, put together."""

from pathlib import Path
from typing import Any

import numpy as np

from georisk._findings import LABELS, Verdict, headline
from georisk._fuzzy.files import stored_engine
from georisk._report.page import write_page
from georisk._report.risk import pipe_tables, plots, tables
from georisk._report.risk.basis import basis
from georisk._report.risk.digest import Digest
from georisk._report.risk.map_data import map_data
from georisk._report.risk.profile_plots import pipe_profile, risk_profile
from georisk._report.risk.profiles import Profile, part_with_data
from georisk._report.risk.remedy_tables import remedy_section
from georisk._report.risk.scene import Scene
from georisk._report.risk.states import has_stress, risk_label
from georisk._report.risk.zone_cards import year_marks, zone_cards
from georisk._results.pipe_summary import NOT_MODELLED, is_network

_MOST_CARDS, _PIPE_PROFILES = 500, 3
#: The pipe's own worst places lead the report of a network, so fewer zones are explained.
_CARDS_OF_A_NETWORK = 5


def write_report(scene: Scene, verdict: Verdict, path: Path) -> None:
    """Write one self-contained page."""
    result, words, digest = scene.result, scene.words, Digest(scene)
    engine, summary = stored_engine(result.fact("model"), result.path), result.fact("summary")
    # From a forecast map the pipe is not solved, so these tables are all that there is of it.
    has_shares = is_network(summary.get("pipe"), len(scene.routes))
    network = _network(scene) if has_shares or (result.at_most and has_stress(result)) else None
    worst = scene.worst_first[: _CARDS_OF_A_NETWORK if network else _MOST_CARDS]
    fit = result.fact("fit")
    write_page(
        path,
        "risk.html",
        lang=words.lang,
        words=words,
        headline=words.say(headline(verdict.level, result.at_most)),
        findings=verdict.rows(words),
        labels={level: words.say(label) for level, label in LABELS.items()},
        map=map_data(scene, digest),
        system=scene.frame.name,
        threshold=summary["threshold"],
        cell=digest.map.patches.cell,
        fittings=scene.fittings,
        needed=scene.markers().year,
        choice_notes=scene.choice_notes(),
        mixed=scene.segments["admissible_strain"].nunique() > 1,
        network=network,
        remedies=remedy_section(scene),
        routes=tables.route_table(scene, digest) if len(scene.routes) > 1 else None,
        profiles=[_titled(scene, p, risk_profile(scene, digest, p)) for p in digest.profiles],
        stretches=tables.stretch_table(scene, digest),
        pipe=_pipe(scene, digest) if has_stress(result) and not result.at_most else None,
        has_stress=has_stress(result),
        at_most=result.at_most,
        is_unbounded=result.unbounded.any(),
        risk_label=risk_label(result, words),
        shades=scene.forecast.shades if scene.forecast else [],
        zones=tables.zone_table(scene),
        cards=zone_cards(scene, worst, digest, engine) if len(worst) else [],
        year_marks=year_marks(digest.years),
        compensators=tables.compensator_table(scene),
        has_strokes="stroke_mm" in scene.compensators,
        stroke=words.number(result.fact("options")["stroke"], None),
        fit=fit,
        fit_table=tables.fit_table(scene) if fit else None,
        model=summary["model"],
        dip=summary["model_greatest_dip"],
        sets=plots.membership_functions(engine, words),
        surface=plots.risk_surface(engine, words, summary["threshold"]),
        **basis(result, words),
    )


def _titled(scene: Scene, profile: Profile, picture: str) -> dict[str, Any]:
    return {
        "name": scene.routes.name(profile.route),
        "cropped": profile.cropped,
        "picture": picture,
    }


def _network(scene: Scene) -> dict[str, Any]:
    return {"shares": pipe_tables.share_table(scene), "places": pipe_tables.place_table(scene)}


def _pipe(scene: Scene, digest: Digest) -> dict[str, Any]:
    table = scene.result.layer("pipe_profile")
    stress = digest.ranking["stress"].dropna()
    worst = stress.index[np.argsort(-stress.to_numpy(), kind="stable")[:_PIPE_PROFILES]]
    profiles = [Profile(scene, part_with_data(scene, route)) for route in worst]
    return {
        "profiles": [_titled(scene, p, pipe_profile(scene, table, p)) for p in profiles],
        "friction": pipe_tables.friction_table(scene),
        "limits": scene.words.say(NOT_MODELLED),
        "fittings": tables.fitting_table(scene) if len(scene.fittings) else None,
        "is_frame": scene.result.fittings is not None,
    }
