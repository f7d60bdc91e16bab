"""The drop-down lists of our dialogs, in batch mode and in the model designer too."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from .inputs import Choice


class _NoWheel(QObject):
    """Leaves the mouse wheel to the page, which scrolls."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_wheel = event.type() == QEvent.Type.Wheel
        if is_wheel:
            event.ignore()
        return is_wheel


_NO_WHEEL = _NoWheel()


def adapt(window: QWidget) -> None:
    """Keep the wheel off a dialog's lists, and translate what they show but not what they pass."""
    choices = [item.shown() for item in window.algorithm().inputs if isinstance(item, Choice)]
    for box in window.findChildren(QComboBox):
        box.installEventFilter(_NO_WHEEL)
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        passed = [box.itemData(row) for row in range(box.count())]
        words = [word for word in passed if isinstance(word, str) and word]
        for shown in choices:
            if words == list(shown):
                for word in words:
                    box.setItemText(passed.index(word), shown[word])


def adapt_at_focus(*widgets: Any) -> None:
    """Follow the focus into the dialogs that QGIS builds without asking the algorithm."""
    for window in {widget.window() for widget in widgets if widget is not None}:
        find = getattr(window, "algorithm", None)
        algorithm = find() if callable(find) else None
        if isinstance(algorithm, QgsProcessingAlgorithm) and algorithm.id().startswith("georisk:"):
            adapt(window)
