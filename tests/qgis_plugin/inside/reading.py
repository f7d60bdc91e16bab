"""What the dialogs take, and what they refuse."""

import json
import os
from pathlib import Path

from describing import describe
from qgis import core
from qgis.PyQt.QtCore import QUrl
from qgis.utils import iface
from support import (
    PROJECT,
    REGISTRY,
    Feedback,
    announced,
    assess,
    at,
    colours,
    dialog,
    error_of,
    groups,
    layer_of,
    loaded,
    objection,
    press_run,
    run,
    same,
    says,
    shown_value,
    usual,
)


def released_ids_defaults_and_values_still_hold():
    now = describe(REGISTRY.providerById("georisk"))
    released = json.loads(Path(__file__).parent.with_name("released.json").read_text())
    # Each of these takes all that the earlier kind took.
    widened = {("file", "vector"), ("number", "string")}
    for key, before in released.items():
        same(now[key]["group"], before["group"])
        assert before["outputs"].items() <= now[key]["outputs"].items(), key
        for name, facts in before["parameters"].items():
            found = dict(now[key]["parameters"][name])
            if (facts["type"], found["type"]) in widened:
                found["type"] = facts["type"]
                if facts["type"] == "number" and "default" in found:
                    found["default"] = float(found["default"])
            found["optional"] &= facts["optional"]  # what was required may become optional
            if "values" in facts:
                found["values"] = found["values"][: len(facts["values"])]
            same((key, name, found), (key, name, facts))
        for name, facts in now[key]["parameters"].items():
            assert name in before["parameters"] or facts["optional"] or "default" in facts, name


def every_declared_option_reaches_its_dialog():
    from georisk_qgis import declared

    for command, options in declared.COMMANDS.items():
        algorithm = REGISTRY.algorithmById(f"georisk:{command.replace('-', '')}")
        if command != "batch":
            names = {parameter.name().lower() for parameter in algorithm.parameterDefinitions()}
            absent = {name for name in options.keys() - names if not name.endswith("layer")}
            assert absent <= {"overwrite", "crs", "panel_fields", "also", "folder", "lang"}, absent


def every_parameter_has_help_and_help_opens_the_manual():
    for algorithm in REGISTRY.providerById("georisk").algorithms():
        same([p.name() for p in algorithm.parameterDefinitions() if not p.help()], [])
        labels = [parameter.description() for parameter in algorithm.parameterDefinitions()]
        same([label for label in labels if labels.count(label) > 1], [])
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile())
        says(page.read_text("utf-8"), "<h1", "Set up engine")


def searching_the_toolbox_finds_the_tools():
    from qgis.gui import QgsProcessingToolboxProxyModel

    model = QgsProcessingToolboxProxyModel()

    def titles(*parent):
        for row in range(model.rowCount(*parent)):
            index = model.index(row, 0, *parent)
            yield from (index.data(), *titles(index))

    for word in ("subsidence", "Knothe", "osiadanie"):
        model.setFilterString(word)
        assert {"Assess pipelines", "Predict strain from a mining plan"} <= set(titles()), word


def features_count_as_qgis_shows_them():
    lines = loaded("lines.gpkg")
    lines.selectByIds([2])
    selected = core.QgsProcessingFeatureSourceDefinition(lines.id(), True)
    same(assess(PIPELINES=selected)["LENGTH_OVER_M"], 50)
    lines.setSubsetString("name = 'long'")
    same(assess(PIPELINES=lines)["LENGTH_OVER_M"], 200)
    lines.setSubsetString("")
    memory = lines.materialize(core.QgsFeatureRequest())
    for feature in lines.getFeatures():  # each fid twice, as after a merge
        moved = feature.geometry()
        moved.translate(0, 20)
        feature.setGeometry(moved)
        memory.dataProvider().addFeature(feature)
    same(assess(PIPELINES=memory, CATEGORY=None, RESISTANCE_FIELD="points")["LENGTH_OVER_M"], 400)


