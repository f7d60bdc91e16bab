"""The state of an installation. It must work even when the libraries do not.

It is in English, since it goes into bug reports.
"""

import os
import platform
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module, metadata

from georisk._io.geopackage.driver import driver_failure
from georisk._result import Result
from georisk._text import aligned
from georisk._version import __version__

_REQUIRED = {
    **{name: name for name in ("numpy", "scipy", "pandas", "geopandas", "shapely", "pyproj")},
    **{name: name for name in ("rasterio", "pyogrio", "pyarrow", "matplotlib", "openpyxl")},
    **{name: name for name in ("xarray", "cftime", "ezdxf", "defusedxml")},
    **{name: name for name in ("jinja2", "networkx", "xlrd")},
    "pillow": "PIL.Image",
    "python-calamine": "python_calamine",
    "scikit-fuzzy": "skfuzzy",
}
_OPTIONAL = (
    "adbc-driver-sqlite",
    "h5py",
    "h5netcdf",
    "distributed",
    "fiona",
    "oxidd",
    "scikit-learn",
)
_VARIABLES = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "PYTHONPATH", "PYTHONHOME")


@dataclass(frozen=True, kw_only=True)
class Diagnosis(Result):
    """Versions (None for a missing package), settings that affect GDAL, and what is broken."""

    georisk: str
    python: str
    executable: str
    platform: str
    versions: dict[str, str | None]
    environment: dict[str, str]
    problems: list[str]
    #: What georisk does without here. These are no faults.
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:  # not prose
        rows = {
            "georisk": self.georisk,
            "Python": f"{self.python} ({self.executable})",
            "Platform": self.platform,
            **{name: version or "not installed" for name, version in self.versions.items()},
            **self.environment,
        }
        verdict = [f"Problem: {problem}" for problem in self.problems] or ["No problems found."]
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join([*aligned(list(rows.items())), "", *notes, *verdict])


def diagnose() -> Diagnosis:  # not prose
    """Load each library, and look up a coordinate system in each copy of PROJ."""
    versions = {package: _version(package) for package in (*_REQUIRED, *_OPTIONAL)}
    problems = []
    for package, module in _REQUIRED.items():
        try:
            library = import_module(module)
            if module in ("rasterio", "pyproj"):
                library.CRS.from_epsg(2180)
        except Exception as error:
            problems.append(
                f"{package} does not work ({error}). Unset any PROJ or GDAL variables listed "
                "above, or install georisk again in a new virtual environment."
            )
            continue
        if module == "rasterio":
            versions["GDAL for rasters"] = library.__gdal_version__
        elif module == "pyogrio":
            versions["GDAL for vectors"] = library.__gdal_version_string__
        elif module == "pyproj":
            versions["PROJ"] = library.proj_version_str
    return Diagnosis(
        georisk=__version__,
        python=platform.python_version(),
        executable=sys.executable,
        platform=platform.platform(),
        versions=versions,
        environment={name: os.environ[name] for name in _VARIABLES if name in os.environ},
        problems=problems,
        notes=list(_notes()),
    )


def _notes() -> Iterator[str]:  # not prose
    if (failure := driver_failure()) is not None:
        yield (
            f"ADBC's SQLite driver does not load ({failure}), so results are written through "
            "GDAL. They are the same, and large ones take longer."
        )
    try:
        for module in ("h5py", "h5netcdf"):
            import_module(module)
    except Exception as error:
        yield (
            f"{module} does not load ({error}), so netCDF-4 files cannot be read. Classic netCDF "
            "and all other formats can."
        )


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
