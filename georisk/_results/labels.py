"""What a reader sees for a result's fields, and for the sets of the built-in fuzzy models."""

from georisk._language import Message, Term, Words

#: The fields' aliases. LAYER.FIELD wins over FIELD.
ALIASES = {
    "segment_id": Message("Segment"),
    "pipeline_id": Message("Pipeline"),
    "end_pipeline_id": Message("Pipeline at the end"),
    "from_m": Message("From, m"),
    "to_m": Message("To, m"),
    "route_id": Message("Route"),
    "route_from_m": Message("From, m along the route"),
    "route_to_m": Message("To, m along the route"),
    "route_chainage_m": Message("Chainage along the route, m"),
    "route_reversed": Message("Drawn against the route"),
    "year": Message("Year"),
    "valid_from": Message("Valid from"),
    "valid_to": Message("Valid until"),
    "slider_time": Message("Time on the slider"),
    "strain_axial": Message("Axial ground strain, mm/m"),
    "strain_max": Message("Greatest principal strain, mm/m"),
    "strain_min": Message("Least principal strain, mm/m"),
    "risk_axial": Message("Risk from axial strain, 0–100"),
    "risk_principal": Message("Risk from principal strain, 0–100"),
    "risk": Message("Risk, 0–100"),
    "risk_class": Message("Risk class"),
    "utilisation": Message("Strain / admissible strain"),
    "utilisation_max": Message("Greatest strain / admissible strain"),
    "coverage": Message("Share with data, 0–1"),
    "pf": Message("Probability of failure"),
    "p_beyond_admissible": Message("Probability of strain beyond the admissible, 0–1"),
    "segments.p_beyond_admissible": Message(
        "Greatest probability of strain beyond the admissible, 0–1"
    ),
    "pipe_strain": Term("field", "Pipe strain, mm/m"),
    "pipe_stress": Message("Axial stress, MPa"),
    "stress_ratio": Message("Stress / allowed stress"),
    "stress_ratio_max": Message("Greatest stress / allowed stress"),
    "stress_ratio_after": Message("Stress / allowed, with the proposed compensators"),
    "governed_by": Message("Governed by"),
    "pipe_type": Message("Type of pipe"),
    "resistance": Message("Resistance, points"),
    "category": Message("Resistance category"),
    "admissible_strain": Message("Admissible strain, mm/m"),
    "threshold": Message("Admissible risk, 0–100"),
    "risk_max": Message("Peak risk, 0–100"),
    "peak_year": Term("field", "Peak year"),
    "years_over": Message("Years over the threshold"),
    "first_year_over": Message("First year over"),
    "last_year_over": Message("Last year over"),
    "longest_run": Message("Most years over in a row"),
    "zone_id": Message("Zone"),
    "length_m": Message("Length, m"),
    "open_ended": Message("Open-ended"),
    "compensators": Message("Compensators"),
    "compensator_id": Message("Compensator"),
    "chainage_m": Message("Chainage, m"),
    "reach_m": Term("field", "Reach, m"),
    "movement_mm": Message("Movement, mm"),
    "opening_mm": Message("Opening, mm"),
    "closing_mm": Message("Closing, mm"),
    "movement_after_mm": Message("Movement with the proposed compensators, mm"),
    "existing": Message("Existing"),
    "stroke_mm": Message("Stroke, mm"),
    "stroke_left_mm": Message("Stroke left, mm"),
    "year_to_reset": Message("Reset before"),
    "installed": Message("Installed on"),
    "position_mm": Message("Measured position, mm"),
    "measured": Message("Measured on"),
    "in_plan": Message("In the plan"),
    "remedy": Message("Remedy"),
    "cost": Message("Cost"),
    "spot_id": Message("Spot"),
    "year_needed": Term("field", "Needed by"),
    "azimuth": Message("Azimuth of the pipe, degrees"),
    "fitting_id": Message("Bend or tee"),
    "fittings.kind": Message("Kind"),
    "fittings.x": Message("Coordinate x"),
    "fittings.y": Message("Coordinate y"),
    "fittings.angle": Message("Angle, degrees"),
    "radius_m": Message("Radius, m"),
    "radius_assumed": Message("Radius assumed"),
    "flaw_id": Message("Flaw"),
    "line_flaws.kind": Message("Kind"),
    "other_pipeline_id": Message("Other pipeline"),
    "panels.name": Message("Panel"),
    "panels.first_day": Message("Mining starts"),
    "panels.last_day": Message("Mining ends"),
    "panels.azimuth": Message("Advance of the face, degrees"),
    "band_id": Term("field", "Band"),
    "forecast.kind": Message("Kind"),
    "forecast.first_year": Message("First year"),
    "forecast.last_year": Message("Last year"),
    "strain_from": Message("Strain from, mm/m"),
    "strain_to": Message("Strain at most, mm/m"),
    "forecast.category": Message("Terrain category"),
    "forecast.unknown": Message("Why it is unknown"),
}
#: Of a result that was made from a forecast map, these fields are upper bounds.
_BOUNDS = ("risk", "risk_principal", "risk_max", "risk_class", "years_over", "longest_run")
#: So are these, except that they are least values where the map has no upper bound.
_RATIOS = (
    *("utilisation", "utilisation_max", "stress_ratio", "stress_ratio_max"),
    "p_beyond_admissible",
)
_BOUNDING_STRAINS = {
    "strain_max": Message("Tension at most, mm/m"),
    "strain_min": Message("Compression (negative) at most, mm/m"),
}