def a_rasters_system_is_the_one_set_in_qgis():
    wrong, right = (
        loaded(name, core.QgsRasterLayer) for name in ("wrong/s_2020.tif", "strain/s_2019.tif")
    )
    wrong.setCrs(right.crs())
    for rasters in ([wrong], [right, wrong]):
        same(assess(STRAIN=None, RASTERS=rasters)["LENGTH_OVER_M"], 250)
    both = usual(STRAIN=None, RASTERS=[wrong], STRAIN_CRS="EPSG:2177")
    says(objection("assess", **both), "not the one chosen")


def a_result_is_not_taken_for_the_pipelines():
    lines = loaded("lines.gpkg")
    for table in ("risk_by_year", "segments", "hazard_zones"):
        result = loaded(f"done.gpkg|layername={table}")
        copy = result.materialize(core.QgsFeatureRequest())
        for layer in (result, copy):
            says(objection("assess", **usual(PIPELINES=layer)), "not your pipelines")
    iface.setActiveLayer(result)
    opened = dialog("assess")
    assert shown_value(opened, "PIPELINES") in (lines.id(), lines.source())
    opened.close()


def endings_may_be_in_capitals():
    for name in ("A.CSV", "a.Csv", "a.XLSX"):
        Path(name).touch()
        same(objection("faulttree", PROBABILITIES=at(name), OUTPUT=at("o.html")), None)


def a_dialog_objects_at_once_in_its_own_words():
    for values, words in (
        ({"CATEGORY": None}, "resistance is missing"),
        ({"STRAIN": None}, "no strain to assess"),
        ({"THRESHOLD": 150}, "“Admissible risk” must be at least 0 and at most 100"),
        ({"CATEGORY": None, "RESISTANCE": -1}, "“Resistance points” must be"),
        ({"SEGMENT_LENGTH": 0}, "at least 0.1 m, not 0"),
        ({"YEARS": "2021-2019"}, "not a range of years"),
    ):
        says(objection("assess", **usual(**values)), words)
    says(objection("predict", PANELS=at("panels.gpkg"), TAN_BETA=0), "above 0")
    nowhere = loaded("lines.gpkg")
    nowhere.setCrs(core.QgsCoordinateReferenceSystem())
    says(objection("assess", **usual(PIPELINES=nowhere)), "tick “Coordinates are a local")
    same(objection("assess", **usual(PIPELINES=nowhere, LOCAL=True)), None)
    PROJECT.clear()
    tiles = core.QgsRasterLayer(f"type=xyz&url=file://{at('.')}/{{z}}/{{x}}/{{y}}", "OSM", "wms")
    says(objection("report", RESULT=at("done.gpkg"), BACKGROUND_LAYERS=[tiles]), "as a GeoTIFF")
    same(objection("assess", **usual()), None)


def the_engine_speaks_in_labels_and_reports_progress():
    error = error_of(assess, RESISTANCE=10)
    says(error, "“Resistance category”", "“Resistance points”")
    assert "--" not in error, error
    feedback = Feedback()
    assess(feedback, YEARS="2019-2022")
    says(" ".join(feedback.warnings), "2022")
    assert 100 in feedback.steps and len(set(feedback.steps)) > 2, feedback.steps


def the_dialogs_defaults_do_not_spoil_an_all_clear():
    feedback, model = (
        Feedback(),
        str(Path(os.environ["DATA"]).parent / "georisk/_fuzzy/models/monotone.toml"),
    )
    values = {"MODEL": "mamdani", "MODEL_FILE": model, "SNAP": 0.1, "NO_JOIN": True}
    found = assess(feedback, PIPELINES=at("pipe.gpkg"), YEARS="2019", OUTSIDE="null", **values)
    same((found["ALL_CLEAR"], feedback.warnings), (True, []))


def panel_fields_have_pickers():
    values = {"PANELS": at("named.gpkg"), "YEARS": "2019", "CELL": 20, "LOAD": False}
    picked = run("predict", DEPTH_FIELD="ile w dół", THICKNESS_FIELD="x2", **values)
    # Far from the ends of a wide panel the peak would be 1.52 b a g / r = 2.92 mm/m.
    assert 2.5 < picked["STRAIN_MAX"] < 3, picked
    found = assess(
        STRAIN=None, DEPTH_FIELD="ile w dół", THICKNESS_FIELD="x2", PANELS=values["PANELS"]
    )
    assert found["RISK_MAX"] > 10, found


