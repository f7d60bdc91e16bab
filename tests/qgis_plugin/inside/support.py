"""What the checks inside QGIS share."""

import gc
import os
from pathlib import Path

import processing
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import core
from qgis.PyQt.QtCore import QEvent, QEventLoop, QPoint, QPointF, QSize, Qt, QTimer
from qgis.PyQt.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLabel, QPushButton, QTextEdit
from qgis.utils import iface

PROJECT = core.QgsProject.instance()
REGISTRY = core.QgsApplication.processingRegistry()
NO_KEYS = Qt.KeyboardModifier.NoModifier
STEEL = {
    "PIPE_DIAMETER_MM": 205,
    "PIPE_WALL_MM": 5,
    "PIPE_YOUNG_MODULUS_MPA": 200_000,
    "PIPE_ALLOWED_STRESS_MPA": 300,
    "PIPE_FRICTION_KN_M": 10,
}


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
    made.runAlgorithm()
    while not made.runButton().isEnabled() and made.cancelButton().isEnabled():
        settle()
    return made.findChild(QTextEdit, "txtLog").toPlainText()


def settle(milliseconds=50):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def dock():
    settle()
    return iface.mainWindow().findChild(QDockWidget, "georisk")


def announced():
    """What the panel of findings says."""
    assert dock().isVisible()
    return dock().findChild(QTextEdit).toPlainText()


def press(label, window=None):
    """Press a button of that panel, and return the dialog that it opens, if it does."""
    buttons = (window or dock()).findChildren(QPushButton)
    (button,) = [it for it in buttons if it.text().startswith(label) and it.isVisible()]
    return opened_by(button.click)


def opened_by(action):
    before = iface.mainWindow().findChildren(AlgorithmDialog)
    action()
    gc.collect()
    settle()
    now = iface.mainWindow().findChildren(AlgorithmDialog)
    return next((made for made in now if made not in before), None)


def notice_of(made):
    """What stands above a dialog's inputs."""
    return " ".join(it.text() for it in made.findChildren(QLabel) if "#ffe9a8" in it.styleSheet())


def widget_of(made, name):
    return made.mainWidget().wrappers[name].wrappedWidget()


def type_into(box, text):
    box.selectAll()
    for letter in text:
        QApplication.sendEvent(box, QKeyEvent(QEvent.Type.KeyPress, 0, NO_KEYS, letter))


def turn_wheel(widget):
    point, down = QPointF(5, 5), QPoint(0, -120)
    rest = (Qt.MouseButton.NoButton, NO_KEYS, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(widget, QWheelEvent(point, point, QPoint(), down, *rest))


def click_at(point):
    """Bring the pointer to a place on the map, and click."""
    canvas, left, kinds = iface.mapCanvas(), Qt.MouseButton.LeftButton, QEvent.Type
    pixel = canvas.getCoordinateTransform().transform(point).toQPointF()
    for kind in (*[kinds.MouseMove] * 3, kinds.MouseButtonPress, kinds.MouseButtonRelease):
        settle(300)
        button = Qt.MouseButton.NoButton if kind == kinds.MouseMove else left
        QApplication.sendEvent(canvas.viewport(), QMouseEvent(kind, pixel, button, button, NO_KEYS))


def run_batch(rows, load=True):
    """Run these rows of Assess pipelines in batch mode, and return the log."""
    batch = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("georisk:assess"))
    panel = batch.mainWidget()
    panel.batchRowCount = lambda: len(rows)
    panel.parametersForRow = lambda row, *_, **__: (rows[row], True)
    panel.checkLoadLayersOnCompletion.setChecked(load)
    batch.show()
    batch.runAlgorithm()
    while not batch.runButton().isEnabled():
        settle()
    batch.close()
    return batch.findChild(QTextEdit, "txtLog").toPlainText()


def rules_of(layer):
    return {rule.label(): rule for rule in layer.renderer().rootRule().children()}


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
