"""Runs in QGIS's own Python: draws a result by its stored styles, and prints what QGIS sees."""

import json
import os
import sys
from collections import Counter

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtXml import QDomDocument

application = core.QgsApplication([], False)
application.initQgis()


def layer(name, polish=False):
    loaded = core.QgsVectorLayer(f"{sys.argv[1]}|layername={name}", name, "ogr")
    loaded.loadDefaultStyle()
    if polish:
        _, ids, names, *_ = loaded.listStylesInDatabase()
        document = QDomDocument()
        document.setContent(loaded.getStyleFromDatabase(ids[names.index(f"{name} (pl)")])[0])
        loaded.importNamedStyle(document)
    return loaded


def colours(names, frame):
    layers, settings = [layer(name) for name in names], core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(200, 150))
    settings.setExtent(core.QgsRectangle(499_600, 299_700, 500_800, 300_600))
    settings.setFlag(core.QgsMapSettings.Flag.Antialiasing, False)
    settings.setDestinationCrs(layers[0].crs())
    settings.setIsTemporal(True)
    settings.setTemporalRange(frame)
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return Counter(image.pixelColor(x, y).name() for x in range(200) for y in range(150))


def words(loaded):
    context = core.QgsExpressionContext()
    context.setFeature(next(loaded.getFeatures()))
    return {
        "legend": [item.label() for item in loaded.renderer().legendSymbolItems()],
        "unnamed": [field.name() for field in loaded.fields() if not field.alias()],
        "tip": core.QgsExpression.replaceExpressionText(loaded.mapTipTemplate(), context),
    }


def years_in(frame):
    loaded, context = layer("risk_by_year"), core.QgsVectorLayerTemporalContext()
    context.setLayer(loaded)
    condition = loaded.temporalProperties().createFilterString(context, frame)
    return sorted({feature["year"] for feature in loaded.getFeatures(condition)})


slider = core.QgsTemporalNavigationObject()
project = core.QgsProject.instance()
project.addMapLayers([layer("risk_by_year"), layer("hazard_zones")])
slider.setTemporalExtents(core.QgsTemporalUtils.calculateTemporalRangeForProject(project))
slider.setFrameDuration(core.QgsInterval(1, core.QgsUnitTypes.TemporalUnit.TemporalYears))
frames = [slider.dateTimeRangeForFrameNumber(n) for n in range(slider.totalFrameCount())]
names = ("risk_by_year", "segments", "hazard_zones", "compensators", "panels")
panels = layer("panels")
found = {
    "years": [years_in(frame) for frame in frames],
    "risk": [colours(["risk_by_year"], frame) for frame in frames],
    "panels": [colours(["panels"], frame) for frame in frames],
    "redrawn": panels.temporalProperties().isActive(),
    "label": colours(["hazard_zones"], frames[0]),
    "under": colours(["compensators", "risk_by_year"], frames[1]),
    "en": {name: words(layer(name)) for name in names},
    "pl": {name: words(layer(name, polish=True)) for name in names},
}
print(json.dumps(found), flush=True)
os._exit(0)  # QGIS can crash while it takes itself apart
