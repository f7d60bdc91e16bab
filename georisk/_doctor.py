"""The state of an installation. It must work even when the libraries do not."""

import os
import platform
import sys
from dataclasses import dataclass
from importlib import import_module, metadata

from georisk._result import Result
from georisk._text import aligned
from georisk._version import __version__

_REQUIRED = {
    **{name: name for name in ("numpy", "scipy", "pandas", "geopandas", "shapely", "pyproj")},
    **{name: name for name in ("rasterio", "pyogrio", "pyarrow", "matplotlib", "openpyxl")},
    **{name: name for name in ("xarray", "cftime", "h5py", "h5netcdf", "ezdxf", "defusedxml")},
    **{name: name for name in ("jinja2", "networkx")},
    "adbc-driver-sqlite": "adbc_driver_sqlite",
    "pillow": "PIL.Image",
    "python-calamine": "python_calamine",
    "scikit-fuzzy": "skfuzzy",
}
_OPTIONAL = ("distributed", "fiona", "oxidd", "scikit-learn")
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

    def __str__(self) -> str:
        rows = {
            "georisk": self.georisk,
            "Python": f"{self.python} ({self.executable})",
            "Platform": self.platform,
            **{name: version or "not installed" for name, version in self.versions.items()},
            **self.environment,
        }
        verdict = [f"Problem: {problem}" for problem in self.problems] or ["No problems found."]
        return "\n".join([*aligned(list(rows.items())), "", *verdict])


def diagnose() -> Diagnosis:
    """Load each library, and look up a coordinate system in each copy of PROJ."""
    versions = {package: _version(package) for package in (*_REQUIRED, *_OPTIONAL)}
    problems = []
    for package, module in _REQUIRED.items():
        try:
            library = import_module(module)
            if module in ("rasterio", "pyproj"):
                library.CRS.from_epsg(2180)
            elif module == "adbc_driver_sqlite":
                library.connect().close()  # only this loads the driver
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
    )


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
