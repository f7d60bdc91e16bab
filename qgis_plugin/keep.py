"""The algorithm that makes a temporary result permanent."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis import core

from . import holding, packages, results
from .declared import Option
from .inputs import Call, Output, unused_path
from .layer_inputs import Result
from .manual import Documented
from .words import later, refusal, tr

RESULT = Result(
    Option(
        "result", later("Result to keep"), later("Any layer of a loaded result."), required=True
    ),
    accepts=packages.kind_of,
)
OUTPUT = Output(
    Option(
        "output",
        later("Save it as"),
        later("The GeoPackage to write."),
        required=True,
        suffixes=[".gpkg"],
    )
)


class KeepResult(Documented):
    """Copies a result's whole file, and points its loaded layers at the copy."""

    inputs = (RESULT, OUTPUT)

    def name(self) -> str:
        return "keep"

    def displayName(self) -> str:
        return tr("Keep a result")

    def shortHelpString(self) -> str:
        return tr(
            "QGIS deletes a temporary result when it closes. This saves the whole result, with its "
            "styles, and makes the loaded layers use the saved file."
        )

    def flags(self) -> Any:
        return super().flags() | core.QgsProcessingAlgorithm.Flag.FlagNoThreading

    def createInstance(self) -> KeepResult:
        return KeepResult()

    def suggested_output(self) -> str:
        return unused_path(tr("result"), ".gpkg")

    def processAlgorithm(
        self, parameters: dict[str, Any], context: core.QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        call, project = Call(self, parameters, context), context.project()
        source, target = RESULT.path(call), OUTPUT.own_file(call)
        if target.resolve() != source.resolve():
            packages.refuse_foreign(target)
            if loaded := holding.layers_of(project, [target]):
                name = loaded[0].name()
                raise refusal(
                    "{file} is loaded, as “{layer}”. Choose another name.", file=target, layer=name
                )
            layers = holding.layers_of(project, [source])
            holding.refuse_edited(layers)
            _copy(source, target)
            for layer in layers:
                holding.point_at(
                    layer, "|".join([str(target), *layer.source().split("|")[1:]]), "ogr"
                )
            if group := results.group_of(project, [target]):
                results.entitle(project, group, target)
        return {OUTPUT.name: str(target)}


def _copy(source: Path, target: Path) -> None:
    draft = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(draft)) as new:
            old.backup(new)  # a plain copy would miss what is still in the journal
            new.execute("PRAGMA journal_mode = DELETE")
        if Path(f"{target}-wal").exists():
            raise refusal("{file} is open in another program. Choose another name.", file=target)
        draft.replace(target)
    except (OSError, sqlite3.Error) as error:
        raise refusal("{file} cannot be written: {error}", file=target, error=error) from error
    finally:
        if draft.is_file():
            draft.unlink()
