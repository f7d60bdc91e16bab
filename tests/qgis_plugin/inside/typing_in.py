"""The dialogs as a user meets them: their size, the keyboard and the wheel."""

import re
from pathlib import Path

from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import core, gui
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit, QScrollArea
from qgis.utils import iface
from support import (
    PROJECT,
    REGISTRY,
    STEEL,
    assess,
    at,
    dialog,
    error_of,
    loaded,
    objection,
    press,
    press_run,
    run,
    same,
    says,
    settle,
    shown_value,
    turn_wheel,
    type_into,
    usual,
    widget_of,
)

SHORT = ("assess_plan", "assess_map", "assess_pipe")


def _algorithms():
    return REGISTRY.providerById("georisk").algorithms()


def the_short_tools_fit_a_small_screen_and_lead_to_the_full_one():
    loaded("lines.gpkg")
    for name in SHORT:
        opened = dialog(name)
        settle()
        page = opened.mainWidget().findChild(QScrollArea)
        same((name, opened.height(), page.verticalScrollBar().maximum()), (name, 690, 0))
        type_into(widget_of(opened, "THRESHOLD"), "40")
        full = press("All inputs", opened)
        same((full.algorithm().name(), shown_value(full, "THRESHOLD")), ("assess", "40"))
        sections = full.mainWidget().findChildren(gui.QgsCollapsibleGroupBoxBasic)
        says([section.title() for section in sections], "The soil", "Strain files")
        full.close()


def the_short_tools_give_the_numbers_of_the_full_one():
    def numbers(name, **values):
        found = run(name, LOAD=False, CATEGORY="2", PIPELINES=at("pipe.gpkg"), **values)
        return {key: value for key, value in found.items() if key != "OUTPUT"}

    wall = {key: value for key, value in STEEL.items() if "FRICTION" not in key}
    pipe = {**wall, "PIPE_FRICTION_KPA": 15, "STRAIN": at("strain"), "YEARS": "2020"}
    cases = ({"PANELS": at("panels.gpkg")}, {"STRAIN": at("strain")}, pipe)
    for name, values in zip(SHORT, cases, strict=True):
        same(numbers(name, **values), numbers("assess", **values))
    says(objection("assess_pipe", **usual()), "Describe the pipe")
    says(error_of(run, "assess_map", **usual(STRAIN_FACTOR=2)), "has no STRAIN_FACTOR")
    Path("strain/s_2020.tif").replace("strain/undated.tif")
    says(error_of(run, "assess_map", **usual(STRAIN=at("strain/undated.tif"))), "“All inputs”")


def the_wheel_changes_nothing():
    def refuses_wheel(window):
        boxes = window.findChildren(QComboBox)
        before = [box.currentIndex() for box in boxes]
        for box in boxes:
            turn_wheel(box)
        same([box.currentIndex() for box in boxes], before)
        same(window.findChildren(QAbstractSpinBox), [])
        window.close()

    loaded("lines.gpkg"), loaded("bent.gpkg"), loaded("panels.gpkg")
    plain = QComboBox()
    plain.addItems(["a", "b"])
    turn_wheel(plain)
    same(plain.currentText(), "b")
    for algorithm in _algorithms():
        refuses_wheel(dialog(algorithm.name()))
    batch = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("georisk:assess_plan"))
    batch.show()
    batch.activateWindow()
    settle(500)
    refuses_wheel(batch)


def a_decimal_comma_is_read_in_every_locale():
    before = QLocale()
    try:
        for locale in ("C", "en_US", "pl_PL"):
            QLocale.setDefault(QLocale(locale))
            for text in ("5,5", "5.5"):
                opened = dialog("assess_map", **usual())
                type_into(widget_of(opened, "THRESHOLD"), text)
                algorithm = opened.algorithm()
                call, _ = algorithm._read(opened.createProcessingParameters(), _context())
                assert "--threshold=5.5" in call.flags, (locale, call.flags)
                opened.close()
    finally:
        QLocale.setDefault(before)
    says(objection("assess", **usual(SEGMENT_LENGTH="1,250")), "Write 1250 or 1.25.")
    same(objection("assess", **usual(SEGMENT_LENGTH="1.250")), None)
    for text in ("5,5,5", "5 m", "nan"):
        says(objection("assess", **usual(THRESHOLD=text)), "must be a number")
    says(objection("reliability", CASE=at("lines.gpkg"), SAMPLES="1000,5"), "a whole number")
    kinds = {item.type() for tool in _algorithms() for item in tool.parameterDefinitions()}
    assert "number" not in kinds


def _context():
    context = core.QgsProcessingContext()
    context.setProject(PROJECT)
    return context


