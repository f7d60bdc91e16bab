"""An assessment from its options to its GeoPackage."""

from pathlib import Path

from georisk._assessment.evaluation import Evaluation, Years, evaluate
from georisk._assessment.layers import Layers
from georisk._assessment.scoring import Runner, score_years
from georisk._assessment.study import Study, prepare
from georisk._assessment.summary import AssessResult
from georisk._io.geopackage.repeated_layer import write_repeats
from georisk._io.geopackage.writing import write_layer, write_record
from georisk._io.outputs.atomic import check_output, publish, scratch_beside
from georisk._language import spoken
from georisk._options.assess import AssessOptions
from georisk._results.stored import FORMAT, FORMAT_VERSION
from georisk._results.styles import write_result_styles
from georisk._strain.opening import FindGrids

#: Any other layer is a plain table.
_GEOMETRY_TYPES = {
    "segments": "LineString",
    "hazard_zones": "LineString",
    "compensators": "Point",
    "fittings": "Point",
    "remedies": "LineString",
    "line_flaws": "Point",
    "panels": "MultiPolygon",
    "forecast": "MultiPolygon",
}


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
    named += options.ground.map.forecast or ()
    output = check_output(options.output, overwrite=options.overwrite, inputs=named, suffix=".gpkg")
    study = prepare(options, find_grids)
    check_output(output, overwrite=options.overwrite, inputs=study.files)
    with scratch_beside(output) as scratch:
        draft = scratch / "result.gpkg"
        with (scratch / "axial.bin").open("w+b") as spool:
            found = evaluate(study, runner, lambda years: _write_years(draft, study, years), spool)
        result = AssessResult(
            output=Path(options.output),
            all_clear=found.verdict.all_clear,
            findings=found.verdict.rows(spoken()),
            **found.figures.summary,
        )
        for name, table in found.figures.layers.items():
            write_layer(draft, name, table, _GEOMETRY_TYPES.get(name), study.network.lines.crs)
        record = _record(options, study, found, result)
        if stamp:
            record["batch"] = stamp
        write_record(draft, FORMAT, FORMAT_VERSION, record)
        engine = study.model.engine
        write_result_styles(draft, engine.classes, engine.classify, result.threshold)
        publish(draft, output)
    return result


def _write_years(draft: Path, study: Study, years: Years) -> None:
    network, layers = study.network, Layers(study)
    rows = ((layers.risk_rows(scores), exists) for scores, exists in years)
    shapes, crs = network.segments.shapes, network.lines.crs
    # With that index, a time slider reads only the rows of its year.
    write_repeats(draft, "risk_by_year", shapes, crs, rows, indexed="slider_time")


def _record(
    options: AssessOptions, study: Study, found: Evaluation, result: AssessResult
) -> dict[str, object]:
    """Return the entries of ``georisk_run``. They are the same in every language."""
    apart = ("output", "findings", "warnings")
    return {
        "options": options.record(),
        "model": study.model.engine.model.definition(),
        "inputs": study.fingerprints(),
        **found.figures.facts,
        "summary": {key: value for key, value in result.to_dict().items() if key not in apart},
        "findings": [item.stored() for item in found.verdict.findings],
        "warnings": [*map(str, found.warnings)],
        "strain_warnings": [*map(str, found.strain_warnings)],
    }
