"""Nothing of the user's is lost."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from qgis import core
from support import (
    PROJECT,
    Feedback,
    assess,
    at,
    colours,
    dialog,
    error_of,
    groups,
    layer_of,
    loaded,
    objection,
    open_files,
    press,
    press_run,
    run,
    same,
    says,
    shown_value,
    usual,
)


def _add_layer(path, name):
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.layerName = name
    options.actionOnExistingFile = core.QgsVectorFileWriter.CreateOrOverwriteLayer
    layer = core.QgsVectorLayer(at("lines.gpkg"))
    core.QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, at(path), PROJECT.transformContext(), options
    )


def a_file_with_the_users_layers_is_not_replaced():
    for name in ("added", "namesake", "project"):
        shutil.copy("done.gpkg", f"{name}.gpkg")
    _add_layer("added.gpkg", "valves")
    _add_layer("namesake.gpkg", "panels")
    assert PROJECT.write(f"geopackage:{at('project.gpkg')}?projectName=mine")
    Path("notes.gpkg").write_text("not a database")
    for name, what in (
        ("panels", "panels"),
        ("added", "valves"),
        ("namesake", "panels"),
        ("project", "qgis_projects"),
        ("notes", "notes"),
    ):
        before = Path(f"{name}.gpkg").read_bytes()
        says(error_of(assess, OUTPUT=at(f"{name}.gpkg")), "did not write", what)
        same(Path(f"{name}.gpkg").read_bytes(), before)
    says(
        objection("compare", A=at("done.gpkg"), B=at("done.gpkg"), OUTPUT=at("lines.gpkg")),
        "did not write",
    )
    for ours in ("done.gpkg", "v1.gpkg"):
        same(objection("assess", **usual(OUTPUT=at(ours))), None)
    Path("done.gpkg").rename("risk.gpkg")
    says(objection("demo", OUTPUT=at(".")), "the demo would replace")


def saved_edits_and_files_named_like_ours_are_not_replaced():
    points = loaded("done.gpkg|layername=compensators")
    points.saveStyleToDatabase("mine", "", False, "")
    same(objection("assess", **usual(OUTPUT=at("done.gpkg"))), None)
    with core.edit(points):
        points.translateFeature(1, 3, 0)
    says(objection("assess", **usual(OUTPUT=at("done.gpkg"))), "compensators", "has been edited")

    maps = {"RESULT": at("done.gpkg"), "YEARS": "2020", "OUTPUT": at("out")}
    report = {"RESULT": at("done.gpkg"), "TABLES": at("out"), "OUTPUT": at("report.html")}
    for tool, values, name in (
        ("maps", maps, "risk_1999.png"),
        ("report", report, "compensators.csv"),
    ):
        run(tool, **values)
        same(objection(tool, **values), None)
        Path("out", name).write_text("mine")
        says(objection(tool, **values), name, "not written by georisk")


def other_years_are_deleted_only_when_told():
    def years():
        return sorted({file.name[7:11] for file in Path("grids").glob("*.tif")})

    values = {"PANELS": at("panels.gpkg"), "CELL": 25, "OUTPUT": at("grids")}
    run("predict", YEARS="2019-2020", **values)
    says(error_of(run, "predict", YEARS="2020", **values), "2019", "“Delete other years")
    same(years(), ["2019", "2020"])
    (kept,) = PROJECT.mapLayersByName("grids: strain_2019")
    assert kept.isValid() and colours(kept)
    run("predict", YEARS="2020", DELETE_OTHERS=True, **values)
    same(years(), ["2020"])
    (group,) = groups()
    assert all("2020" in node.name() and node.layer().isValid() for node in group.findLayers())


def a_rerun_replaces_its_group_and_a_failure_leaves_it():
    output = at("risk.gpkg")
    same(assess(OUTPUT=output, LOAD=True)["LENGTH_OVER_M"], 250)
    (group,) = groups()
    count = len(group.findLayers())
    group.addLayer(PROJECT.addMapLayer(core.QgsVectorLayer(at("panels.gpkg"), "mine"), False))
    apart, risk = loaded("risk.gpkg|layername=segments"), layer_of(group, "risk_by_year")
    risk.setOpacity(0.9)
    drawn, aliases = colours(risk), risk.attributeAliases()

    says(press_run(dialog("assess", **usual(OUTPUT=output, RESISTANCE=1))), "Keep only one")
    same((colours(risk), risk.opacity(), risk.attributeAliases()), (drawn, 0.9, aliases))
    assert risk.temporalProperties().isActive()

    apart.startEditing()
    says(objection("assess", **usual(OUTPUT=output)), "is being edited")
    apart.rollBack()

    feedback, held = Feedback(), []
    feedback.progressChanged.connect(lambda _: held.append(output in open_files()))
    assess(feedback, OUTPUT=output, YEARS="2020")
    assert held and not any(held), "Windows could not replace the file"

    log = press_run(dialog("assess", **usual(OUTPUT=output, CATEGORY="3", YEARS="2021")))
    same(
        [found.name() for found in groups()],
        ["risk: risk of lines, category 3, 2021"],
    )
    same(len(group.findLayers()), count + 1)
    same({row["year"] for row in layer_of(group, "risk_by_year").getFeatures()}, {2021})
    assert apart.isValid() and not any(row["years_over"] for row in apart.getFeatures()), log


def a_temporary_result_is_kept_with_one_tool():
    first = assess(LOAD=True)["OUTPUT"]
    (group,) = groups()
    says(group.name(), "(temporary)")
    opened = press("Keep this result")
    same(shown_value(opened, "RESULT"), layer_of(group, "risk_by_year").id())
    opened.close()
    risk = layer_of(group, "risk_by_year")
    drawn = colours(risk)
    says(error_of(run, "keep", RESULT=risk, OUTPUT=at("lines.gpkg")), "did not write")
    says(error_of(run, "keep", RESULT=risk), "a folder of yours")
    run("keep", RESULT=risk, OUTPUT=at("kept.gpkg"))
    Path(first).unlink()
    same((group.name().split(":")[0], risk.name()), ("kept", "kept: risk_by_year"))
    assert all(node.layer().source().startswith(at("kept.gpkg")) for node in group.findLayers())
    assert colours(risk) == drawn and risk.temporalProperties().isActive()
    with closing(sqlite3.connect("kept.gpkg")) as database:
        same(database.execute("SELECT count(*) FROM years").fetchone(), (3,))


def cancelling_leaves_no_child_and_no_partial_output():
    for year in range(2022, 2080):
        shutil.copy("strain/s_2021.tif", f"strain/s_{year}.tif")
    feedback = Feedback()
    feedback.progressChanged.connect(
        lambda _: list(Path().glob(".*.partial/*.gpkg")) and feedback.cancel()
    )
    says(error_of(assess, feedback, SEGMENT_LENGTH=0.1, OUTPUT=at("risk.gpkg")), "Cancelled")
    running = subprocess.check_output(["ps", "-eo", "pid,args"], text=True).splitlines()[1:]
    pids = [int(row.split()[0]) for row in running if "georisk" in row]
    same([pid for pid in pids if pid != os.getpid() and _works_here(pid)], [])
    same(list(Path().glob("*risk*")), [])


def _works_here(pid):
    return os.path.realpath(f"/proc/{pid}/cwd") == at(".")
