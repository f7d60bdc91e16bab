"""Run inside the QGIS application, with --code. Each scenario returns what it saw."""

import json
import os
import subprocess
import traceback
from pathlib import Path

import processing
from qgis import core
from qgis.PyQt.QtCore import QSize, QTimer
from qgis.utils import iface, unloadPlugin

FOLDER = Path(os.environ["FOLDER"])
PROJECT = core.QgsProject.instance()


class Feedback(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushWarning(self, text):
        self.warnings.append(text)


def at(name):
    return str(FOLDER / name)


def assess(pipelines, feedback=None, **more):
    values = {"PIPELINES": pipelines, "STRAIN": at("strain"), "CATEGORY": "2", "LOAD": False}
    values = {**values, "OUTPUT": "TEMPORARY_OUTPUT", **more}
    return processing.run("georisk:assess", values, feedback=feedback)


def error_of(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except core.QgsProcessingException as error:
        return str(error)
    return None


def colours(layer, frame=None):
    """Count the pixels of each colour that a layer is drawn in."""
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(200, 150))
    settings.setExtent(layer.extent().buffered(20))
    if frame:
        settings.setIsTemporal(True)
        settings.setTemporalRange(frame)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    names = [image.pixelColor(x, y).name() for x in range(200) for y in range(150)]
    return sorted(name for name in set(names) if names.count(name) > 40 and name != "#ffffff")


def kinds_of_input():
    found = {}
    lines = core.QgsVectorLayer(at("lines.gpkg"), "lines")
    PROJECT.addMapLayer(lines)
    found["whole"] = assess(lines)["LENGTH_OVER_M"]
    lines.selectByIds([2])
    found["selected"] = assess(core.QgsProcessingFeatureSourceDefinition(lines.id(), True))[
        "LENGTH_OVER_M"
    ]
    lines.setSubsetString("name = 'long'")
    found["filtered"] = assess(lines)["LENGTH_OVER_M"]
    lines.setSubsetString("")
    memory = lines.materialize(core.QgsFeatureRequest())
    memory.dataProvider().addFeatures(list(lines.getFeatures()))  # each fid twice, as after a merge
    found["memory"] = assess(memory, CATEGORY=None, RESISTANCE_FIELD="points")["LENGTH_OVER_M"]
    rasters = [core.QgsRasterLayer(at("strain/s_2019.tif"), "2019")]
    found["rasters"] = assess(lines, STRAIN=None, RASTERS=rasters)["RISK_MAX"]
    found["panels"] = assess(lines, STRAIN=None, PANELS=at("panels.gpkg"), YEARS="2018")["RISK_MAX"]
    feedback = Feedback()
    assess(lines, feedback, YEARS="2019-2022")
    found["warnings"], found["progress"] = feedback.warnings, feedback.steps
    found["error"] = error_of(assess, lines, CATEGORY=None)
    return found


def loading_and_rerun():
    assess(at("lines.gpkg"), OUTPUT=at("risk.gpkg"), LOAD=True)
    group = PROJECT.layerTreeRoot().children()[0]
    controller = iface.mapCanvas().temporalController()
    frames = [
        controller.dateTimeRangeForFrameNumber(n) for n in range(controller.totalFrameCount())
    ]
    found = {
        "group": [group.name(), *(node.name() for node in group.children())],
        "years": [frame.begin().date().year() for frame in frames],
        "temporal": group.children()[1].layer().temporalProperties().isActive(),
        "shown": controller.currentFrameNumber(),
        "rerun": error_of(assess, at("lines.gpkg"), OUTPUT=at("risk.gpkg")),
    }
    PROJECT.clear()
    found["after_removing"] = error_of(assess, at("lines.gpkg"), OUTPUT=at("risk.gpkg"))
    unloadPlugin("georisk_qgis")
    found["provider_left"] = bool(core.QgsApplication.processingRegistry().providerById("georisk"))
    layer = iface.addVectorLayer(at("risk.gpkg") + "|layername=risk_by_year", "risk", "ogr")
    found["colours"] = [colours(layer, frame) for frame in frames]
    found["marks"] = colours(core.QgsVectorLayer(at("risk.gpkg") + "|layername=compensators", "c"))
    return found


def cancelling():
    feedback = Feedback()
    feedback.progressChanged.connect(
        lambda _: list(FOLDER.glob(".*.partial/*.gpkg")) and feedback.cancel()
    )
    error = error_of(assess, at("lines.gpkg"), feedback, SEGMENT_LENGTH=0.1, OUTPUT=at("risk.gpkg"))
    running = subprocess.check_output(["ps", "-eo", "pid,args"], text=True)
    mine = [
        row
        for row in running.splitlines()[1:]
        if "georisk" in row and int(row.split()[0]) != os.getpid() and started_here(row.split()[0])
    ]
    return {"error": error, "children": mine}


def started_here(pid):
    try:
        return f"FOLDER={FOLDER}\0".encode() in Path(f"/proc/{pid}/environ").read_bytes()
    except OSError:
        return False


def other_tools():
    def run(name, **values):
        return processing.run(f"georisk:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **values})

    a, b = (assess(at("lines.gpkg"), CATEGORY=category)["OUTPUT"] for category in "23")
    log = core.QgsVectorLayer(at("data/synthetic_failures.csv"), "log")
    provider = core.QgsApplication.processingRegistry().providerById("georisk")
    found = {
        "predict": run("predict", PANELS=at("panels.gpkg"), SUBSIDENCE=True),
        "report": run("report", RESULT=a, LANG="pl"),
        "maps": run("maps", RESULT=a, YEARS="2020"),
        "compare": run("compare", A=a, B=b),
        "reliability": run("reliability", CASE=at("data/reliability_dn1200.toml"), SAMPLES=1000),
        "failures": run(
            "failures",
            LOG=log,
            DATE_COLUMN="date",
            PIPELINES=at("lines.gpkg"),
            GPKG="TEMPORARY_OUTPUT",
        ),
        "faulttree": run("faulttree"),
        "safety": run(
            "safety",
            CASE=at("data/safety_example.toml"),
            PIPELINES=at("lines.gpkg"),
            GPKG="TEMPORARY_OUTPUT",
        ),
    }
    for result in found.values():
        path = Path(result["OUTPUT"])
        result["OUTPUT"] = (
            sorted(f.name for f in path.iterdir()) if path.is_dir() else path.stat().st_size > 5000
        )
    found["styled"] = {
        layer.name(): layer.renderer().type() == "RuleRenderer" and bool(colours(layer))
        for layer in PROJECT.mapLayers().values()
    }
    found["flags"] = {
        algorithm._tool.command: [
            *(
                flag
                for item in algorithm._inputs
                for flag in getattr(item, "flags", [item.flag])
                if flag
            ),
            *(
                f"{item.flag}={option}"
                for item in algorithm._inputs
                for option in getattr(item, "options", [])
            ),
        ]
        for algorithm in provider.algorithms()
        if algorithm.name() != "setup"
    }
    found["ids"] = sorted(algorithm.name() for algorithm in provider.algorithms())
    return found


def main():
    try:
        found = globals()[os.environ["SCENARIO"]]()
    except Exception:
        found = {"traceback": traceback.format_exc()}
    (FOLDER / "found.json").write_text(json.dumps(found))
    os._exit(0)


QTimer.singleShot(0, main)
