"""The kinds of dialog input, each of which knows its widget, its checks and its arguments."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtCore import QLocale, QStandardPaths

from .declared import Option
from .findings import number
from .results import is_temporary
from .words import language, later, refusal, term, tr

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def unambiguous(text: str) -> str:
    """Write a decimal so that it cannot be taken for thousands: 1.25 for 1,250, and 1.1250."""
    if not _MAY_BE_THOUSANDS.fullmatch(text):
        return text
    text = text.replace(",", ".")
    return text.rstrip("0").rstrip(".") if text.endswith("0") else f"{text}0"


def _may_group_with_dots() -> bool:
    """Say whether the user may type 30.000 for thousands. Nobody does so on a command line."""
    return bool(utils.iface) and (language() == "pl" or QLocale().groupSeparator() == ".")


def is_set(value: Any) -> bool:
    """Say whether a parameter's value is one at all."""
    return not (value is None or value == core.NULL or value in ("", []))


@dataclass
class Call:
    """A command being put together from a dialog's values."""

    algorithm: core.QgsProcessingAlgorithm
    values: dict[str, Any]
    context: core.QgsProcessingContext
    flags: list[str] = field(default_factory=list)
    positional: list[str] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)
    #: What the dialog calls the files and the words that the engine is given.
    names: dict[str, str] = field(default_factory=dict)
    #: Slow steps, left for the background thread.
    exports: list[Callable[[core.QgsProcessingFeedback], None]] = field(default_factory=list)

    def has(self, name: str) -> bool:
        """Say whether a parameter has a value."""
        return is_set(self.values.get(name))

    def read(self, kind: str, name: str) -> Any:
        """Evaluate a parameter, such as with `kind` "String"."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, name, self.context)

    def is_ticked(self, name: str) -> bool:
        """Evaluate a tick box, which the dialog need not have."""
        return bool(self.algorithm.parameterDefinition(name) and self.read("Boolean", name))

    def add(self, flag: str, value: object) -> None:
        """Add an option, or with no flag an argument. Neither can be taken for another option."""
        if flag:
            self.flags.append(f"{flag}={value}")
        else:
            self.positional.append(str(value))


class Input:
    """Text. Its id is the option's name in capitals; a `frame` is a template around its label."""

    def __init__(self, option: Option, name: str = "", frame: str = "") -> None:
        self.option, self.name, self.frame = option, name or option.name.upper(), frame
        self.optional = not option.required and option.default is None
        #: The heading that it stands under, or "" if it is in plain view.
        self.section = "" if option.common or option.required else option.section

    @property
    def label(self) -> str:
        """The label, without its unit."""
        label = tr(self.option.label)
        return tr(self.frame, label=label) if self.frame else label

    @property
    def caption(self) -> str:
        """The label, with its unit."""
        unit = "" if self.option.unit.endswith("points") else self.option.unit
        return f"{self.label}, {tr(unit)}" if unit else self.label

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        """Describe the input to QGIS."""
        made = self.widget(self.caption)
        made.setHelp(self.help())
        if self.section:
            made.setFlags(made.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        return made

    def unlisted(self, project: core.QgsProject, chosen: Any) -> list[core.QgsMapLayer]:
        """List the layers that its picker leaves out, while it is on the `chosen` one."""
        return []

    def help(self) -> str:
        """The text of the tooltip."""
        return tr(self.option.help)

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        """Make the parameter of this kind."""
        default = self.option.default
        text = ",".join(default) if isinstance(default, list) else default
        return core.QgsProcessingParameterString(self.name, label, text, optional=self.optional)

    def value(self, call: Call) -> Any:
        """Read and check a value that is set."""
        text = call.read("String", self.name)
        if self.option.kind == "years":
            found = re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", text)
            if not found or found[1] > (found[2] or found[1]):
                raise refusal(
                    "“{text}” is not a range of years. Write it like 2016-2063.", text=text
                )
        return text

    def apply(self, call: Call) -> None:
        """Add the arguments for a value that is set. Slow work goes into `call.exports`."""
        call.add(self.option.flag, self.value(call))


class Number(Input):
    """A number in a text box. A spin box would round it, follow the wheel, and misread 5,5."""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        default = self.option.default
        text = None if default is None else f"{default:.12g}"
        return core.QgsProcessingParameterString(self.name, label, text, optional=self.optional)

    def _sentences(self) -> tuple[str, str]:
        """Return the templates that state the range, and that refuse a value outside it."""
        has_high = math.isfinite(self.option.high)
        if self.option.above and has_high:
            return (
                later("Range: above {low} and at most {high}."),
                later("“{label}” must be above {low} and at most {high}, not {given}."),
            )
        if self.option.above:
            return (
                later("Range: above {low}."),
                later("“{label}” must be above {low}, not {given}."),
            )
        if has_high:
            return (
                later("Range: at least {low} and at most {high}."),
                later("“{label}” must be at least {low} and at most {high}, not {given}."),
            )
        return (
            later("Range: at least {low}."),
            later("“{label}” must be at least {low}, not {given}."),
        )

    def _ends(self) -> dict[str, str]:
        """Write the ends of the range, with the unit after the last that it has."""
        option = self.option
        ends = {"low": number(option.low), "high": number(option.high)}
        last = "high" if math.isfinite(option.high) else "low"
        ends[last] = f"{ends[last]} {tr(option.unit)}".strip()
        return ends

    def help(self) -> str:
        if math.isinf(self.option.low) and math.isinf(self.option.high):
            return super().help()
        stated, _ = self._sentences()
        return f"{super().help()} {tr(stated, **self._ends())}"

    def value(self, call: Call) -> Any:
        option, text = self.option, "".join(call.read("String", self.name).split())
        if not _NUMBER.fullmatch(text):
            raise refusal("“{label}” must be a number, not “{text}”.", label=self.label, text=text)
        is_typed = isinstance(call.values.get(self.name), str)
        if _MAY_BE_THOUSANDS.fullmatch(text) and (
            "," in text or (is_typed and _may_group_with_dots())
        ):
            raise refusal(
                "“{label}”: {text} could be thousands or a decimal. Write {whole} or {decimal}.",
                label=self.label,
                text=text,
                whole=re.sub("[.,]", "", text),
                decimal=unambiguous(text),
            )
        given = float(text.replace(",", "."))
        if option.kind == "integer" and not given.is_integer():
            raise refusal("“{label}” must be a whole number.", label=self.label)
        if not option.low <= given <= option.high or (option.above and given == option.low):
            _, refused = self._sentences()
            raise refusal(refused, label=self.label, given=number(given), **self._ends())
        return int(given) if option.kind == "integer" else given


class Choice(Input):
    """One of the engine's own words, so that saved models do not depend on their order."""

    def shown(self) -> dict[str, str]:
        """Return what the list shows for each word."""
        words = map(str, self.option.choices or self.option.examples)
        return {word: term(self.option.name, word) for word in words}

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterEnum(
            self.name, label, list(self.shown()), False, self.option.default, self.optional, True
        )

    def apply(self, call: Call) -> None:
        if not call.has(f"{self.name}_FILE"):  # a file of one's own takes the choice's place
            super().apply(call)


class Switch(Input):
    """A tick box that adds `flags`: by default, its own."""

    def __init__(self, option: Option, flags: Sequence[str] | None = None, **more: Any) -> None:
        super().__init__(option, **more)
        self.flags = [option.flag] if flags is None else flags

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterBoolean(self.name, label, bool(self.option.default))

    def apply(self, call: Call) -> None:
        if call.is_ticked(self.name):
            call.flags += self.flags


def crs_text(crs: core.QgsCoordinateReferenceSystem) -> str:
    """Write a system as the engine reads it."""
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()


class Crs(Input):
    """A coordinate system."""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterCrs(self.name, label, optional=True)

    def apply(self, call: Call) -> None:
        if (crs := call.read("Crs", self.name)).isValid():
            call.add(self.option.flag, crs_text(crs))


class File(Input):
    """A file, or a folder if the option has no endings. The ending "*" allows any file."""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        kinds, endings = core.QgsProcessingParameterFile.Behavior, self.option.suffixes
        if not endings or "*" in endings:
            kind = kinds.File if endings else kinds.Folder
            return core.QgsProcessingParameterFile(self.name, label, kind, optional=self.optional)
        # QGIS refuses what no filter matches, and minds the case. The engine judges by content.
        patterns = " ".join(f"*{end} *{end.upper()}" for end in endings)
        wanted = f"{', '.join(end[1:].upper() for end in endings)} ({patterns})"
        filters = f"{wanted};;{tr('All files')} (*.*)"
        return core.QgsProcessingParameterFile(
            self.name, label, kinds.File, optional=self.optional, fileFilter=filters
        )


class Field(Input):
    """A field of the layer that the option names. `prefix` goes before the field's name."""

    def __init__(self, option: Option, prefix: str = "", **more: Any) -> None:
        super().__init__(option, **more)
        self.prefix = prefix

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        parent = self.option.of.upper()
        return core.QgsProcessingParameterField(
            self.name, label, parentLayerParameterName=parent, optional=self.optional
        )

    def value(self, call: Call) -> Any:
        return self.prefix + super().value(call)


class Output(Input):
    """A file to write, or a folder if the option has no endings."""

    def __init__(self, option: Option, **more: Any) -> None:
        super().__init__(option, **more)
        self.section = ""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        is_main = self.option.name == "output" and not self.option.suffixes
        by_default = not self.optional or is_main or ".html" in self.option.suffixes
        options = {"optional": self.optional, "createByDefault": by_default}
        if not self.option.suffixes:
            return core.QgsProcessingParameterFolderDestination(self.name, label, **options)
        ending = self.option.suffixes[0]
        kind = {".gpkg": "GeoPackage", ".html": "HTML files"}.get(ending, ending[1:].upper())
        return core.QgsProcessingParameterFileDestination(
            self.name, label, f"{kind} (*{ending})", **options
        )

    def value(self, call: Call) -> Any:
        call.outputs[self.name] = path = call.read("FileOutput", self.name)
        return path

    def own_file(self, call: Call) -> Path:
        """Return a GeoPackage that outlasts QGIS."""
        path = Path(self.value(call))
        if is_temporary(path) or path.suffix.lower() != ".gpkg":
            raise refusal(
                "Give “{label}” a name that ends in .gpkg, in a folder of yours.", label=self.label
            )
        return path


def unused_path(stem: str, ending: str = "") -> str:
    """Suggest a new file or folder where the user will find it: by the project, or in Documents."""
    places = QStandardPaths.StandardLocation
    documents = QStandardPaths.writableLocation(places.DocumentsLocation)
    homes = map(Path, filter(None, [core.QgsProject.instance().homePath(), documents]))
    home = next(filter(Path.is_dir, homes), Path.home())
    paths = (home / f"{stem}{f'-{number}' if number > 1 else ''}{ending}" for number in count(1))
    return str(next(path for path in paths if not path.exists()))
