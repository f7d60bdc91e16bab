"""Several results in one project, and coming back to one of them."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from qgis import core
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAction
from qgis.utils import iface
from support import (
    PROJECT,
    STEEL,
    announced,
    assess,
    at,
    click_at,
    colours,
    dialog,
    frames,
    groups,
    layer_of,
    loaded,
    notice_of,
    opened_by,
    press,
    press_run,
    rules_of,
    run,
    run_batch,
    same,
    says,
    settle,
    shown_value,
    usual,
    widget_of,
)


def _visible():
    return [group.name().split(":")[0] for group in groups() if group.isVisible()]


def _notice():
    """Return what Assess again says above its inputs."""
    opened = press("Assess again")
    said = notice_of(opened)
    opened.close()
    return said


def _reopen():
    assert PROJECT.write(at("project.qgz"))
    PROJECT.clear()
    assert PROJECT.read(at("project.qgz"))


def _finish(opened):
    log = press_run(opened)
    found = opened.results()
    opened.close()
    assert found, log
    return found


def results_are_named_and_shown_one_at_a_time():
    from georisk_qgis.form import layer_list

    lines = loaded("lines.gpkg")
    assess(LOAD=True)
    assess(LOAD=True, CATEGORY="3", YEARS="2020", OUTPUT=at("strong.gpkg"))
    assess(LOAD=True, THRESHOLD=40)
    same(_visible(), ["result 2"])
    names = [layer.name() for layer in PROJECT.mapLayers().values()]
    same(len(set(names)), len(names))
    groups()[1].setItemVisibilityChecked(True)
    same((_visible(), len(frames())), (["strong"], 1))
    assert announced().startswith("strong: risk of lines, category 3"), announced()

    def listed(opened, name):
        box = layer_list(widget_of(opened, name))
        found = box.currentLayer().name(), [box.layer(row).name() for row in range(box.count())]
        opened.close()
        return found

    each = [f"{name}: risk_by_year" for name in ("result 1", "result 2", "strong")]
    same(listed(dialog("report"), "RESULT"), (each[2], each))
    same(listed(dialog("assess_plan"), "PIPELINES"), (lines.name(), [lines.name()]))
    groups()[1].setItemVisibilityChecked(False)
    says(announced(), "No result is ticked")


def a_batch_ends_on_its_gravest_finding():
    given = usual(PIPELINES=at("pipe.gpkg"), LOAD=True)
    years = {"calm": "2019", "mined": "2020", "quiet": "2019"}
    rows = [{**given, "YEARS": year, "OUTPUT": at(f"{name}.gpkg")} for name, year in years.items()]
    for load in (False, True):
        ending = run_batch(rows, load).split("FINDING: ")[-1]
        says(ending, "The gravest result so far is “mined”. A limit is passed.", "Danger: 200 m")
        same(len(groups()), 3 * load)
    same(_visible(), ["mined"])
    says(announced(), "mined: risk of pipe", "A limit is passed")
    same(frames()[0].begin().date().year(), 2020)
    ending = run_batch([rows[0], {**rows[1], "RESISTANCE": 1}]).split("FINDING: ")[-1]
    says(ending, "“mined”", "The run failed")
    same(_visible(), [])
    longer = {**rows[1], "PIPELINES": at("lines.gpkg"), "OUTPUT": at("longer.gpkg")}
    run_batch([rows[1], longer])
    same(_visible(), ["longer"])


def no_all_clear_stands_over_a_hazard_that_is_drawn():
    root = PROJECT.layerTreeRoot()
    assess(YEARS="2020", OUTPUT=at("mined.gpkg"), LOAD=True)
    assess(PIPELINES=at("pipe.gpkg"), YEARS="2019", OUTPUT=at("risk.gpkg"), LOAD=True)
    calm, mined = groups()
    says(announced(), "All clear")
    by_hand = PROJECT.addMapLayer(core.QgsVectorLayer(at("done.gpkg|layername=segments")), False)
    zones = mined.findLayer(layer_of(mined, "hazard_zones"))
    for parent, node, name in (
        (root, core.QgsLayerTreeLayer(by_hand), "done"),
        (root, zones.clone(), "mined: "),
        (calm, zones.clone(), "mined: "),
        (calm, mined.clone(), "mined: "),
    ):
        node.setItemVisibilityChecked(True)
        parent.insertChildNode(0, node)
        said = announced()
        assert said.startswith(name) and "All clear" not in said, said
        says(said, "A limit is passed", "risk: risk of pipe", "Another result is on the map")
        node.setItemVisibilityChecked(False)
        says(announced(), "All clear")

    Path(shutil.copy("done.gpkg", "new.gpkg")).replace("risk.gpkg")
    iface.mapCanvas().refreshAllLayers()
    settle(300)
    says(announced(), "risk: replaced by another run", "A limit is passed", "250 m of pipeline")


def findings_are_not_those_of_a_file_that_was_replaced_since():
    assess(PIPELINES=at("pipe.gpkg"), YEARS="2019", OUTPUT=at("risk.gpkg"), LOAD=True)
    says(announced(), "All clear")
    assert PROJECT.write(at("project.qgz"))
    PROJECT.clear()
    shutil.copy("done.gpkg", "risk.gpkg")
    assert PROJECT.read(at("project.qgz"))
    says(announced(), "A limit is passed", "250 m of pipeline")


def a_rerun_keeps_names_styles_and_layouts_but_nothing_stale():
    given = {"PIPELINES": at("pipe.gpkg"), "OUTPUT": at("risk.gpkg"), "LOAD": True}
    assess(YEARS="2019-2020", SCATTER=0.2, **given)
    (group,) = groups()
    risk, zones, segments = (
        next(it for it in PROJECT.mapLayers().values() if it.name() == f"risk: {table}")
        for table in ("risk_by_year", "hazard_zones", "segments")
    )
    group.setName("Variant A")
    risk.setName("Our pipe")
    rules_of(risk)["no data"].symbol().setColor(QColor("#00ff00"))
    rules_of(risk)["no data"].setLabel("ask the mine")
    segments.setRenderer(core.QgsSingleSymbolRenderer(core.QgsLineSymbol.createSimple({})))
    layout = core.QgsPrintLayout(PROJECT)
    frame = core.QgsLayoutItemMap(layout)
    layout.addLayoutItem(frame)
    frame.setLayers([risk, zones])
    frame.setKeepLayerSet(True)
    frame.setKeepLayerStyles(True)
    frame.storeCurrentLayerStyles()
    PROJECT.layoutManager().addLayout(layout)

    assess(YEARS="2020-2021", THRESHOLD=40, **given, **STEEL)
    same([it.name() for it in groups()], ["Variant A"])
    same([layer.name() for layer in frame.layers()], ["Our pipe", "risk: hazard_zones"])
    rules = rules_of(risk)
    same(rules["ask the mine"].symbol().color().name(), "#00ff00")
    assert {"risk over 40", "pipe overstressed"} <= set(rules) and "risk over 50" not in rules
    assert "#ee1100" in colours(risk, frames()[0])
    same(segments.renderer().type(), "singleSymbol")
    same({row["year"] for row in risk.getFeatures()}, {2020, 2021})
    same([it.begin().date().year() for it in frames()], [2020, 2021])
    same(zones.temporalProperties().fixedTemporalRange().end().date().year(), 2021)
    locked = frame.layerStyleOverrides()
    says(locked[risk.id()], "risk over 40", "ask the mine")
    says(locked[zones.id()], "2021-12-30")
    same(PROJECT.mapLayersByName("risk: p_beyond_admissible"), [])

    assess(YEARS="2020", STRAIN=at("strain"), **given)
    assert all(node.layer().isValid() for node in group.findLayers())
    assert "pipe overstressed" not in rules_of(risk)


def a_rerun_from_the_background_renews_the_layers_too():
    given = usual(OUTPUT=at("risk.gpkg"), LOAD=True)
    run("assess", **given)
    layout = core.QgsPrintLayout(PROJECT)
    legend = core.QgsLayoutItemLegend(layout)
    layout.addLayoutItem(legend)
    legend.setAutoUpdateModel(False)
    PROJECT.layoutManager().addLayout(layout)
    model = core.QgsProcessingModelAlgorithm("model")
    child = core.QgsProcessingModelChildAlgorithm("georisk:assess")
    child.setChildId("risk")
    for name, value in {**given, "YEARS": "2020", "THRESHOLD": 40}.items():
        source = core.QgsProcessingModelChildParameterSource.fromStaticValue(value)
        child.addParameterSources(name, [source])
    model.addChildAlgorithm(child)
    context, feedback, ended = core.QgsProcessingContext(), core.QgsProcessingFeedback(), []
    context.setProject(PROJECT)
    task = core.QgsProcessingAlgRunnerTask(model, {}, context, feedback)
    task.executed.connect(lambda is_done, _: ended.append(is_done))
    core.QgsApplication.taskManager().addTask(task)
    while not ended:
        settle()
    says(list(rules_of(layer_of(groups()[0], "risk_by_year"))), "risk over 40")
    says(announced(), "category 2, 2020\n")
    same([it.name() for it in legend.model().rootGroup().findGroups()], [groups()[0].name()])


def assess_again_has_the_inputs_also_in_a_reopened_project():
    lines = loaded("lines.gpkg")
    lines.setSubsetString("name = 'long'")
    first = _finish(dialog("assess_map", **usual(PIPELINES=lines.id(), OUTPUT=at("a.gpkg"))))
    loaded("bent.gpkg")
    _reopen()
    opened = press("Assess again")
    same((opened.algorithm().name(), notice_of(opened)), ("assess_map", ""))
    second = _finish(opened)
    same({**second, "OUTPUT": 0}, {**first, "OUTPUT": 0})
    same((first["LENGTH_OVER_M"], len(groups())), (200, 2))

    (lines,) = PROJECT.mapLayersByName("lines")
    lines.setSubsetString("name = 'short'")
    says(_notice(), "Check them: Pipelines.")
    lines.setSubsetString("name = 'long'")
    shutil.copy("strain/s_2019.tif", "strain/s_2022.tif")
    says(_notice(), "Check them: Strain")
    Path("strain/s_2022.tif").unlink()
    same(_notice(), "")
    Path("strain/s_2020.tif").unlink()
    says(_notice(), "Check them: Strain")
    PROJECT.removeMapLayer(lines)
    says(_notice(), "Pipelines")


def assess_again_reads_a_result_from_elsewhere_and_names_what_is_gone():
    def again(file):
        iface.setActiveLayer(loaded(f"{file}|layername=segments"))
        actions = iface.mainWindow().findChildren(QAction)
        return opened_by(next(it for it in actions if it.text() == "Assess again…").trigger)

    same(_finish(again("done.gpkg"))["LENGTH_OVER_M"], 250)
    opened = again("v1.gpkg")
    says(notice_of(opened), "Check them: Pipelines")
    opened.close()

    Path("out").mkdir()
    shutil.copy("pipe.gpkg", "out/lines.gpkg")  # a namesake beside the result
    with closing(sqlite3.connect(shutil.copy("done.gpkg", "out/typed.gpkg"))) as database, database:
        (text,) = database.execute("SELECT value FROM georisk_run WHERE key = 'options'").fetchone()
        home = json.loads(text)["pipelines"].removesuffix("lines.gpkg")
        database.execute("UPDATE georisk_run SET value = replace(value, ?, '')", [home])
    opened = again("out/typed.gpkg")
    same((shown_value(opened, "PIPELINES"), notice_of(opened)), (at("lines.gpkg"), ""))
    opened.close()
    Path("strain/s_2020.tif").unlink()
    opened = again("out/typed.gpkg")
    says(notice_of(opened), "Check them: Strain")
    assert not shown_value(opened, "STRAIN")
    opened.close()

    shutil.copy("panels.gpkg", "gone.gpkg")
    given = {"STRAIN": None, "PANELS": at("gone.gpkg"), "YEARS": "2019-2020", "B": 0.4}
    found = assess(PIPELINES=at("pipe.gpkg"), OUTPUT=at("b.gpkg"), **given, **STEEL)
    same(_finish(again("b.gpkg"))["STRESS_RATIO_MAX"], found["STRESS_RATIO_MAX"])
    Path("gone.gpkg").unlink()
    opened = again("b.gpkg")
    says(notice_of(opened), "Check them: Mining panels.")
    same(shown_value(opened, "PIPE_WALL_MM"), "5")
    opened.close()


def compensators_are_moved_on_a_copy_and_the_cure_is_mapped():
    given = {"PIPELINES": at("pipe.gpkg"), "YEARS": "2020", "LOAD": True, "PIPE_COST": 10, **STEEL}
    assess(OUTPUT=at("bare.gpkg"), **given)
    (bare,) = groups()
    proposed = layer_of(bare, "compensators")
    assert not proposed.startEditing()
    places = [row.geometry().asPoint() for row in proposed.getFeatures()]
    press("Move compensators")
    copy = iface.activeLayer()
    assert copy.isEditable() and PROJECT.snappingConfig().enabled()
    same([row.geometry().asPoint() for row in copy.getFeatures()], places)
    for layer in (proposed, copy):
        assert _is_drawn_at(layer, places[0]), layer.name()
    canvas = iface.mapCanvas()
    canvas.setDestinationCrs(copy.crs())
    canvas.setExtent(core.QgsRectangle(places[0], places[0]).buffered(8))
    canvas.refresh()
    click_at(places[0])
    click_at(places[0] + core.QgsVector(1, 0.1))  # beside the pipe, to which it snaps
    there = next(copy.getFeatures()).geometry().asPoint()
    assert abs(there.x() - places[0].x() - 1) < 0.1 and abs(there.y() - 300050) < 1e-6, there
    assert copy.commitChanges()
    same([row.geometry().asPoint() for row in proposed.getFeatures()], places)
    assert run("report", RESULT=proposed)["OUTPUT"]

    found = _finish(press("Assess again"))
    built = layer_of(groups()[0], "compensators")
    moved = next(built.getFeatures('"existing"')).geometry().asPoint()
    assert abs(moved.x() - there.x()) < 0.01 and found["LENGTH_OVERSTRESSED_M"] == 0, found
    _finish(dialog("compare"))
    says(groups()[0].name(), "change from bare (A) to result 1 (B)")
    difference, risk = layer_of(groups()[0], "difference"), layer_of(bare, "risk_by_year")
    cured = rules_of(difference)["cured: no longer overstressed"].symbol().color().name()
    assert cured in colours(difference)
    legends = [
        {it.symbol().color().name() for it in rules_of(x).values()} for x in (difference, risk)
    ]
    same(legends[0] & legends[1], {"#9a9a9a"})  # no data

    comparison, cure, _ = groups()
    cure.setItemVisibilityChecked(True)
    press("Move compensators")
    emptied = iface.activeLayer()
    assert emptied.deleteFeatures(emptied.allFeatureIds()) and emptied.commitChanges()
    opened = press("Assess again")
    says(notice_of(opened), "so the pipe has no compensators")
    assert not shown_value(opened, "COMPENSATORS")
    opened.close()

    assess(OUTPUT=at("bare.gpkg"), STROKE=30, **given)
    same((copy.name(), _notice()), ("bare: moved compensators (of an earlier run)", ""))
    press("Move compensators")
    assert iface.activeLayer().featureCount() == proposed.featureCount() > len(places)
    assert iface.activeLayer().commitChanges()
    comparison.setItemVisibilityChecked(True)
    says(announced(), "“bare” has been replaced since")
    bare.setItemVisibilityChecked(True)
    _reopen()
    says(_notice(), "“bare: moved compensators” were lost")


def _is_drawn_at(layer, point):
    """Say whether a symbol covers the place at which QGIS picks its point."""
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(iface.mapCanvas().size())
    settings.setExtent(core.QgsRectangle(point, point).buffered(300))
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, middle = job.renderedImage(), job.renderedImage().rect().center()
    left, right = (
        any(
            image.pixelColor(middle.x() + way * step, middle.y()).name() != "#ffffff"
            for step in range(1, 12)
        )
        for way in (-1, 1)
    )
    return left and right


def existing_proposed_and_overrun_compensators_look_different():
    points = core.QgsVectorLayer("Point?crs=EPSG:2180&field=stroke_mm:double", "ours", "memory")
    for east, stroke in ((500060, 1), (500075, 5000)):
        row = core.QgsFeature(points.fields())
        row.setGeometry(core.QgsGeometry.fromWkt(f"POINT ({east} 300050)"))
        row["stroke_mm"] = stroke
        points.dataProvider().addFeature(row)
    assess(PIPELINES=at("pipe.gpkg"), YEARS="2020", COMPENSATORS=points, LOAD=True, **STEEL)
    layer = layer_of(groups()[0], "compensators")
    rules = rules_of(layer)
    overrun = rules["existing compensator past its stroke"]
    same([row["stroke_mm"] for row in layer.getFeatures(overrun.filterExpression())], [1])
    shapes = [rule.symbol()[0].shape() for rule in rules.values() if rule.active()]
    same((len(shapes), len(set(shapes))), (3, 3))
