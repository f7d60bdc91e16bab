"""Times QGIS's drawing of single years. It runs in QGIS's own Python: RESULT YEAR_LAYERS YEAR..."""

import json
import os
import sys
import time

from qgis import core
from qgis.PyQt.QtCore import QDate, QDateTime, QSize, Qt, QTime


def _layer(path: str, name: str) -> core.QgsVectorLayer:
    layer = core.QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
    layer.loadDefaultStyle()
    return layer


def _seconds(layer: core.QgsVectorLayer, window: core.QgsRectangle, year: int) -> float:
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(1200, 800))
    settings.setExtent(window)
    ends = (QDateTime(QDate(y, 1, 1), QTime(0, 0), Qt.TimeSpec.UTC) for y in (year, year + 1))
    settings.setIsTemporal(True)
    settings.setTemporalRange(core.QgsDateTimeRange(*ends, True, False))
    began = time.process_time()
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return time.process_time() - began


def main(result: str, year_layers: str, *years: str) -> None:
    """Print the mean CPU time of a slider's step and of the year alone, for each window."""
    application = core.QgsApplication([], False)
    application.initQgis()
    slider = _layer(result, "risk_by_year")
    alone = {int(year): _layer(year_layers, f"risk_{year}") for year in years}
    found = {}
    for name, share in (("whole", 1.05), ("80% of its width", 0.8), ("20% of its width", 0.2)):
        window = slider.extent()
        window.scale(share)
        found[name] = [
            sum(
                min(_seconds(slider if stepping else layer, window, year) for _ in range(3))
                for year, layer in alone.items()
            )
            / len(alone)
            for stepping in (True, False)
        ]
    print(json.dumps(found), flush=True)
    os._exit(0)  # QGIS can crash while it takes itself apart


if __name__ == "__main__":
    main(*sys.argv[1:])
