"""What the pipe's solution means: its compensators, its peaks, and what it cannot speak for."""

from dataclasses import dataclass

import numpy as np

from georisk._assessment.decisions import Compensators
from georisk._assessment.pipe_stress import Envelope, PipeStress
from georisk._assessment.pipe_verdict import PipeFindings
from georisk._assessment.study import Study
from georisk._feedback import listing, option, warn
from georisk._mitigation.zones import Runs
from georisk._pipe.remedies.compensators.limits import Limits
from georisk._pipe.remedies.compensators.search import Proposal

_MOVING = 0.05  # mm/m, or 10 MPa in steel


@dataclass(frozen=True)
class PipeOutcome:
    """The pipe as it is and `after` the proposal. Other arrays go with the `compensators`.

    An existing compensator's opening and closing are those of the pipe as it is.
    """

    as_is: Envelope
    after: Envelope
    ground: np.ndarray  # (2, segments) least and greatest axial strain
    allowed: np.ndarray  # (2, segments) least and greatest axial stress that hold
    compensators: Compensators
    existing: np.ndarray
    opening_mm: np.ndarray
    closing_mm: np.ndarray
    movement_after_mm: np.ndarray
    findings: PipeFindings


def conclude(stress: PipeStress, study: Study, zones: Runs) -> PipeOutcome:
    """Propose compensators, try other frictions, and warn of whatever limits the answer."""
    limits, proposal = stress.search()
    as_is, after = stress.envelope(stress.as_is), stress.envelope(proposal.response)
    zone_of = np.full(len(study.segments), -1)
    members, zone = zones.members()
    zone_of[members] = zone

    count = len(stress.existing)
    route, chainage = stress.study.layout.chainage(np.append(stress.existing, proposal.position))
    order = np.lexsort((chainage, route))
    segment = study.routes.find(route, chainage)[order]
    moves = np.dstack([stress.as_is.extremes, proposal.response.extremes[:, :, count:]])
    opening, closing, after_mm = (
        np.where(_ever_known(stress, proposal), values.astype(float), np.nan).round(3)[order] + 0.0
        for values in (
            moves.max(axis=(0, 1), initial=0),
            -moves.min(axis=(0, 1), initial=0),
            proposal.response.movement,
        )
    )
    needed = np.append(np.zeros(count, dtype=int), proposal.year_needed)[order]
    no_reach = np.full(len(order), np.nan)
    compensators = Compensators(
        zone=zone_of[segment],
        segment=segment,
        chainage_m=chainage[order].round(6),
        from_m=no_reach,
        to_m=no_reach,
        movement_mm=np.maximum(opening, closing),
        year_needed=np.where(order < count, 0, np.maximum(needed, study.pipes.laid[segment])),
    )
    return PipeOutcome(
        as_is=as_is,
        after=after,
        ground=stress.ground(),
        allowed=stress.study.pipe.allowed_axial_mpa().round(3),
        compensators=compensators,
        existing=order < count,
        opening_mm=opening,
        closing_mm=closing,
        movement_after_mm=after_mm,
        findings=_findings(stress, study, limits, proposal, (as_is, after), zone_of >= 0),
    )


def _ever_known(stress: PipeStress, proposal: Proposal) -> np.ndarray:
    """Say at which compensators, existing and proposed, the ground is known at some time."""
    cells = stress.track.cell_at(np.append(stress.existing, proposal.position))
    held = stress.track.history.held
    if held is None:
        return np.ones(len(cells), dtype=bool)
    return ~held[:, cells].all(axis=0) | (np.arange(len(cells)) >= len(stress.existing))


