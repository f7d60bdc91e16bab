"""Checks for a QGIS that was started in Polish."""

import copy
import gettext
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from support import (
    REGISTRY,
    Feedback,
    assess,
    at,
    groups,
    layer_of,
    objection,
    run,
    same,
    says,
    usual,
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
