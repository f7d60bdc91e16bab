"""The dialogs for the analyses that stand beside the risk map."""

from __future__ import annotations

from .algorithm import Tool
from .inputs import (
    ANY_TABLE,
    DATE_ORDER,
    ENCODING,
    GEOPACKAGE,
    HTML,
    ID_FIELD,
    LINES,
    TABLE,
    TOML,
    Choice,
    Field,
    File,
    Input,
    Layer,
    Number,
    Output,
)

_GROUP = "Reliability and safety"
_CASE = File("CASE", "Case file", TOML, flag="", required=True)
_REPORT = Output("OUTPUT", "Report", HTML)
_SEED = Number("SEED", "Random seed", whole=True)
_EXAMPLE = "“Run the demo” writes an example: {}."

OTHER_TOOLS = (
    Tool(
        "reliability",
        "Stress reliability",
        _GROUP,
        "Simulates the probability that the wall of a restrained pipe yields "
        "under pressure and heat.\n" + _EXAMPLE.format("reliability_dn1200.toml"),
        [
            _CASE,
            Choice(
                "LIMIT_STATE",
                "Limit state, instead of the file's",
                ["axial", "von-mises", "tresca"],
            ),
            _REPORT,
        ],
        [Number("SAMPLES", "Samples, instead of the file's", whole=True), _SEED],
        {"pf": "Probability of first yield"},
    ),
    Tool(
        "failures",
        "Failure statistics",
        _GROUP,
        "Works out rates, seasons and forecasts from a log with one row for each "
        "failure: a table or a point layer.\n"
        "Give the network's length, or a layer or table of it for rates by group. With pipelines, "
        "each line's expected failures are mapped.\n" + _EXAMPLE.format("synthetic_failures.csv"),
        [
            Layer("LOG", "Failure log", ANY_TABLE, flag="", required=True),
            Field("DATE_COLUMN", "Date of the failure", "LOG", required=True),
            Number("LENGTH_KM", "Length of the network, km"),
            Layer(
                "NETWORK",
                "or the network, as lines or a table of lengths",
                ANY_TABLE,
                layer_flag="",
            ),
            Input("YEARS", "Years, such as 1998-2022"),
            *(
                Field(f"{name.upper()}_COLUMN", f"Group by {name}", "LOG")
                for name in ("material", "diameter", "cause")
            ),
            Layer("PIPELINES", "Pipelines to map expected failures on", LINES, layer_flag=""),
            _REPORT,
            Output("GPKG", "Expected failures of those pipelines", GEOPACKAGE, required=False),
        ],
        [
            Input("WHERE", "Keep only rows where COLUMN=VALUE"),
            Input("START", "First day observed, instead of the years"),
            Input("END", "Last day observed, instead of the years"),
            Field("LENGTH_COLUMN", "Lengths in the network's table", "NETWORK"),
            Choice("LENGTH_UNIT", "Unit of those lengths", ["m", "km"]),
            Input(
                "NETWORK_MATERIAL_COLUMN",
                "Name of the material field in the network, if it differs",
            ),
            Input(
                "NETWORK_DIAMETER_COLUMN",
                "Name of the diameter field in the network, if it differs",
            ),
            Field("DURATION_COLUMN", "Duration of the failure", "LOG"),
            Field("CONSEQUENCE_COLUMN", "Consequence of the failure", "LOG"),
            Number("LIMIT", "A day is unacceptable above this duration times consequence"),
            Number("STEPS", "Days that the Markov chain looks ahead", whole=True),
            _SEED,
            ID_FIELD,
            ENCODING,
            DATE_ORDER,
        ],
        {"failures": "Failures", "rate_per_km_year": "Failures per km and year"},
    ),
    Tool(
        "fault-tree",
        "Fault tree",
        _GROUP,
        "Finds the top probability, the minimal cut sets and the most "
        "important events of an Open-PSA "
        "fault tree. Without a file it takes the built-in tree of a buried gas pipeline, which has "
        "no probabilities until you give your own.",
        [
            File("TREE", "Fault tree", "Open-PSA XML (*.xml)", flag=""),
            File("PROBABILITIES", "Table with the columns event and probability", TABLE),
            _REPORT,
        ],
        [
            Input("TOP", "Gate to analyse"),
            Number("CUT_SETS", "Cut sets to list", whole=True, default=10),
            ENCODING,
        ],
        {"probability": "Top probability", "cut_set_count": "Minimal cut sets"},
    ),
    Tool(
        "safety",
        "Safety grade",
        _GROUP,
        "Grades a pipeline from 1 (worst) to 5 by weighted factors. With a "
        "layer, each line is graded "
        "from its fields, and from its risk result.\n" + _EXAMPLE.format("safety_example.toml"),
        [
            _CASE,
            File("CASES", "Your assessed cases, to refine the weights", TABLE),
            Layer("PIPELINES", "Pipelines whose fields hold grades", LINES),
            ID_FIELD,
            File("RISK", "Their result from “Assess pipelines”", GEOPACKAGE),
            _REPORT,
            Output("GPKG", "Graded pipelines", GEOPACKAGE, required=False),
        ],
        [ENCODING],
        {"grade": "Grade"},
    ),
)
