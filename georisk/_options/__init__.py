"""Every command's options, each declared once. Only the standard library is imported here."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from georisk._options.declaration import Command

#: Each command's declaration, and its line in the list of commands.
COMMANDS = {
    "demo": ("results.DemoOptions", "Run a synthetic example, from mining plan to report."),
    "assess": ("assess.AssessOptions", "Score pipelines year by year: the main job."),
    "info": ("strain.InfoOptions", "Show what is understood of strain files."),
    "predict": ("predict.PredictOptions", "Compute strain grids from a mining plan."),
    "fit": ("fit.FitOptions", "Fit Knothe's parameters to levelling, GNSS or InSAR."),
    "report": ("results.ReportOptions", "Write a result as an HTML report."),
    "maps": ("results.MapsOptions", "Draw one risk map a year, as PNG and PDF."),
    "compare": ("results.CompareOptions", "Compare two results for the same route."),
    "batch": ("batch.BatchOptions", "Run many assessments from a job file."),
    "reliability": ("analyses.ReliabilityOptions", "Simulate the probability that a wall yields."),
    "failures": ("failures.FailuresOptions", "Get rates, seasons and forecasts from a log."),
    "fault-tree": ("analyses.FaultTreeOptions", "Analyse a fault tree: probability, cut sets."),
    "safety": ("analyses.SafetyOptions", "Grade overall safety from weighted factors."),
}


def declaration_of(command: str) -> "type[Command]":
    """Import a command's options."""
    module, name = COMMANDS[command][0].split(".")
    return getattr(import_module(f"{__name__}.{module}"), name)
