"""Checks for a QGIS that was started in Polish."""

import json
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

    class Recorder(dict):
        def get(self, text, fallback):
            asked.add(text)
            return super().get(text, fallback)

    asked, polish, original = set(), Recorder(words._polish()), words._polish
    words._polish = lambda: polish
    try:
        for algorithm in REGISTRY.providerById("georisk").algorithms():
            made = algorithm.create()
            made.displayName(), made.group(), made.shortHelpString()
    finally:
        words._polish = original
    missing = sorted(asked - polish.keys() - {"{}", ""})
    assert len(asked) > 200
    assert not missing, f"pl.json lacks: {json.dumps(missing, ensure_ascii=False, indent=0)}"
    same(words.tr("A text that is new: {}", 1), "A text that is new: 1")


def dialogs_legends_aliases_and_the_report_are_polish():
    algorithm = REGISTRY.algorithmById("georisk:assess")
    same(algorithm.parameterDefinition("CATEGORY").description(), "Kategoria odporności")
    says(Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text("utf-8"), "Zainstaluj silnik")
    says(objection("assess", **usual(THRESHOLD=101)), "Ryzyko dopuszczalne", "najwyżej 100")
    feedback = Feedback()
    output = assess(feedback, LOAD=True)["OUTPUT"]
    says(feedback.warnings[-1], "WYNIK", "250 m")
    run("compare", A=at("done.gpkg"), B=output)
    for group, table in zip(groups(), ("difference", "risk_by_year"), strict=True):
        layer = layer_of(group, table)
        says(" ".join(item.label() for item in layer.renderer().legendSymbolItems()), "danych")
        says(" ".join(layer.attributeAliases().values()).lower(), "ryzyk")
    assert layer.temporalProperties().isActive()
    says(Path(run("report", RESULT=layer)["OUTPUT"]).read_text("utf-8"), 'lang="pl"')
