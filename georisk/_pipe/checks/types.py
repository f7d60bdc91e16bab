"""A mixed network summed up: each segment's type and what governs it, and the worst places."""

import numpy as np

from georisk._feedback import warn
from georisk._findings import DANGER, OPEN
from georisk._language import Message
from georisk._pipe.part import Columns, Entries, Part
from georisk._pipe.pipe import BY_JOINTS, BY_STRESS
from georisk._pipe.solvers.model import Envelope
from georisk._pipe.study import PipeStudy
from georisk._results.pipe_summary import Share, WorstPlace

_PLACES, _APART_M = 5, 200


class ByType(Part):
    """Gives ``pipe_type`` and ``governed_by``, and the summary's lengths and places."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        envelope = self.solved.model.envelope(self.solved.known)
        self._warn_of_earlier_years()
        self._warn_of_bending(envelope)
        return by_type(self.study, self._governs(envelope), envelope.ratio, envelope.year)

    def _governs(self, envelope: Envelope) -> np.ndarray:
        pipe, cause = self.study.pipe, envelope.cause
        causes = {
            "": np.isnan(envelope.ratio),
            "joint": pipe.kind == BY_JOINTS,
            "bend": cause >= self.solved.model.plan.tees,
            "tee": cause >= 0,
            "strain": pipe.by_strain,
        }
        return np.select(list(causes.values()), list(causes), "stress")

    def _warn_of_earlier_years(self) -> None:
        """The search for compensators tells this of steel, and leaves all other pipe alone."""
        model, others = self.solved.model, self.study.pipe.kind != BY_STRESS
        years = model.track.history.year
        for period in np.flatnonzero((years < self.solved.ground.years[0]) & others.any()).tolist():
            if (model.as_is.in_period(period).ratio[others] > 1).any():
                earlier = Message(
                    "A joint passes its travel, or a pipe its allowed strain, as early as {year}, "
                    "before the years assessed.",
                    year=years[period],
                )
                warn(DANGER, "earlier_overstress", earlier)
                return

    def _warn_of_bending(self, envelope: Envelope) -> None:
        """Tell of plastic that holds along its axis, but is bent by more than that allows."""
        pipe = self.study.pipe
        axial, strain = np.abs([envelope.strain, envelope.fibre_strain]).max(axis=1)
        strain = np.where(
            ~pipe.judges_bending & (strain > axial) & (envelope.ratio <= 1), strain, 0
        )
        if not (strain > 1000 * pipe.allowed_stress_mpa / pipe.young_modulus_mpa).any():
            return
        pipeline, chainage = self.study.network.middle_of(int(strain.argmax()))
        bent = Message(
            "Pipe that is judged by strain is checked along its axis alone. With bending, its "
            "elastic strain reaches {strain:,.0f} mm/m, at {chainage:,.0f} m of pipeline "
            "{pipeline}. To check its bends and tees too, give its type allowed_bend_stress_mpa.",
            strain=strain.max(),
            chainage=chainage,
            pipeline=pipeline,
        )
        warn(OPEN, "bending_not_judged", bent)


def by_type(study: PipeStudy, governs: np.ndarray, ratio: np.ndarray, year: np.ndarray) -> Entries:
    """Sum up each segment's cause ("" if unknown), its greatest ratio and the year of that."""
    columns: Columns = {"governed_by": np.ma.array(governs, mask=governs == "")}
    if any(study.file.type_names):
        names = study.file.type_name.astype(str)
        columns = {"pipe_type": np.ma.array(names, mask=names == "")} | columns
    groups = _groups(study, governs)
    return Entries(
        pipe={
            "lengths": [_share(study, own, governs, ratio) for own in groups],
            "worst_places": _worst_places(study, groups, governs, ratio, year),
        },
        layers={"segments": columns},
    )


def _groups(study: PipeStudy, governs: np.ndarray) -> list[np.ndarray]:
    """Return the segments of each type and cause, in the file's order, the unknown last."""
    file = study.file
    of_types = (file.type_name == name for name in dict.fromkeys([*file.type_names, ""]))
    causes = [governs == cause for cause in ("stress", "bend", "tee", "strain", "joint", "")]
    groups = (np.flatnonzero(of_type & of_cause) for of_type in of_types for of_cause in causes)
    return [group for group in groups if len(group)]


def _share(study: PipeStudy, own: np.ndarray, governs: np.ndarray, ratio: np.ndarray) -> Share:
    length_of, cause = study.network.length_of, str(governs[own[0]])
    return Share(
        pipe_type=study.file.type_name[own[0]] or None,
        governed_by=cause or None,
        length_m=length_of(own),
        length_overstressed_m=length_of(own[ratio[own] > 1]),
        stress_ratio_max=float(ratio[own].max()) if cause else None,
    )


def _worst_places(
    study: PipeStudy,
    groups: list[np.ndarray],
    governs: np.ndarray,
    ratio: np.ndarray,
    year: np.ndarray,
) -> list[WorstPlace]:
    """Take the worst of each group that is overstressed, and then others far from those."""
    network, ratio = study.network, np.nan_to_num(ratio)
    segments, over = network.segments, np.flatnonzero(ratio > 1)
    middle = (segments.from_m + segments.to_m) / 2
    chosen = [own[ratio[own].argmax()] for own in groups if ratio[own].max() > 1]
    points = segments.locate(over, middle[over])
    while chosen and len(chosen) < _PLACES:
        offsets = points[:, None] - points[np.searchsorted(over, chosen)]
        if not len(far := over[np.linalg.norm(offsets, axis=2).min(axis=1) > _APART_M]):
            break
        chosen.append(far[ratio[far].argmax()])
    worst = np.array(sorted(chosen, key=lambda segment: -ratio[segment]), dtype=np.intp)
    place = network.coordinates(worst, middle[worst])
    return [
        WorstPlace(
            pipe_type=study.file.type_name[segment] or None,
            governed_by=str(governs[segment]),
            pipeline_id=network.lines.ids[segments.line[segment]],
            chainage_m=float(middle[segment]),
            x=float(x),
            y=float(y),
            stress_ratio_max=float(ratio[segment]),
            peak_year=int(year[segment]),
        )
        for segment, x, y in zip(worst, place["x"], place["y"], strict=True)
    ]