def the_side_analyses_run_and_load():
    from support import colours

    data = Path(os.environ["DATA"])
    log = core.QgsVectorLayer(str(data / "synthetic_failures.csv"), "log")
    lines = {"PIPELINES": at("lines.gpkg"), "GPKG": "TEMPORARY_OUTPUT"}
    found = [
        run("failures", LOG=log, DATE_COLUMN="date", **lines),
        run("faulttree"),
        run("safety", CASE=str(data / "safety_example.toml"), **lines),
        run("reliability", CASE=str(data / "reliability_dn1200.toml"), SAMPLES=1000),
    ]
    assert all(Path(result["OUTPUT"]).stat().st_size > 5000 for result in found)
    same(found[0]["FAILURES"], log.featureCount())
    same((found[1]["CUT_SET_COUNT"], found[2]["GRADE"]), (125, 3))
    layers = {layer.name().split(": ")[1]: layer for layer in PROJECT.mapLayers().values()}
    same(sorted(layers), ["expected_failures", "safety"])
    assert all(it.renderer().type() == "RuleRenderer" and colours(it) for it in layers.values())
    from georisk_qgis.packages import refuse_foreign

    for result in found[0], found[2]:
        refuse_foreign(Path(result["GPKG"]))


def the_remedies_of_a_result_are_loaded_and_can_be_checked():
    Path("steel.toml").write_text(
        "format_version = 2\ndiameter_mm = 205\nwall_mm = 5\nyoung_modulus_mpa = 200000\n"
        "allowed_stress_mpa = 300\n[soil]\nfriction_kn_m = 10\n"
        '[[remedies]]\nname = "Ann\'s steel"\nallowed_stress_mpa = 900\ncost_per_m = 1\n'
    )
    given = {"PIPELINES": at("pipe.gpkg"), "YEARS": "2020", "PIPE": at("steel.toml")}
    bare = assess(LOAD=True, **given)
    stretches = layer_of(groups()[0], "remedies")
    says(colours(stretches), "#2fb457")
    same(objection("assess", **usual(OUTPUT=bare["OUTPUT"])), None)
    built = assess(REMEDIES=stretches, REMEDY="plan", **given)
    assert built["STRESS_RATIO_MAX"] <= 1 < bare["STRESS_RATIO_MAX"], built


def a_pipe_is_described_in_the_dialog_with_compensators_from_a_layer():
    steel = {"PIPE_WALL_MM": 5, "PIPE_YOUNG_MODULUS_MPA": 200_000, "PIPE_ALLOWED_STRESS_MPA": 300}
    pipe = {**steel, "PIPE_DIAMETER_MM_FIELD": "średnica", "PIPE_FRICTION_KN_M": 10}
    lines = {"PIPELINES": at("pipe.gpkg"), "YEARS": "2020"}
    points = core.QgsVectorLayer("Point?crs=EPSG:2180", "kompensatory", "memory")
    middle = core.QgsFeature()
    middle.setGeometry(core.QgsGeometry.fromWkt("POINT (500150 300050)"))
    points.dataProvider().addFeature(middle)
    Path("pipe.toml").write_text(
        "format_version = 1\ndiameter_mm = 205\nwall_mm = 5\nyoung_modulus_mpa = 200000\n"
        "allowed_stress_mpa = 300\n[soil]\nfriction_kn_m = 10\n"
    )
    typed, filed = assess(**pipe, **lines), assess(PIPE=at("pipe.toml"), **lines)
    same(typed["STRESS_RATIO_MAX"], filed["STRESS_RATIO_MAX"])
    assert typed["LENGTH_OVERSTRESSED_M"] > 0, typed
    relieved = assess(COMPENSATORS=points, LOAD=True, **pipe, **lines)
    says(announced(), "1 existing compensator passes its stroke", "proposed compensators")
    assert relieved["STRESS_RATIO_MAX"] < typed["STRESS_RATIO_MAX"], relieved
    same(objection("assess", **usual(OUTPUT=relieved["OUTPUT"])), None)
    assert not PROJECT.mapLayersByName("result 1: fittings"), "a straight pipe has none to load"
    ranged = {**steel, "PIPE_DIAMETER_MM": 205, "PIPE_FRICTION_KPA_HIGH": 10 / (3.14159 * 0.205)}
    says(objection("assess", **usual(PIPE_FRICTION_KN_M=10, **ranged)), "its least value")
    at_worst = assess(PIPE_FRICTION_KPA=5, **ranged, **lines)["STRESS_RATIO_MAX"]
    assert abs(at_worst / typed["STRESS_RATIO_MAX"] - 1) < 1e-3, at_worst
    says(objection("assess", **usual(PIPE_DIAMETER_MM=0.3)), "must be at least 10")
    says(objection("assess", **usual(**steel)), "also give: outer diameter, depth to the axis")
    says(objection("assess", **usual(PIPE=at("pipe.toml"), **steel)), "Keep only one")
    says(objection("assess", **usual(PIPE_DIAMETER_MM=200, **pipe, **lines)), "not both")


