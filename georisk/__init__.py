"""Ground-movement risk for buried pipelines.

The names in ``__all__`` are the public interface. They are imported on first use, so that the
command line starts at once. Every module whose name starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from georisk._version import __version__ as __version__
from georisk.errors import GeoriskError, InputError, MissingExtraError, OutputError

if TYPE_CHECKING:
    from georisk._api.assess import AssessResult, assess
    from georisk._api.batch import BatchResult, batch
    from georisk._api.compare import CompareResult, compare
    from georisk._api.demo import DemoResult, demo
    from georisk._api.failures import FailuresResult, failures
    from georisk._api.fault_tree import FaultTreeResult, fault_tree
    from georisk._api.fit import FitResult, fit
    from georisk._api.info import InfoResult, info
    from georisk._api.maps import MapsResult, maps
    from georisk._api.model import FuzzyModel, load_model
    from georisk._api.predict import PredictResult, predict
    from georisk._api.reliability import ReliabilityResult, reliability
    from georisk._api.report import ReportResult, report
    from georisk._api.safety import SafetyResult, safety

__all__ = [
    "AssessResult",
    "BatchResult",
    "CompareResult",
    "DemoResult",
    "FailuresResult",
    "FaultTreeResult",
    "FitResult",
    "FuzzyModel",
    "GeoriskError",
    "InfoResult",
    "InputError",
    "MapsResult",
    "MissingExtraError",
    "OutputError",
    "PredictResult",
    "ReliabilityResult",
    "ReportResult",
    "SafetyResult",
    "assess",
    "batch",
    "compare",
    "demo",
    "failures",
    "fault_tree",
    "fit",
    "info",
    "load_model",
    "maps",
    "predict",
    "reliability",
    "report",
    "safety",
]

_MODULES = {
    "assess": ("assess", "AssessResult"),
    "batch": ("batch", "BatchResult"),
    "compare": ("compare", "CompareResult"),
    "demo": ("demo", "DemoResult"),
    "failures": ("failures", "FailuresResult"),
    "fault_tree": ("fault_tree", "FaultTreeResult"),
    "fit": ("fit", "FitResult"),
    "info": ("info", "InfoResult"),
    "maps": ("maps", "MapsResult"),
    "model": ("load_model", "FuzzyModel"),
    "predict": ("predict", "PredictResult"),
    "reliability": ("reliability", "ReliabilityResult"),
    "report": ("report", "ReportResult"),
    "safety": ("safety", "SafetyResult"),
}

if not TYPE_CHECKING:  # hidden, so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"georisk._api.{module}"), name)
        raise AttributeError(f"module 'georisk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