def a_model_passes_its_own_number():
    model = core.QgsProcessingModelAlgorithm("model")
    limit = core.QgsProcessingParameterNumber(
        "LIMIT", type=core.QgsProcessingParameterNumber.Double
    )
    model.addModelParameter(limit, core.QgsProcessingModelParameter("LIMIT"))
    child, source = (
        core.QgsProcessingModelChildAlgorithm("georisk:assess"),
        core.QgsProcessingModelChildParameterSource,
    )
    child.setChildId("risk")
    for name, value in usual(OUTPUT=at("o.gpkg"), SEGMENT_LENGTH=12.5).items():
        child.addParameterSources(name, [source.fromStaticValue(value)])
    child.addParameterSources("THRESHOLD", [source.fromModelParameter("LIMIT")])
    model.addChildAlgorithm(child)
    assert model.run({"LIMIT": 40.5}, _context(), core.QgsProcessingFeedback())[1]
    from georisk_qgis.packages import stored

    options = stored(Path("o.gpkg"), "options", {})
    same((options["threshold"], options["segment_length"]), (40.5, 12.5))


def no_dialog_shows_a_flag_or_a_temporary_path():
    unwanted = re.compile(r"(?<![\w-])--[a-z]|processing_[A-Za-z0-9]{6}\b|Repeat it|pipe\.toml")
    for algorithm in _algorithms():
        texts = [algorithm.shortHelpString()]
        for item in algorithm.parameterDefinitions():
            texts += [item.description(), item.help()]
        same(list(filter(unwanted.search, texts)), [])
    lines = loaded("lines.gpkg").materialize(core.QgsFeatureRequest())
    lines.setName("my lines")
    PROJECT.addMapLayer(lines)
    log = press_run(dialog("assess", **usual(PIPELINES=lines.id(), **STEEL)))
    log += press_run(dialog("compare", A=at("done.gpkg")))
    refused = error_of(assess, PIPELINES=lines, CATEGORY=None, RESISTANCE_FIELD="name")
    says(refused, "my lines")
    same(unwanted.findall(log + refused), [])
    assert ".gpkg" not in refused, refused


def the_demo_offers_a_new_folder_beside_the_project():
    assert PROJECT.write(at("project.qgz"))
    Path("georisk-demo").mkdir()
    opened = dialog("demo")
    same(widget_of(opened, "OUTPUT").findChild(QLineEdit).text(), at("georisk-demo-2"))
    opened.close()


def _draw(layer, shape, **cells):
    """Add a feature through its form, and say whether the form accepts it."""
    feature = core.QgsVectorLayerUtils.createFeature(layer, core.QgsGeometry.fromWkt(shape))
    made = gui.QgsAttributeDialog(layer, feature, False)
    made.setMode(gui.QgsAttributeEditorContext.AddFeatureMode)
    made.show()
    for name, text in cells.items():
        type_into(made.findChild(QLineEdit, name), text)
    made.attributeForm().save()
    made.close()
    row = list(layer.getFeatures())[-1]
    places = range(layer.fields().count())
    hard = core.QgsFieldConstraints.ConstraintStrengthHard
    return all(core.QgsVectorLayerUtils.validateAttribute(layer, row, i, hard)[0] for i in places)


def drawn_panels_are_assessed_and_their_empty_fields_stay_unknown():
    from georisk_qgis.packages import stored

    says(error_of(run, "new_layer", OUTPUT=at("lines.gpkg"), CRS="EPSG:2180"), "already exists")
    says(error_of(run, "new_layer", OUTPUT=at("plan.gpkg")), "no coordinate system")
    run("new_layer", OUTPUT=at("plan.gpkg"), CRS="EPSG:2180")
    layer = iface.activeLayer()
    assert layer.isEditable()
    same(layer.attributeAliases()["depth"], "Depth, m")
    known = core.QgsVectorLayer(at("panels.gpkg"))
    panel = next(known.getFeatures())
    names = ("depth", "thickness", "a", "tan_beta", "start", "end")
    cells = {name: str(panel[name]).replace(".", ",") for name in names}
    for wrong in ({"a": "7"}, {"end": "01.03.2026"}, {"end": "2026-02-30"}):
        assert not _draw(layer, panel.geometry().asWkt(), **{**cells, **wrong})
        layer.rollBack(False)
    assert _draw(layer, panel.geometry().asWkt(), **cells)
    assert layer.commitChanges()
    drawn, filed = (assess(STRAIN=None, PANELS=panels) for panels in (layer, known))
    same(drawn["UTILISATION_MAX"], filed["UTILISATION_MAX"])
    codes = [
        [(row["code"], row["level"]) for row in stored(Path(found["OUTPUT"]), "findings", [])]
        for found in (drawn, filed)
    ]
    same(*codes)
    reopened = core.QgsVectorLayer(at("plan.gpkg"))
    says(reopened.fields().field("b").constraints().constraintDescription(), "Default: 0.32")


def drawn_compensators_are_checked_against_their_own_stroke():
    from georisk_qgis.packages import query

    run("new_layer", KIND="compensators", OUTPUT=at("joints.gpkg"), CRS="EPSG:2180")
    layer = iface.activeLayer()
    assert _draw(layer, "POINT (500120 300050)", stroke_mm="55,5", installed="2019-01-01")
    assert _draw(layer, "POINT (500180 300050)")
    found = assess(PIPELINES=at("pipe.gpkg"), COMPENSATORS=layer, **STEEL)
    assert layer.commitChanges()
    strokes = "SELECT stroke_mm FROM compensators WHERE existing ORDER BY chainage_m"
    same(query(Path(found["OUTPUT"]), strokes), [55.5, None])