def _findings(
    stress: PipeStress,
    study: Study,
    limits: Limits,
    proposal: Proposal,
    envelopes: tuple[Envelope, Envelope],
    in_zone: np.ndarray,
) -> PipeFindings:
    segments, (as_is, after) = study.segments, envelopes
    over, known = as_is.ratio > 1, as_is.peak is not None
    peak = int(np.nan_to_num(as_is.ratio, nan=-1).argmax())
    half, double = (stress.what_if(np.zeros(0), factor) for factor in (0.5, 2))
    half_after, double_after = half, double
    if len(proposal.position):
        half_after, double_after = (stress.what_if(proposal.position, f) for f in (0.5, 2))
    beyond_stroke = stress.as_is.movement > limits.stroke
    if stress.study.existing and beyond_stroke.any():
        warn(
            f"{stress.study.existing.named(beyond_stroke)}: the compensator moves by up to "
            f"{stress.as_is.movement.max():,.1f} mm, past its stroke of {limits.stroke:g} mm."
        )
    caveats = _caveats(stress, study, limits, proposal) + ["elastic"] * bool(over.any())
    return PipeFindings(
        holds=known and not (caveats or beyond_stroke.any()),
        peak_year=int(stress.peak_year[peak]) if known else None,
        peak_pipeline_id=study.lines.ids[segments.line[peak]] if known else None,
        peak_chainage_m=float(segments.from_m[peak] + segments.to_m[peak]) / 2 if known else None,
        first_year_overstressed=int(stress.first_over[over].min()) if over.any() else None,
        length_overstressed_after_m=study.length_of(after.ratio > 1),
        length_outside_zones_m=study.length_of(over & ~in_zone),
        length_unknown_m=study.length_of(stress.unknown),
        stress_ratio_half_friction=half[0],
        stress_ratio_double_friction=double[0],
        stress_ratio_after_half_friction=half_after[0],
        stress_ratio_after_double_friction=double_after[0],
        movement_other_friction_mm=max(half_after[1], double_after[1]),
        stroke_mm=float(limits.stroke),
        existing_count=len(stress.existing),
        existing_over_stroke=int(beyond_stroke.sum()),
        from_snapshots=not study.task.source.is_continuous,
        caveats=caveats,
    )


def _caveats(stress: PipeStress, study: Study, limits: Limits, proposal: Proposal) -> list[str]:
    """Warn of each thing that limits the answer, and return their names."""
    track, failures, found = stress.track, limits.failures_as_is, []

    def places(position: np.ndarray) -> str:
        route, chainage = stress.study.layout.chainage(position)
        segment = study.routes.find(route, chainage)
        metres = study.routes.on_feature(study.segments, segment, chainage)
        names = study.lines.ids[study.segments.line[segment]]
        pairs = zip(names, metres, strict=True)
        return listing(dict.fromkeys(f"{at:,.0f} m of pipeline {name}" for name, at in pairs), 4)

    def note(name: str, message: str) -> None:
        found.append(name)
        warn(message)

    if limits.hopeless.any():
        start, end = stress.study.layout.segment_extents()
        lines = study.segments.line[limits.hopeless[track.length_at((start + end) / 2)]]
        note(
            "pressure",
            f"No compensator can help {study.lines.table.rows(np.unique(lines))}: the pressure "
            "alone takes the wall to its allowed stress. Lower the pressure, or use a stronger "
            "pipe.",
        )
    if len(proposal.unsolved):
        note(
            "no_placement",
            f"No placement of compensators was found that makes the pipe hold near "
            f"{places(proposal.unsolved)}. None is proposed there. Try a longer "
            f"{option('stroke')}.",
        )
    if len(ends := _moving_ends(stress)):
        note(
            "ends_in_moving_ground",
            f"The pipe or its strain data ends in moving ground at {places(ends)}. The pipe is "
            "taken to be held there. If it really goes on, its stress for some hundreds of metres "
            "may be higher or lower: extend the route and the data to still ground.",
        )
    if stress.unknown.any() or stress.has_gaps:
        note(
            "missing_strain",
            "Strain is missing for part of the pipe or of its history. Its stress there is "
            "unknown, not low, and the compensators allow only for the movement that is known.",
        )
    if (early := failures.year < study.task.years[0]).any():
        note(
            "earlier_overstress",
            f"The pipe is overstressed, or a compensator passes its stroke, as early as "
            f"{failures.year[early].min()}, before the years assessed. The proposed compensators "
            "allow for those years too.",
        )
    return found


def _moving_ends(stress: PipeStress) -> np.ndarray:
    """Return where an open route or its data ends, while the ground or the pipe strains there."""
    track = stress.track
    opened = track.laps == 1
    edges = np.flatnonzero(track.history.edges) + 1
    edges = edges[~np.isin(edges, track.route_faces) & track.in_middle_lap(track.faces[edges])]
    after = np.append(track.route_faces[:-1][opened], edges)
    before = np.append(track.route_faces[1:][opened], edges) - 1
    cells = np.append(after, before)
    if not len(cells):
        return np.zeros(0)
    pipe = track.pipe.take(track.length_at(track.centres[cells]))
    force = np.array(stress.as_is.forces(track.faces[cells], track.faces[cells + 1]))
    strain = np.abs(force / pipe.stiffness - pipe.restrained_strain)
    # Pressure alone strains the pipe near a compensator or a change of wall, as at the first step.
    strain = np.abs(strain - np.nan_to_num(strain[:, :1]))
    moving = np.fmax(np.fmax.reduce(strain, axis=(0, 1)), track.peak_strain[cells]) > _MOVING
    return np.sort(np.append(track.faces[after] + 1e-4, track.faces[before + 1] - 1e-4)[moving])