_KINDS = {"bend": Message("bend"), "tee": Message("tee")}
FLAW_KINDS = {
    "repeat": Message("repeat, left out"),
    "overlap": Message("lines on top of each other"),
    "gap": Message("end that stops short"),
    "overshoot": Message("end that overshoots"),
}
#: What the stored words of a field mean. LAYER.FIELD wins over FIELD.
VALUE_LABELS: dict[str, dict[str, Message]] = {
    "kind": _KINDS,
    "line_flaws.kind": FLAW_KINDS,
    "forecast.kind": {
        "strain": Term("band", "strain"),
        "tension": Term("band", "tension"),
        "compression": Term("band", "compression"),
        "category": Term("band", "category"),
    },
    "forecast.unknown": {
        "crossing": Message("isolines cross"),
        "no_level": Message("a level is missing"),
        "loose_end": Message("an isoline has a loose end"),
        "undecidable": Message("the band cannot be decided"),
        "no_data": Message("no data"),
    },
    "governed_by": {
        "stress": Message("straight pipe"),
        **_KINDS,
        "strain": Term("cause", "strain"),
        "joint": Message("joint"),
    },
}

#: Each set's name, in the context of its variable. The sets of risk are also the risk classes.
_SETS = (
    Term("strain", "very low"),
    Term("strain", "low"),
    Term("strain", "medium"),
    Term("strain", "high"),
    Term("points", "very low"),
    Term("points", "low"),
    Term("points", "medium"),
    Term("points", "high"),
    Term("risk", "very low"),
    Term("risk", "moderate"),
    Term("risk", "high"),
    Term("risk", "very high"),
)


def bounded_alias(field: str, alias: Message, *, is_unbounded: bool) -> Message:
    """Reword an alias for a result from a forecast map, which may be unbounded in places."""
    if field in _RATIOS and is_unbounded:
        return Message("{label} (at most, where the map has an upper bound)", label=alias)
    if field in (*_BOUNDS, *_RATIOS):
        return Message("{label} (at most)", label=alias)
    return _BOUNDING_STRAINS.get(field, alias)


def at_worst(label: Message | str) -> Message:
    """Mark the name of a state that only a bound is known to reach."""
    return Message("{label} (at worst)", label=label)


def set_name(variable: str, name: str, words: Words) -> str:
    """Translate the name of a built-in set; a user's own stays as it is."""
    for term in _SETS:
        if (term.context, term.template) == (variable, name):
            return words.say(term)
    return name