def bends_are_loaded_and_only_the_keys_that_are_set_are_written():
    from georisk_qgis.packages import query

    steel = {"PIPE_WALL_MM": 5, "PIPE_YOUNG_MODULUS_MPA": 200_000, "PIPE_ALLOWED_STRESS_MPA": 300}
    pipe = {**steel, "PIPE_DIAMETER_MM": 205, "PIPE_FRICTION_KN_M": 10}
    chosen = {"PIPE_ENDS": "capped", "PIPE_BALANCED": True, "PIPE_LATERAL_KN_M": 90}
    stored = "SELECT json_extract(value, '$.values') FROM georisk_run WHERE key = 'pipe'"
    written = []
    for more in ({}, chosen):
        opened = dialog("assess", **usual(PIPELINES=at("bent.gpkg"), YEARS="2020", **pipe, **more))
        log = press_run(opened)
        assert opened.results(), log
        written += map(json.loads, query(Path(opened.results()["OUTPUT"]), stored))
        opened.close()
    plain, full = written
    same(len(plain), len(pipe))
    same(plain["soil"], {"friction_kn_m": 10})
    soil = {"friction_kn_m": 10, "lateral_kn_m": 90}
    same(full, {**plain, "ends": "capped", "soil": soil, "compensators": {"balanced": True}})
    top = groups()[0].findLayers()[0].layer()
    same(top.name(), "result 2: fittings")
    assert "#a80000" in colours(top), colours(top)
    segments = layer_of(groups()[0], "segments")
    shown = segments.editorWidgetSetup(segments.fields().indexOf("governed_by"))
    causes = {cause: cause for cause in ("bend", "tee", "strain", "joint")}
    same(shown.config()["map"], {"straight pipe": "stress", **causes})


def a_pipe_file_is_written_for_the_fields_of_a_network_and_then_chosen():
    lines = core.QgsVectorLayer(
        "LineString?crs=EPSG:2180&field=materiał:string&field=średnica:string", "sieć", "memory"
    )
    for north, cells in ((300050, ["żeliwo", "100"]), (300060, ["PE 100", None])):
        line = core.QgsFeature()
        line.setGeometry(core.QgsGeometry.fromWkt(f"LINESTRING (500050 {north}, 500250 {north})"))
        line.setAttributes(cells)
        lines.dataProvider().addFeature(line)
    fields = {"PIPELINES": lines, "MATERIAL_FIELD": "materiał", "SIZE_FIELD": "średnica"}
    written = run("pipe_file", OUTPUT=at("town.toml"), **fields)["OUTPUT"]
    says(Path(written).read_text("utf-8"), '"PE 100", "żeliwo"', "YOURS")
    says(error_of(run, "pipe_file", OUTPUT=written, **fields), "already exists")
    from georisk_qgis.packages import query

    result = Path(assess(PIPELINES=lines, PIPE=written, YEARS="2020")["OUTPUT"])
    same(sorted(query(result, "SELECT DISTINCT pipe_type FROM segments")), ["PE", "cast iron"])
