"""What the checks inside QGIS share."""

import os
from pathlib import Path

import processing
from qgis import core
from qgis.PyQt.QtCore import QEventLoop, QSize, QTimer
from qgis.PyQt.QtWidgets import QTextEdit
from qgis.utils import iface

PROJECT = core.QgsProject.instance()
REGISTRY = core.QgsApplication.processingRegistry()


class Feedback(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushWarning(self, text):
        self.warnings.append(text)


def same(found, expected):
    assert found == expected, f"{found!r} is not {expected!r}"


def says(text, *parts):
    assert text and all(part in text for part in parts), f"{text!r} lacks one of {parts}"


def at(name):
    return str(Path(name).resolve())


def loaded(name, kind=core.QgsVectorLayer):
    return PROJECT.addMapLayer(kind(at(name), Path(name).stem))


def run(name, feedback=None, **values):
    values = {"OUTPUT": "TEMPORARY_OUTPUT", **values}
    return processing.run(f"georisk:{name}", values, feedback=feedback)


def usual(**more):
    return {"PIPELINES": at("lines.gpkg"), "STRAIN": at("strain"), "CATEGORY": "2", **more}


def assess(feedback=None, **more):
    return run("assess", feedback, **usual(**{"LOAD": False, **more}))


def error_of(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except core.QgsProcessingException as error:
        return str(error)
    return None


def objection(name, **values):
    """What a dialog says as soon as Run is pressed, before the engine starts."""
    context = core.QgsProcessingContext()
    context.setProject(PROJECT)
    algorithm = REGISTRY.createAlgorithmById(f"georisk:{name}")
    usable, message = algorithm.checkParameterValues({"OUTPUT": at("o.gpkg"), **values}, context)
    return None if usable else message


def dialog(name, **values):
    made = processing.createAlgorithmDialog(f"georisk:{name}", values)
    made.show()
    return made


def shown_value(made, name):
    return made.mainWidget().wrappers[name].parameterValue()


def press_run(made):
    """Run a dialog on its background thread, as the button does, and return its log."""
    loop = QEventLoop()
    made.algorithmFinished.connect(loop.quit)
    QTimer.singleShot(0, made.runAlgorithm)
    QTimer.singleShot(600_000, loop.quit)
    loop.exec()
    return made.findChild(QTextEdit, "txtLog").toPlainText()


def announced():
    (message,) = [item for item in iface.messageBar().items() if item.title() == "georisk"]
    return message


def groups():
    return PROJECT.layerTreeRoot().findGroups()


def layer_of(group, table):
    found = (node.layer() for node in group.findLayers())
    return next(layer for layer in found if layer.source().endswith(f"={table}"))


def controller():
    return iface.mapCanvas().temporalController()


def frames():
    count = controller().totalFrameCount()
    return [controller().dateTimeRangeForFrameNumber(number) for number in range(count)]


def open_files():
    return [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]


def colours(layer, frame=None):
    """List the colours that a layer is drawn in."""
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
