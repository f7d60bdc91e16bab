"""The kinds of dialog input, each of which knows its widget and its command-line arguments."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessing, QgsProcessingException

from .layers import export, plain_file

LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_TABLE = QgsProcessing.SourceType.TypeVector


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

    def read(self, kind: str, name: str) -> Any:
        """Evaluate a parameter, such as with `kind` "String"."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, name, self.context)

    def add(self, flag: str, value: object) -> None:
        """Add an option, or with no flag an argument. Neither can be taken for another option."""
        if flag:
            self.flags.append(f"{flag}={value}")
        else:
            self.positional.append(str(value))


class Input:
    """Text. The flag is the name in lower case unless it is given; "" makes it an argument."""

    def __init__(
        self,
        name: str,
        label: str,
        *,
        flag: str | None = None,
        required: bool = False,
        default: Any = None,
    ) -> None:
        self.name, self.label, self.default = name, label, default
        self.optional = not required and default is None
        self.flag = "--" + name.lower().replace("_", "-") if flag is None else flag

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        """Describe the input to QGIS."""
        return core.QgsProcessingParameterString(self.name, self.label, optional=self.optional)

    def apply(self, call: Call) -> None:
        """Add the arguments for a value that is set."""
        call.add(self.flag, call.read("String", self.name))


class Number(Input):
    """A number. The engine checks its range."""

    def __init__(self, name: str, label: str, *, whole: bool = False, **more: Any) -> None:
        super().__init__(name, label, **more)
        self.whole = whole

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        kinds = core.QgsProcessingParameterNumber.Type
        kind = kinds.Integer if self.whole else kinds.Double
        made = core.QgsProcessingParameterNumber(
            self.name, self.label, kind, self.default, self.optional, minValue=0
        )
        made.setMetadata({"widget_wrapper": {"decimals": 2}})
        return made

    def apply(self, call: Call) -> None:
        call.add(self.flag, call.read("Int" if self.whole else "Double", self.name))


class Choice(Input):
    """One of the engine's own words, so that saved models do not depend on their order."""

    def __init__(self, name: str, label: str, options: Sequence[str], **more: Any) -> None:
        super().__init__(name, label, **more)
        self.options = list(options)

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterEnum(
            self.name, self.label, self.options, False, self.default, self.optional, True
        )


class Switch(Input):
    """A tick box that adds `flags`: by default, its own."""

    def __init__(self, name: str, label: str, *flags: str) -> None:
        super().__init__(name, label)
        self.flags = flags or (self.flag,)

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterBoolean(self.name, self.label, False)

    def apply(self, call: Call) -> None:
        call.flags += self.flags if call.read("Boolean", self.name) else ()


class Crs(Input):
    """A coordinate system."""

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterCrs(self.name, self.label, optional=True)

    def apply(self, call: Call) -> None:
        if (crs := call.read("Crs", self.name)).isValid():
            call.add(self.flag, crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt())


class File(Input):
    """A file matching `pattern`, or without one a folder."""

    def __init__(self, name: str, label: str, pattern: str = "", **more: Any) -> None:
        super().__init__(name, label, **more)
        self.pattern = pattern

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        kinds = core.QgsProcessingParameterFile.Behavior
        behaviour = kinds.File if self.pattern else kinds.Folder
        return core.QgsProcessingParameterFile(
            self.name, self.label, behaviour, optional=self.optional, fileFilter=self.pattern
        )


class Field(Input):
    """A field of the layer chosen in `parent`."""

    def __init__(self, name: str, label: str, parent: str = "PIPELINES", **more: Any) -> None:
        super().__init__(name, label, **more)
        self.parent = parent

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterField(
            self.name, self.label, parentLayerParameterName=self.parent, optional=self.optional
        )


class Rasters(Input):
    """Loaded raster layers, each standing for its whole file."""

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        kind = QgsProcessing.SourceType.TypeRaster
        return core.QgsProcessingParameterMultipleLayers(self.name, self.label, kind, optional=True)

    def apply(self, call: Call) -> None:
        for layer in call.read("LayerList", self.name):
            if not Path(layer.source()).is_file():
                raise QgsProcessingException(
                    f"The raster {layer.name()} is not a whole file on disk. "
                    "Choose its folder instead."
                )
            call.add("", layer.source())


class Layer(Input):
    """Features. The engine gets the layer's own file, or a copy of what QGIS shows of it."""

    def __init__(
        self, name: str, label: str, kind: Any, *, layer_flag: str = "--layer", **more: Any
    ) -> None:
        super().__init__(name, label, **more)
        self.kind, self.layer_flag = kind, layer_flag

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        return core.QgsProcessingParameterFeatureSource(
            self.name, self.label, [self.kind], optional=self.optional
        )

    def apply(self, call: Call) -> None:
        source = call.read("Source", self.name)
        if source is None:
            raise QgsProcessingException(call.algorithm.invalidSourceError(call.values, self.name))
        own = plain_file(call.read("VectorLayer", self.name), source, call.values[self.name])
        if own and (self.layer_flag or not own[1]):
            call.add(self.flag, own[0])
            if own[1]:
                call.add(self.layer_flag, own[1])
            return
        copy = core.QgsProcessingUtils.generateTempFilename(f"{self.name.lower()}.gpkg")
        call.exports.append(lambda feedback: export(source, copy, call.context, feedback))
        call.add(self.flag, copy)


class Output(Input):
    """A file to write, matching `pattern`, or without one a folder."""

    def __init__(
        self, name: str, label: str, pattern: str = "", *, required: bool = True, **more: Any
    ) -> None:
        super().__init__(name, label, required=required, **more)
        self.pattern = pattern

    def parameter(self) -> core.QgsProcessingParameterDefinition:
        options = {"optional": self.optional, "createByDefault": not self.optional}
        if self.pattern:
            return core.QgsProcessingParameterFileDestination(
                self.name, self.label, self.pattern, **options
            )
        return core.QgsProcessingParameterFolderDestination(self.name, self.label, **options)

    def apply(self, call: Call) -> None:
        call.outputs[self.name] = path = call.read("FileOutput", self.name)
        call.add(self.flag, path)


GEOPACKAGE = "GeoPackage (*.gpkg)"
HTML = "HTML files (*.html)"
TOML = "TOML files (*.toml)"
TABLE = "Tables (*.csv *.xlsx *.txt)"

ENCODING = Input("ENCODING", "Encoding of text that does not state it, such as cp852")
DATE_ORDER = Choice(
    "DATE_ORDER", "Order of day and month, where dates could be either", ["dmy", "mdy"]
)
ID_FIELD = Field("ID_FIELD", "Field that names each pipeline")
