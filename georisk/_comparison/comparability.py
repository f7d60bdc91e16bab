"""Whether two results can be compared, and what, besides pipe and ground, sets them apart."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georisk._comparison.shortfall import strain_files
from georisk._feedback import listing, option, warn
from georisk._findings import DANGER, NOTE, OPEN
from georisk._fuzzy.files import stored_engine
from georisk._io.crs import converter, ground_scale
from georisk._language import Message, Plural
from georisk._mitigation.difference import NO_LONGER
from georisk._mitigation.remedy import cannot_go_over
from georisk._results.stored import StoredResult
from georisk._text import span

_SAME_PLACE = 0.05  # metres
_READINGS = ("overlap", "incremental", "units", "bands", "x_axis", "angle_units")
_ASSESS_ALIKE = Message("Unless that is what you compare, assess both alike.")


def matching_rows(a: pd.DataFrame, b: pd.DataFrame) -> np.ndarray:
    """Return the order that puts B's pipelines as A has them, if it has the same ones."""
    places = pd.Index(a["pipeline_id"].unique()).get_indexer(b["pipeline_id"])
    return np.argsort(places, kind="stable") if (places >= 0).all() else np.arange(len(b))


def mismatch(a: gpd.GeoDataFrame, b: gpd.GeoDataFrame) -> Message | None:
    """Say why two ``segments`` layers are not of the same segments, if they are not."""
    if len(a) != len(b):
        return Message("one has {a:,} and the other {b:,}", a=len(a), b=len(b))
    if (at := np.flatnonzero(a["pipeline_id"] != b["pipeline_id"])).size:
        one, other = (side["pipeline_id"][at[0]] for side in (a, b))
        return Message(
            "segment {number} is on pipeline {a!r} in one and {b!r} in the other",
            number=at[0] + 1,
            a=one,
            b=other,
        )
    if (at := np.flatnonzero(abs(a["to_m"] - b["to_m"]) > _SAME_PLACE)).size:
        one, other = (side["to_m"][at[0]] for side in (a, b))
        return Message(
            "segment {number} ends at {a:,.7g} m and at {b:,.7g} m",
            number=at[0] + 1,
            a=one,
            b=other,
        )
    here, there = (shapely.get_coordinates(side.geometry.values) for side in (a, b))
    if len(here) == len(there) and a.crs.is_engineering == b.crs.is_engineering:
        apart = (here - converter(b.crs, a.crs)(there)) * ground_scale(a.crs, here[:1])
        if np.abs(apart).max() <= _SAME_PLACE:
            return None
    return Message("they lie in different places")


def warn_of_other_differences(first: StoredResult, second: StoredResult, b: pd.DataFrame) -> None:
    """Warn of other years, models, thresholds, factors, laying, readings or routes.

    `b` is B's, in A's order.
    """
    if first.years != second.years:
        one, other = (f"{span(s.years[0], s.years[-1])} ({len(s.years)})" for s in (first, second))
        years = Message(
            "The years differ, A has {a} and B has {b}. Each peak is over its own years.",
            a=one,
            b=other,
        )
        warn(OPEN, "years_differ", years, _ASSESS_ALIKE)
    if first.fact("model") | {"name": ""} != second.fact("model") | {"name": ""}:
        models = Message("The two results use different fuzzy models, which alone changes risk.")
        warn(OPEN, "models_differ", models, _ASSESS_ALIKE)
    if not first.segments["threshold"].equals(b["threshold"]):
        thresholds = Message("The two results use different thresholds.")
        warn(OPEN, "thresholds_differ", thresholds, _ASSESS_ALIKE)
    if first.strain_factor != second.strain_factor:
        factors = Message(
            "The two results differ in {factor}: A has {a:g} and B has {b:g}.",
            factor=option("strain_factor"),
            a=first.strain_factor,
            b=second.strain_factor,
        )
        warn(OPEN, "strain_factors_differ", factors, _ASSESS_ALIKE)
    ours, theirs = first.fact("options"), second.fact("options")
    if condition := theirs.get("where") or ours.get("where"):
        filtered = Message(
            "Only the lines that meet {condition} are compared.", condition=condition
        )
        warn(NOTE, "lines_left_out", filtered)
    laying = [
        (side.fact("first_laid", 0), options.get("laid"), options.get("laid_field"))
        for side, options in ((first, ours), (second, theirs))
    ]
    if laying[0] != laying[1] and any(laying[1]):
        laid = Message(
            "B has other dates of laying than A, and counts only the strain after them. That is a "
            "cure only where the pipe is really new."
        )
        warn(NOTE, "laying_differs", laid)
    read = [option(key) for key in _READINGS if (ours.get(key) or 0) != (theirs.get(key) or 0)]
    if read and (files := strain_files(first)) and files == strain_files(second):
        readings = Message(
            "The two results read the same strain files, but differ in {options}, which alone "
            "changes risk. Check which of them is right.",
            options=listing(read),
        )
        warn(OPEN, "readings_differ", readings)
    heads = [s.groupby("route_id")["pipeline_id"].transform("first") for s in (first.segments, b)]
    if (heads[0] != heads[1]).any():
        routes = Message(
            "The two results join their pipelines into different routes, which alone changes the "
            "number of zones and compensators. Lengths can still be compared."
        )
        warn(NOTE, "routes_differ", routes)


def warn_of_doubtful_cure(rows: pd.DataFrame, second: StoredResult, b: pd.DataFrame) -> None:
    """Warn where being no longer over does not make a pipe safe. `b` is in the order of `rows`."""
    cured = rows["status"] == NO_LONGER
    if not cured.any():
        return
    length = rows["to_m"] - rows["from_m"]
    if beyond := length[cured & (b["utilisation_max"] > 1)].sum():
        not_cured = Message(
            "{length:distance} that is no longer over is beyond its admissible strain in B.",
            length=beyond,
        )
        warn(DANGER, "cured_but_beyond_admissible", not_cured)
    engine = stored_engine(second.fact("model"), second.path)
    pipes = (b[name][cured].to_numpy() for name in ("resistance", "threshold"))
    if never := length[cured][cannot_go_over(engine, *pipes)].sum():
        too_strong = Message(
            "In B, {length:distance} that is no longer over cannot go over its threshold at any "
            "strain. Judge it by its admissible strain.",
            length=never,
        )
        warn(NOTE, "cured_but_cannot_go_over", too_strong)


def warn_of_doubtful_stress(first: StoredResult, second: StoredResult) -> None:
    """Warn where the pipe was solved for one side only, or B's stress may mislead."""
    a, b = (side.fact("summary").get("pipe") for side in (first, second))
    if bool(a) != bool(b):
        one_sided = Message(
            "Only {side} was assessed with {pipe}. The other's stress is unknown and its "
            "compensators are unchecked, so their numbers cannot be compared.",
            side="A" if a else "B",
            pipe=option("pipe"),
        )
        warn(OPEN, "one_has_no_pipe", one_sided, _ASSESS_ALIKE)
    if b and b["existing_over_stroke"]:
        past = Plural(
            "In B, {count:,} existing compensator would pass its stroke.",
            "In B, {count:,} existing compensators would pass their stroke.",
            count=b["existing_over_stroke"],
        )
        warn(DANGER, "past_stroke_in_b", past)
    if b and {"ends_in_moving_ground", "missing_strain"} & set(b["caveats"]):
        uncertain = Message(
            "In B, the pipe's stress is uncertain: the route or its strain data is incomplete. "
            "Extend them to still ground."
        )
        warn(OPEN, "stress_uncertain_in_b", uncertain)
