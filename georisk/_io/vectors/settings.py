"""GDAL's settings that change what a vector file holds. The user's environment may set any."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pyogrio

#: GDAL's own defaults.
DEFAULTS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "NO",
    "GML_FACE_HOLE_NEGATIVE": "NO",
    "GML_SKIP_CORRUPTED_FEATURES": "NO",
    "GML_SRS_DIMENSION_IF_MISSING": "0",
    "OGR_ARC_MAX_GAP": "0",
    "OGR_ARC_STEPSIZE": "4",
    "OPENFILEGDB_REPORT_DELETED_FEATURES": "NO",
}


@contextmanager
def gdal_settings(settings: Mapping[str, str]) -> Iterator[None]:
    """Configure pyogrio's GDAL inside the block."""
    # GDAL also answers from the environment, whose values must not become settings.
    own = (name for name in settings if name not in os.environ)
    before = dict.fromkeys(settings) | {name: pyogrio.get_gdal_config_option(name) for name in own}
    pyogrio.set_gdal_config_options(settings)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
