"""QGIS's dialog, with each label beside its input, and the rare inputs in named sections."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing import createAlgorithmDialog
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.ParametersPanel import ParametersPanel
from qgis import core, gui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QComboBox, QDialogButtonBox, QFormLayout, QLabel, QLineEdit, QWidget

from . import lists
from .inputs import is_set
from .results import is_temporary
from .wording import reworded
from .words import tr

_LABEL_LETTERS = 36
#: At this size a short tool needs no scrolling.
_SIZE = QSize(980, 690)
#: Without a reference, Python would collect a dialog while it is open.
_OPEN: list[Any] = []


def _is_lasting(output: Any) -> bool:
    return not (isinstance(output, str) and is_temporary(Path(output)))


def layer_list(widget: QWidget) -> gui.QgsMapLayerComboBox | None:
    """Return the list of layers within an input, if it has one."""
    box = widget.findChild(QComboBox)
    is_one = box is not None and box.inherits("QgsMapLayerComboBox")
    return sip.cast(box, gui.QgsMapLayerComboBox) if is_one else None


class _Panel(ParametersPanel):
    def initWidgets(self) -> None:
        self._inputs = {item.name: item for item in self.algorithm().inputs}
        self._pages: dict[str, QWidget] = {}
        self._label: Any = None
        super().initWidgets()
        self.findChild(QWidget, "grpAdvanced").hide()
        column = self._page("").parentWidget().layout()
        column.setSpacing(0)
        column.takeAt(column.count() - 1)  # a spacer with a height of its own
        column.addStretch()

    def _page(self, section: str) -> QWidget:
        if section not in self._pages:
            page = gui.QgsCollapsibleGroupBoxBasic(tr(section)) if section else QWidget()
            form = QFormLayout(page)
            form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
            form.setVerticalSpacing(2)
            if not section:
                form.setContentsMargins(0, 0, 0, 0)
            super().addOutputWidget(page)
            self._pages[section] = page
        return self._pages[section]

    def addParameterLabel(self, parameter: Any, label: Any) -> None:
        label.setText(parameter.description())  # “optional” would mislead among alternatives
        self.addOutputLabel(label)

    def addOutputLabel(self, label: Any) -> None:
        label.setWordWrap(True)
        label.setFixedWidth(label.fontMetrics().averageCharWidth() * _LABEL_LETTERS)
        self._label = label

    def addParameterWidget(self, parameter: Any, widget: QWidget, stretch: int = 0) -> None:
        item = self._inputs.get(parameter.name())
        if item and isinstance(widget, QLineEdit):
            widget.setPlaceholderText(tr(item.option.help))
        self._add(item.section if item else "", widget)

    def addOutputWidget(self, widget: QWidget, stretch: int = 0) -> None:
        self._add("", widget)

    def _add(self, section: str, widget: QWidget) -> None:
        self._page("")  # it stands above the sections
        self._page(section).layout().addRow(*[it for it in (self._label, widget) if it is not None])
        self._label = None

    def tell(self, text: str) -> None:
        """Put a notice above the inputs. The message bar would clip it."""
        notice = QLabel(text)
        notice.setTextFormat(Qt.TextFormat.PlainText)
        notice.setWordWrap(True)
        notice.setStyleSheet("background: #ffe9a8; color: black; padding: 4px")
        self._page("").layout().insertRow(0, notice)

    def changed(self) -> dict[str, Any]:
        """Return the inputs that have a value other than their default."""
        found = {name: wrapper.parameterValue() for name, wrapper in self.wrappers.items()}
        return {
            name: value
            for name, value in found.items()
            if is_set(value) and value != self.algorithm().parameterDefinition(name).defaultValue()
        }

    def tidy(self) -> None:
        """Close the sections in which nothing is set, and shorten the lists of layers."""
        used = {self._inputs[name].section for name in self.changed() if name in self._inputs}
        for section, page in self._pages.items():
            if section:
                page.setScrollOnExpand(False)
                page.setCollapsed(section not in used)
                page.setScrollOnExpand(True)
        for name, item in self._inputs.items():
            if (box := layer_list(self.wrappers[name].wrappedWidget())) is not None:
                chosen, text = box.currentLayer(), box.currentText()
                box.setExceptedLayerList(item.unlisted(core.QgsProject.instance(), chosen))
                if chosen:
                    box.setLayer(chosen)
                else:  # a file that is not loaded, or nothing
                    box.setCurrentText(text)


class Dialog(AlgorithmDialog):
    """The dialog of any of our algorithms. A short one leads on to the `full` one."""

    def __init__(self, algorithm: Any, parent: QWidget, full: str = "") -> None:
        super().__init__(algorithm, parent=parent)
        if full:
            roles = QDialogButtonBox.ButtonRole
            button = self.buttonBox().addButton(tr("All inputs…"), roles.ResetRole)
            button.clicked.connect(lambda: self._move_to(full))
            self.updateRunButtonVisibility()
        lists.adapt(self)

    def getParametersPanel(self, algorithm: Any, parent: QWidget) -> _Panel:
        return _Panel(parent, algorithm)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.mainWidget().tidy()
            room = self.screen().availableSize() * 0.95  # the title bar needs the rest
            self.resize(self.size().expandedTo(_SIZE.boundedTo(room)))

    def createFeedback(self) -> core.QgsProcessingFeedback:
        feedback = super().createFeedback()
        echo = feedback.pushCommandInfo  # QGIS lists the inputs and the outputs with it
        feedback.pushCommandInfo = lambda text: echo(reworded(text, {}))
        if list_outputs := getattr(feedback, "pushFormattedResults", None):  # a newer QGIS
            feedback.pushFormattedResults = lambda algorithm, context, outputs: list_outputs(
                algorithm, context, {key: it for key, it in outputs.items() if _is_lasting(it)}
            )
        return feedback

    def _move_to(self, name: str) -> None:
        open_dialog(name, self.mainWidget().changed())
        self.close()


def open_dialog(name: str, values: dict[str, Any]) -> Dialog:
    """Show one of our dialogs with these values."""
    dialog = createAlgorithmDialog(f"georisk:{name}", values)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _OPEN[:] = [*(other for other in _OPEN if not sip.isdeleted(other)), dialog]
    dialog.show()
    return dialog
