"""An assessment from its options to its GeoPackage."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from georisk._assessment.decisions import Decisions, Planner, hazard_zones
from georisk._assessment.layers import Layers
from georisk._assessment.pipe_layers import write_profile
from georisk._assessment.scoring import Runner, YearScores, score_years
from georisk._assessment.study import Study, prepare
from georisk._assessment.summary import AssessResult, summarise
from georisk._assessment.tally import Tally
from georisk._feedback import collect_warnings, progress, raised, warn
from georisk._io.geopackage.repeated_layer import Repeat, write_repeats
from georisk._io.geopackage.writing import write_record
from georisk._io.outputs.atomic import check_output, publish, scratch_beside
from georisk._options.assess import AssessOptions
from georisk._results.stored import FORMAT, FORMAT_VERSION
from georisk._results.styles import write_result_styles
from georisk._strain.grids.sampling.memory import reading_once
from georisk._strain.magnitude import warn_of_odd_magnitude
from georisk._strain.opening import FindGrids

if TYPE_CHECKING:
    from georisk._assessment.pipe_stress import PipeStress


def run(
    options: AssessOptions,
    runner: Runner = score_years,
    stamp: str = "",
    find_grids: FindGrids | None = None,
) -> AssessResult:
    """Assess, scoring with `runner`.

    A batch stores its `stamp` in the result, and has built the catalogue that `find_grids` gives.
    """
    named = [options.pipelines, options.ground.panels, *options.ground.strain]
    output = check_output(options.output, overwrite=options.overwrite, inputs=named, suffix=".gpkg")
    with ExitStack() as stack:
        study = prepare(options, find_grids)
        check_output(output, overwrite=options.overwrite, inputs=study.files)
        scratch = stack.enter_context(scratch_beside(output))
        draft = scratch / "result.gpkg"
        scored, stress = runner(study.task), None
        if study.pipe:
            # Imported here, so that a run without a pipe does not load LAPACK.
            from georisk._assessment.pipe_stress import PipeStress

            stack.enter_context(reading_once())  # it reads the strain before the scoring does
            with collect_warnings() as heard:
                stress = PipeStress(study.pipe, study.task)
            study.strain_warnings.extend(map(str, heard))
        result = _write_layers(draft, study, options, scored, stress)
        engine = study.model.engine
        record = {
            "options": options.record(),
            "model": engine.model.definition(),
            "inputs": study.fingerprints(),
            **study.facts,
            "summary": {
                k: v
                for k, v in result.to_dict().items()
                if k not in ("output", "findings", "warnings")
            },
            "warnings": result.warnings,
            "strain_warnings": study.strain_warnings,
        }
        write_record(draft, FORMAT, FORMAT_VERSION, record | ({"batch": stamp} if stamp else {}))
        write_result_styles(draft, engine.classes, engine.classify, result.threshold)
        publish(draft, output)
    return result


def _write_layers(
    draft: Path,
    study: Study,
    options: AssessOptions,
    scored: Iterator[YearScores],
    stress: "PipeStress | None",
) -> AssessResult:
    engine, layers = study.model.engine, Layers(study)
    tally = Tally(
        study.segments, study.routes, study.pipes, engine.classes, engine.model.strain.top
    )
    planner = Planner(
        study.segments, study.routes, options.scoring.stroke, draft.with_name("axial.bin")
    )

    def years() -> Iterator[Repeat]:
        for done, scores in enumerate(scored):
            progress("Assessing", done, len(study.task.years))
            exists = study.pipes.laid <= scores.year
            tally.add(scores, exists)
            if stress:
                scores = stress.add(scores, exists)
            else:
                planner.add(scores["strain_axial"], exists)
            yield layers.risk_rows(scores), exists

    with collect_warnings() as heard:
        shapes, crs = study.segments.shapes, study.lines.crs
        # With that index, a time slider reads only the rows of its year.
        write_repeats(draft, "risk_by_year", shapes, crs, years(), indexed="slider_time")
    study.strain_warnings.extend(map(str, heard))
    progress("Assessing", 1, 1)
    if not tally.has_data.any():
        warn("The strain files have no data anywhere on the route, so nothing could be scored.")
    if not study.task.source.origin.unit_is_certain:
        warn_of_odd_magnitude(tally.greatest_strain)
    if stress:
        from georisk._assessment.pipe_findings import conclude

        hazards = hazard_zones(tally, study.routes)
        pipe = conclude(stress, study, hazards)
        decisions = Decisions(hazards, pipe.compensators, uniform_count=None)
    else:
        pipe, decisions = None, planner.decide(tally)
    layers.write_segments(draft, tally, pipe)
    zones = layers.write_zones(draft, tally, decisions)
    layers.write_compensators(draft, decisions.compensators, pipe)
    layers.write_panels(draft)
    layers.write_years(draft, tally)
    if pipe:
        write_profile(draft, pipe)
    return summarise(
        Path(options.output), study, tally, zones, decisions, pipe, [*map(str, raised())]
    )
