"""The dialogs: what each says of itself. Their inputs come from the engine's declarations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .declared import COMMANDS, Option

GROUND, OTHER = "Ground movement", "Reliability and safety"
_RESULT = {"kind": "result", "help": "Any layer of a loaded result, or its file."}
_ALWAYS = {"required": True}
_UNSET = {"default": None}
_CASE = {"help": "A TOML file. “Run the demo” writes an example."}
_MAP = {
    "forecast": {"help": "Isolines of extreme strain, or areas of terrain categories."},
    "forecast_layer": {"help": "Its layer, where the file has others too. Write EPS* for several."},
}
#: The id of the short tool for the pipe's stress.
CHECK_PIPE = "assess_pipe"
_FORECAST = "FORECAST FORECAST_LAYERS FORECAST_FILE"


@dataclass(frozen=True)
class Tool:
    """An engine command as a dialog."""

    command: str
    title: str
    group: str
    help: str
    #: JSON keys to offer as outputs, with their labels.
    numbers: Mapping[str, str] = field(default_factory=dict)
    #: What differs from an option's declaration.
    changes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: Sets of parameters of which one must be given, each after the words that say so.
    needs: Mapping[str, str] = field(default_factory=dict)
    #: Whether it writes something to hand on, and so lets the user choose another language.
    asks_language: bool = False
    #: Of a short form: the inputs under each heading. Those under "" are in plain view.
    short: Mapping[str, str] = field(default_factory=dict)
    #: What scripts and models call it, if that is not the command.
    id: str = ""

    def headlines(self, answer: Mapping[str, Any]) -> dict[str, Any]:
        """Pick the `numbers` from the engine's answer. Those that it lacks are None."""
        fitted = answer["parameters"] if self.command == "fit" else {}
        found = {**answer, **{f"fitted_{name}": it["value"] for name, it in fitted.items()}}
        return {key: found.get(key) for key in self.numbers}

    def options(self) -> dict[str, Option]:
        """Return the command's options as the dialog has them."""
        return {
            name: replace(item, **self.changes.get(name, {}))
            for name, item in COMMANDS[self.command].items()
            if name != "lang" or self.asks_language
        }


_NO_RESISTANCE = {
    "The pipe's resistance is missing, and there is no default pipe. Choose a resistance "
    "category, or give points or a field with them.": "CATEGORY CATEGORY_FIELD RESISTANCE "
    "RESISTANCE_FIELD MATERIAL MATERIAL_FIELD"
}
_ASSESS = Tool(
    "assess",
    "Assess pipelines",
    GROUND,
    "Scores every segment of the pipelines for every year, and finds hazard zones and "
    "compensators. This tool has all the inputs; the three short ones cover the common jobs.\n"
    "<b>Strain:</b> give a folder of yearly grids, loaded rasters, or mining panels.\n"
    "<b>Forecast map:</b> or give the mine's isolines of strain or areas of terrain category, "
    "as a layer or a file. A map gives bounds, so the result is “at most”.\n"
    "<b>Resistance:</b> give a category (1 is the weakest), points (more is weaker), or a "
    "field with points.\n"
    "<b>Pipe stress:</b> describe the pipe's wall and the soil, to check the wall and the "
    "compensators too.\n"
    "Step through the years with the Temporal Controller. Grey means no data, not low risk.",
    {
        "risk_max": "Peak risk",
        "length_over_m": "Metres over the threshold",
        "length_no_data_m": "Metres without data",
        "length_beyond_admissible_m": "Metres beyond the admissible strain",
        "utilisation_max": "Greatest share of the admissible strain",
        "stress_ratio_max": "Greatest share of the allowed stress",
        "stress_ratio_after": "That share with the proposed compensators",
        "length_overstressed_m": "Metres over the allowed stress",
        "all_clear": "All clear",
        "at_most": "The figures are at most these, from a forecast map",
    },
    {"connections": {"kind": "number", "low": 0}, **_MAP},
    {
        "There is no strain to assess. Choose a folder of grids, loaded rasters, mining "
        "panels, or a forecast map.": f"STRAIN RASTERS PANELS MANIFEST {_FORECAST}",
        **_NO_RESISTANCE,
    },
)
_USUAL = {
    "Resistance, and other settings": "CATEGORY_FIELD RESISTANCE RESISTANCE_FIELD THRESHOLD LAID "
    "DATE_ORDER ID_FIELD LOCAL LOAD"
}

