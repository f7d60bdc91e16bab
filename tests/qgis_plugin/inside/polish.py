"""Checks for a QGIS that was started in Polish."""

import copy
import gettext
from pathlib import Path

from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis import core
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QComboBox
from support import (
    REGISTRY,
    Feedback,
    announced,
    assess,
    at,
    dialog,
    groups,
    layer_of,
    loaded,
    notice_of,
    objection,
    press,
    run,
    same,
    says,
    settle,
    shown_value,
    usual,
    widget_of,
)


def every_label_and_help_is_translated():
    from georisk_qgis import words

    class Untranslated(gettext.NullTranslations):
        def gettext(self, text):
            missing.add(text)
            return text

    class Recorder(gettext.NullTranslations):
        def gettext(self, text):
            asked.add(text)
            return polish.gettext(text)

    asked, missing, original = set(), set(), words._catalogue
    polish = copy.copy(original("pl"))
    polish.add_fallback(Untranslated())
    words._catalogue = lambda _: Recorder()
    try:
        for algorithm in REGISTRY.providerById("georisk").algorithms():
            made = algorithm.create()
            made.displayName(), made.group(), made.shortHelpString()
    finally:
        words._catalogue = original
    assert len(asked) > 200
    assert not missing, f"georisk_qgis.po lacks: {sorted(missing)}"
    same(words.tr("A text that is new: {count}", count=1), "A text that is new: 1")


def only_what_is_handed_on_asks_for_a_language():
    algorithms = REGISTRY.providerById("georisk").algorithms()
    asking = {item.name(): item.parameterDefinition("LANG") for item in algorithms}
    defaults = {name: choice.defaultValue() for name, choice in asking.items() if choice}
    same(defaults, {"report": "pl", "maps": "pl", "demo": "pl"})


def lists_are_polish_and_pass_the_engines_words():
    def texts(box):
        return [box.itemText(row) for row in range(box.count())]

    opened = dialog("assess", MATERIAL="cast iron")
    same(texts(widget_of(opened, "OUTSIDE")), ["nieznany", "nieodkształcony"])
    same(widget_of(opened, "MATERIAL").currentText(), "żeliwo")
    widget_of(opened, "OUTSIDE").setCurrentIndex(1)
    same([shown_value(opened, name) for name in ("MATERIAL", "OUTSIDE")], ["cast iron", "zero"])
    opened.close()
    model = core.QgsProcessingModelAlgorithm()
    for window in (
        BatchAlgorithmDialog(REGISTRY.createAlgorithmById("georisk:assess_map")),
        ModelerParametersDialog(REGISTRY.createAlgorithmById("georisk:assess_map"), model),
    ):
        window.show()
        window.activateWindow()
        settle(500)
        assert ["nieznany", "nieodkształcony"] in map(texts, window.findChildren(QComboBox)), window
        window.close()
    same(assess(OUTSIDE="zero")["LENGTH_NO_DATA_M"], 0)
    grids, feedback = run("predict", PANELS=at("panels.gpkg"), CELL=50, LOAD=False), Feedback()
    assess(feedback, PIPELINES=at("far.gpkg"), STRAIN=grids["OUTPUT"])
    says(" ".join(feedback.warnings), "siatkami” = nieodkształcony")


def a_dot_may_mean_thousands_only_where_it_is_typed():
    says(objection("assess", **usual(PIPE_COST="30.000")), "30000 ")
    assess(STRAIN_FACTOR=1.125, LOAD=True)
    opened = press("Oceń ponownie")
    factor = shown_value(opened, "STRAIN_FACTOR")
    same((float(factor), notice_of(opened)), (1.125, ""))
    same(objection("assess", **usual(STRAIN_FACTOR=factor)), None)
    opened.close()


def findings_from_a_file_are_said_to_be_english():
    loaded("done.gpkg|layername=segments")
    says(announced(), "po angielsku", "250 m of pipeline")


def dialogs_legends_aliases_and_the_report_are_polish():
    algorithm = REGISTRY.algorithmById("georisk:assess")
    same(algorithm.parameterDefinition("CATEGORY").description(), "Kategoria odporności")
    says(Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text("utf-8"), "Zainstaluj silnik")
    says(objection("assess", **usual(THRESHOLD=101)), "Ryzyko dopuszczalne", "najwyżej 100")
    feedback = Feedback()
    output = assess(feedback, LOAD=True)["OUTPUT"]
    says(
        " ".join(feedback.warnings), "WYNIK: Rurociąg jest zagrożony", "Zagrożenie: Ryzyko", "250 m"
    )
    run("compare", A=at("done.gpkg"), B=output)
    for group, table in zip(groups(), ("difference", "risk_by_year"), strict=True):
        layer = layer_of(group, table)
        says(" ".join(item.label() for item in layer.renderer().legendSymbolItems()), "danych")
        says(" ".join(layer.attributeAliases().values()).lower(), "ryzyk")
    assert layer.temporalProperties().isActive()
    says(Path(run("report", RESULT=layer)["OUTPUT"]).read_text("utf-8"), 'lang="pl"')
