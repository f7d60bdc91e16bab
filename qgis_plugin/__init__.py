"""georisk's QGIS plugin: a Processing provider that runs the engine as a child process.

It imports only QGIS and the standard library. The engine's wheels bring their own GDAL and PROJ,
and loading those inside QGIS can crash it. The code runs on the Python 3.9 of QGIS 3.22.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Create the plugin. QGIS calls this."""
    from .provider import Plugin

    return Plugin()