TOOLS = (
    replace(
        _ASSESS,
        id="assess_plan",
        title="Assess from a mining plan",
        help="Predicts the ground's strain from the panels, and finds where and when it endangers "
        "the pipelines.\n"
        "Each panel needs its <b>depth</b> and <b>thickness</b>, <b>start</b> and <b>end</b>, "
        "<b>a</b> and <b>tan β</b>. “Draw panels or compensators” makes a layer with those "
        "fields.\n"
        "Category 1 is the weakest pipe. Without years, all those of the mining are assessed.",
        changes={**_ASSESS.changes, "panels": _ALWAYS},
        needs=_NO_RESISTANCE,
        short={
            "": "PIPELINES PANELS CATEGORY YEARS OUTPUT",
            "Panel fields with names of your own": "DEPTH_FIELD THICKNESS_FIELD START_FIELD "
            "END_FIELD A_FIELD TAN_BETA_FIELD",
            "Values that the panels lack": "A TAN_BETA B OFFSET AZIMUTH",
            **_USUAL,
        },
    ),
    replace(
        _ASSESS,
        id="assess_map",
        title="Assess from a mine's map or grids",
        help="Finds where the mine's own forecast endangers the pipelines. Give <b>one</b> of "
        "these:\n"
        "<b>A forecast map:</b> isolines of strain or areas of terrain category, as a layer or a "
        "file, and the years that it covers. A map gives bounds, so the result is “at most”.\n"
        "<b>Strain grids:</b> a folder with a grid for each year.\n"
        "Category 1 is the weakest pipe. Grey on the map means no data, not low risk.",
        needs={
            "Choose a folder of grids, loaded rasters, or a forecast map.": "STRAIN RASTERS "
            "FORECAST FORECAST_FILE",
            **_NO_RESISTANCE,
        },
        short={
            "": "PIPELINES FORECAST FORECAST_FIELD FORECAST_FILE STRAIN CATEGORY YEARS OUTPUT",
            "Strain files": "RASTERS UNITS STRAIN_CRS OUTSIDE",
            **_USUAL,
        },
    ),
    replace(
        _ASSESS,
        id=CHECK_PIPE,
        title="Check the pipe's stress",
        help="Works out the stress in a steel pipe, and the remedies with which it holds.\n"
        "<b>Ground:</b> give mining panels, or else grids or a forecast map.\n"
        "<b>Pipe and soil:</b> fill in the values, or else choose a pipe file, which can also "
        "price wraps and thicker walls.\n"
        "Leave empty what you do not know in the closed sections. The findings then say whether it "
        "matters.",
        needs={
            **_ASSESS.needs,
            "Describe the pipe, or choose a pipe file.": "PIPE PIPE_WALL_MM PIPE_DIAMETER_MM",
        },
        short={
            "": "PIPELINES PANELS CATEGORY PIPE_DIAMETER_MM PIPE_WALL_MM PIPE_YOUNG_MODULUS_MPA "
            "PIPE_ALLOWED_STRESS_MPA PIPE_PRESSURE_MPA PIPE_DEPTH_M PIPE_UNIT_WEIGHT_KN_M3 "
            "PIPE_FRICTION_ANGLE PIPE_COATING_FACTOR PIPE_COST OUTPUT",
            "Pipe file, heating, bends and friction": "PIPE PIPE_HEATING_K PIPE_EXPANSION_PER_K "
            "PIPE_BEND_RADIUS_D PIPE_ENDS PIPE_FRICTION_KPA PIPE_FRICTION_KPA_HIGH",
            "Existing compensators and remedies": "STROKE COMPENSATORS REMEDIES REMEDY",
            "Grids or a map instead of panels, and the years": "STRAIN FORECAST YEARS",
            **_USUAL,
        },
    ),
    _ASSESS,
    Tool(
        "predict",
        "Predict strain from a mining plan",
        GROUND,
        "Computes Knothe grids of strain and subsidence, which “Assess pipelines” takes as they "
        "are. It can also write isolines and terrain categories to hand over.\n"
        "Each panel needs its <b>depth</b> and <b>thickness</b> (m), <b>start</b> and <b>end</b> "
        "(years or dates), <b>a</b> and <b>tan_beta</b>. Pick their fields if they have other "
        "names.",
        {"strain_max": "Greatest tension, mm/m", "strain_min": "Greatest compression, mm/m"},
    ),
    Tool(
        "fit",
        "Fit the model to measurements",
        GROUND,
        "Fits Knothe's parameters of the panels to measured subsidence: levelling, GNSS, rasters "
        "or EGMS files.\n"
        "Give the fitted panels to “Predict strain from a mining plan” or “Assess pipelines”. "
        "Read the fit's report first.\n"
        "“Run the demo” writes an example: synthetic_levelling.csv.",
        {
            "fitted_a": "Fitted a",
            "fitted_tan_beta": "Fitted tan β",
            "fitted_offset": "Fitted offset, m",
            "rms_mm": "Misfit (RMS), mm",
            "strain_peak": "Greatest strain, mm/m",
        },
        needs={
            "There are no measurements. Choose their layers, file or folder.": "MEASUREMENTS "
            "MEASUREMENTS_LAYERS MEASUREMENTS_FOLDER"
        },
    ),
    Tool(
        "info",
        "Check strain files",
        GROUND,
        "Lists, in the log, the year, component, unit and range that georisk finds in each strain "
        "file, or the bands that it finds in a forecast map. Check it before you trust a result.",
        changes=_MAP,
        needs={
            "Choose a folder of grids, loaded rasters, or a forecast map.": "STRAIN RASTERS "
            f"MANIFEST {_FORECAST}"
        },
    ),
    Tool(
        "report",
        "Write a report",
        GROUND,
        "Writes one HTML page for the pipeline's owner, which works offline. Open it from the "
        "Results Viewer.",
        changes={"result": _RESULT},
        asks_language=True,
    ),
    Tool(
        "maps",
        "Draw yearly maps",
        GROUND,
        "Draws one risk map a year on one colour scale, as PNG files and as one PDF.",
        changes={"result": _RESULT},
        asks_language=True,
    ),
    Tool(
        "compare",
        "Compare two results",
        GROUND,
        "Shows what changes from result A to result B: another pipe, or another mining plan. Both "
        "must come from the same pipelines and segment length.",
        {
            "length_newly_over_m": "Metres newly over",
            "length_no_longer_over_m": "Metres no longer over",
            "length_newly_overstressed_m": "Metres newly over the allowed stress",
            "length_no_longer_overstressed_m": "Metres no longer over the allowed stress",
            "length_unknown_m": "Metres where missing data leaves it open",
        },
        {"a": _RESULT, "b": _RESULT, "output": _ALWAYS},
    ),
    Tool(
        "demo",
        "Run the demo",
        GROUND,
        "Writes a synthetic pipeline, mining plan, strain grids, result and report into a folder, "
        "with an example file for each of the other tools.",
        changes={"folder": {"name": "output", **_UNSET, **_ALWAYS}},
        asks_language=True,
    ),
    Tool(
        "reliability",
        "Stress reliability",
        OTHER,
        "Simulates the probability that the wall of a restrained pipe yields under pressure and "
        "heat.\n“Run the demo” writes an example: reliability_dn1200.toml.",
        {"pf": "Probability of first yield"},
        {"output": _ALWAYS, "case": _CASE},
    ),
    Tool(
        "failures",
        "Failure statistics",
        OTHER,
        "Works out rates, seasons and forecasts from a log with one row for each failure: a table "
        "or a point layer.\n"
        "Give the network's length, or a layer or table of it for rates by group. With pipelines, "
        "each line's expected failures are mapped.\n"
        "“Run the demo” writes an example: synthetic_failures.csv.",
        {"failures": "Failures", "rate_per_km_year": "Failures per km and year"},
        {"output": _ALWAYS, "limit": _UNSET, "steps": _UNSET, "seed": _UNSET},
        {"Give the length of the network, or choose its layer.": "LENGTH_KM NETWORK PIPELINES"},
    ),
    Tool(
        "fault-tree",
        "Fault tree",
        OTHER,
        "Finds the top probability, the minimal cut sets and the most important events of an "
        "Open-PSA fault tree. Without a file it takes the built-in tree of a buried gas pipeline, "
        "which has no probabilities until you give your own.",
        {"probability": "Top probability", "cut_set_count": "Minimal cut sets"},
        {"output": _ALWAYS},
    ),
    Tool(
        "safety",
        "Safety grade",
        OTHER,
        "Grades a pipeline from 1 (worst) to 5 by weighted factors. With a layer, each line is "
        "graded from its fields, and from its risk result.\n"
        "“Run the demo” writes an example: safety_example.toml.",
        {"grade": "Grade", "score": "Score"},
        {"output": _ALWAYS, "risk": _RESULT, "case": _CASE},
    ),
)
