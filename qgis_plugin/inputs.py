"""The kinds of dialog input, each of which knows its widget, its checks and its arguments."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from qgis import core

from .declared import Option
from .findings import number
from .words import later, refusal, tr


@dataclass
class Call:
    """A command being put together from a dialog's values."""

    algorithm: core.QgsProcessingAlgorithm
    values: dict[str, Any]
    context: core.QgsProcessingContext
    flags: list[str] = field(default_factory=list)
    positional: list[str] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)
    #: Slow steps, left for the background thread.
    exports: list[Callable[[core.QgsProcessingFeedback], None]] = field(default_factory=list)

    def has(self, name: str) -> bool:
        """Say whether a parameter has a value."""
        value = self.values.get(name)
        return not (value is None or value == core.NULL or value in ("", []))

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

    @property
    def label(self) -> str:
        """The label, without its unit."""
        label = tr(self.option.label)
        return tr(self.frame, label=label) if self.frame else label

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        """Describe the input to QGIS."""
        unit = "" if self.option.unit.endswith("points") else self.option.unit
        made = self.widget(f"{self.label}, {tr(unit)}" if unit else self.label)
        made.setHelp(self.help())
        return made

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
    """A number. The box has no upper limit, at which it would drop a typed digit in silence."""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        option, kinds = self.option, core.QgsProcessingParameterNumber.Type
        kind = kinds.Integer if option.kind == "integer" else kinds.Double
        made = core.QgsProcessingParameterNumber(
            self.name, label, kind, option.default, self.optional
        )
        if math.isfinite(option.low):
            made.setMinimum(min(option.low, 0))
        is_fine = option.unit in ("", "per year", "km", "MPa")
        decimals = 3 if is_fine else 2
        if option.high < 0.01:
            decimals = 8
        made.setMetadata({"widget_wrapper": {"decimals": decimals}})
        return made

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
        option, given = self.option, call.read("Double", self.name)
        if not option.low <= given <= option.high or (option.above and given == option.low):
            _, refused = self._sentences()
            raise refusal(refused, label=self.label, given=number(given), **self._ends())
        return call.read("Int", self.name) if option.kind == "integer" else given


class Choice(Input):
    """One of the engine's own words, so that saved models do not depend on their order."""

    def widget(self, label: str) -> core.QgsProcessingParameterDefinition:
        words = [str(word) for word in self.option.choices or self.option.examples]
        return core.QgsProcessingParameterEnum(
            self.name, label, words, False, self.option.default, self.optional, True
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
