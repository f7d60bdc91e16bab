"""What appears in the project and in the log."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from qgis import core
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface, loadPlugin, startPlugin, unloadPlugin
from support import (
    PROJECT,
    REGISTRY,
    Feedback,
    announced,
    assess,
    at,
    colours,
    controller,
    dialog,
    frames,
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

YELLOW, ORANGE, GREY = "#f6d746", "#f3871e", "#9a9a9a"


def a_result_loads_at_its_worst_year_and_a_project_reopens_on_its_year():
    log = press_run(dialog("assess", **usual(OUTPUT=at("risk.gpkg"))))
    finding = log.split("FINDING: ")[1]
    says(finding, "250 m of pipeline goes over the admissible risk in 2020", "No data: 200 m")
    with closing(sqlite3.connect(at("risk.gpkg"))) as database:
        (stored,) = database.execute("SELECT value FROM georisk_run WHERE key = 'findings'")
    engines = [f"{row['level'].title()}: {row['text']}" for row in json.loads(stored[0])]
    shown = ["A limit is passed. This is not an all-clear.", *engines]
    same(finding.splitlines()[: len(shown)], shown)
    same(list(filter(None, announced().splitlines()))[1:], shown)
    assert "dips" not in log, log
    (group,) = groups()
    same(group.name(), "risk: risk of lines, category 2, 2019–2021")
    same(
        [node.name() for node in group.children()],
        [f"risk: {it}" for it in ("compensators", "risk_by_year", "hazard_zones", "segments")],
    )
    years = frames()
    same([frame.begin().date().year() for frame in years], [2019, 2020, 2021])
    same(controller().currentFrameNumber(), 1)

    controller().setCurrentFrameNumber(2)
    assert PROJECT.write(at("project.qgz"))
    PROJECT.clear()
    controller().setCurrentFrameNumber(0)
    assert PROJECT.read(at("project.qgz"))
    QApplication.processEvents()
    same(iface.mapCanvas().temporalRange(), years[2])
    same(frames(), years)

    PROJECT.clear()
    unloadPlugin("georisk_qgis")
    try:
        assert not REGISTRY.providerById("georisk")
        layer = iface.addVectorLayer(at("risk.gpkg") + "|layername=risk_by_year", "risk", "ogr")
        drawn = [{YELLOW, ORANGE, GREY} & set(colours(layer, frame)) for frame in years]
        same(drawn, [{GREY, YELLOW}, {GREY, ORANGE}, {GREY, ORANGE}])
    finally:
        loadPlugin("georisk_qgis")
        startPlugin("georisk_qgis")


def the_yearly_layer_alone_shows_each_year_in_the_frame_that_starts_in_it():
    layer = iface.addVectorLayer(at("done.gpkg") + "|layername=risk_by_year", "risk", "ogr")
    slider = core.QgsTemporalNavigationObject()
    slider.setTemporalExtents(core.QgsTemporalUtils.calculateTemporalRangeForProject(PROJECT))
    slider.setFrameDuration(core.QgsInterval(1, core.QgsUnitTypes.TemporalUnit.TemporalYears))
    context, shown = core.QgsVectorLayerTemporalContext(), []
    context.setLayer(layer)
    for frame in map(slider.dateTimeRangeForFrameNumber, range(slider.totalFrameCount())):
        condition = layer.temporalProperties().createFilterString(context, frame)
        assert "to_datetime" not in condition  # it would keep the index from being used
        years = {row["year"] for row in layer.getFeatures(condition)}
        shown.append((frame.begin().date().year(), *years))
    same(shown, [(2019, 2019), (2020, 2020), (2021, 2021)])


def safe_neighbours_do_not_cover_a_line_that_is_over():
    town = core.QgsVectorLayer("LineString?crs=EPSG:2180&field=points:double", "town", "memory")
    for north in range(-60, 61):
        row = core.QgsFeature(town.fields())
        y = 300_150 + north
        row.setGeometry(core.QgsGeometry.fromWkt(f"LINESTRING (500050 {y}, 500200 {y})"))
        row["points"] = 12 if north else 64.5
        town.dataProvider().addFeature(row)
    assess(PIPELINES=town, CATEGORY=None, RESISTANCE_FIELD="points", YEARS="2020", LOAD=True)
    drawn = colours(layer_of(groups()[0], "risk_by_year"))
    assert {YELLOW, ORANGE, "#111111"} <= set(drawn), drawn


def a_scatter_adds_a_layer_of_the_probability_and_a_factor_is_named():
    assess(SCATTER=0.25, STRAIN_FACTOR=1.2, LOAD=True)
    (group,) = groups()
    says(group.name(), "strain factor 1.2")
    _, node, risk, *_ = group.children()
    same([node.name(), risk.name()], ["result 1: p_beyond_admissible", "result 1: risk_by_year"])
    legend = {
        rule.label(): rule.symbol().color().name()
        for rule in node.layer().renderer().rootRule().children()
    }
    # The strain is 0, 4.8 and 1.2 mm/m, of which only the second can pass the admissible 3.
    for frame, shown in zip(frames(), ("0–1%", "50–100%", "0–1%"), strict=True):
        drawn = colours(node.layer(), frame)
        same(
            {name for name in legend if legend[name] in drawn and "%" in name},
            {f"probability {shown}"},
        )
        assert GREY in drawn
    says(risk.layer().mapTipTemplate(), "strain factor 1.2")
    assert ORANGE in colours(risk.layer(), frames()[2])


def only_the_engine_gives_an_all_clear():
    feedback = Feedback()
    found = assess(feedback, YEARS="2019")  # no strain, but one line is off the grids
    same((found["LENGTH_OVER_M"], found["ALL_CLEAR"]), (0, False))
    says(" ".join(feedback.warnings), "FINDING: This is not an all-clear. Open: No data: 200 m")


def report_maps_and_compare_take_a_loaded_result():
    lines, earlier = loaded("lines.gpkg"), loaded("done.gpkg|layername=segments")
    assess(CATEGORY="3", LOAD=True)
    later = layer_of(groups()[0], "risk_by_year")
    iface.setActiveLayer(lines)
    opened = dialog("compare")
    chosen = {name: shown_value(opened, name) for name in "AB"}
    opened.close()
    same(run("compare", **chosen)["LENGTH_NO_LONGER_OVER_M"], 250)
    assert colours(layer_of(groups()[0], "difference"))
    mine = loaded("named.gpkg").materialize(core.QgsFeatureRequest())
    under = [mine, loaded("strain/s_2020.tif", core.QgsRasterLayer)]
    mine.setName("my_shafts")
    page = Path(run("report", RESULT=later, BACKGROUND_LAYERS=under)["OUTPUT"])
    says(page.read_text("utf-8"), 'lang="en"', "my_shafts", "s_2020")
    maps = Path(run("maps", RESULT=earlier.id(), YEARS="2020", PANELS=at("panels.gpkg"))["OUTPUT"])
    assert {"risk_2020.png", "risk_maps.pdf"} <= {file.name for file in maps.iterdir()}
    says(objection("report", RESULT=lines, OUTPUT=at("o.html")), "“lines” is not a result")
    same(objection("report", RESULT=at("v1.gpkg"), OUTPUT=at("o.html")), None)


def predict_loads_styled_grids_and_assess_explains_its_grey():
    values = {"PANELS": at("panels.gpkg"), "YEARS": "2018-2019", "CELL": 25, "SUBSIDENCE": True}
    folder = run("predict", **values)["OUTPUT"]
    (group,) = groups()
    same(group.name(), "result 1: prediction for panels, 2018–2019 (temporary)")
    (sunk,) = PROJECT.mapLayersByName("result 1: subsidence_2019")
    assert group.findLayer(sunk).isVisible() and sunk.renderer().type() == "singlebandpseudocolor"
    shown = [sunk.temporalProperties().isVisibleInTemporalRange(frame) for frame in frames()]
    assert shown == [False, True] and colours(sunk), shown
    feedback = Feedback()
    found = assess(feedback, PIPELINES=at("far.gpkg"), STRAIN=folder)
    assert found["LENGTH_NO_DATA_M"] > 0
    says(" ".join(feedback.warnings[:-1]), "“Ground beyond the grids” = zero")
    says(" ".join(feedback.warnings), "grey on the map")


def the_demo_loads_and_its_levelling_is_fitted():
    run("demo", OUTPUT=at("demo"))
    (group,) = groups()
    says(group.name(), "synthetic demo")
    assert colours(layer_of(group, "risk_by_year")) and len(frames()) == 48
    (panels,) = PROJECT.mapLayersByName("synthetic panels")
    says(objection("fit", PANELS=panels, OUTPUT=at("fit.gpkg")), "no measurements")
    book = loaded("demo/synthetic_levelling.csv")
    found = run("fit", PANELS=panels, MEASUREMENTS_LAYERS=[book], OUTPUT=at("fit.gpkg"))
    fitted = layer_of(groups()[0], "panels")
    assert abs(next(fitted.getFeatures())["a"] - found["FITTED_A"]) < 1e-3, found
    assert found["RMS_MM"] > 0 and colours(layer_of(groups()[0], "residuals"))
    same(objection("fit", PANELS=panels, MEASUREMENTS=book.source(), OUTPUT=at("fit.gpkg")), None)


def a_map_that_is_still_being_digitised_loads_under_the_pipe():
    areas = core.QgsVectorLayer("Polygon?crs=EPSG:2180&field=klasa:string", "skan", "memory")
    PROJECT.addMapLayer(areas).startEditing()
    area = core.QgsFeature(areas.fields())
    area.setGeometry(core.QgsGeometry.fromRect(loaded("lines.gpkg").extent().buffered(50)))
    area["klasa"] = "III"
    areas.addFeature(area)
    given = {"FORECAST": areas.id(), "FORECAST_FIELD": "klasa", "YEARS": "2020-2021"}
    opened = dialog("assess_map", **usual(STRAIN=None, OUTPUT=at("risk.gpkg"), **given))
    says(press_run(opened), "risk and lengths are at most those given")
    assert opened.results()["AT_MOST"]
    (group,) = groups()
    says(group.name(), "2020–2021, at most")
    bands = layer_of(group, "forecast")
    same(group.findLayers()[-1].layer(), bands)
    legend = [item.label() for item in bands.renderer().legendSymbolItems()]
    same(legend, ["terrain category III: at most 6 mm/m"])
    assert colours(bands, frames()[0])
    says(layer_of(group, "risk_by_year").mapTipTemplate(), "Risk, 0–100 (at most)")


def contours_alone_are_predicted_loaded_and_assessed():
    run("predict", PANELS=at("panels.gpkg"), CELL=50, CONTOURS=at("contours.gpkg"), LOAD=True)
    (group,) = groups()
    assert layer_of(group, "strain").featureCount() and layer_of(group, "categories").isValid()
    for given in ({"FORECAST_FILE": at("contours.gpkg")}, {"FORECAST": layer_of(group, "strain")}):
        found = run("assess", **usual(STRAIN=None, OUTPUT=at(f"{min(given)}.gpkg"), **given))
        same((found["AT_MOST"], found["ALL_CLEAR"]), (True, False))
