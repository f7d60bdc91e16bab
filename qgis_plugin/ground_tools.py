"""The dialogs for ground movement: from a mining plan to the report."""

from __future__ import annotations

from .algorithm import Tool
from .inputs import (
    DATE_ORDER,
    ENCODING,
    GEOPACKAGE,
    HTML,
    ID_FIELD,
    LINES,
    POLYGONS,
    TABLE,
    TOML,
    Choice,
    Crs,
    Field,
    File,
    Input,
    Layer,
    Number,
    Output,
    Rasters,
    Switch,
)

_GROUP = "Ground movement"
_YEARS = Input("YEARS", "Years, such as 2016-2063")
_LANGUAGE = Choice("LANG", "Language", ["en", "pl"], default="en")
_RESULT = File("RESULT", "Result of “Assess pipelines”", GEOPACKAGE, flag="", required=True)
_STRAIN = (
    File("STRAIN", "Folder of strain grids", flag=""),
    Rasters("RASTERS", "or loaded strain rasters", flag=""),
)
_STRAIN_FILES = (
    Crs("STRAIN_CRS", "Coordinate system of the strain, where it is missing or wrong"),
    File("MANIFEST", "Manifest: a table of file, band, date and component", TABLE),
    Choice(
        "UNITS",
        "Strain unit (mm, cm and m are for displacement)",
        ["mm/m", "strain", "microstrain", "percent", "mm", "cm", "m"],
    ),
    Input("BANDS", "Names of unnamed bands, such as e_ee,e_nn,e_en"),
    Choice("X_AXIS", "Where x points, in names such as exx and in tables", ["east", "north"]),
    Choice("ANGLE_UNITS", "Unit of an azimuth band", ["degrees", "gons", "radians"]),
    Choice("OVERLAP", "Where grids overlap and disagree", ["sum", "worst"]),
    Switch("INCREMENTAL", "Each grid holds an increase, not the total so far"),
    Switch("COMPRESSION_POSITIVE", "The grids count compression as positive"),
    ENCODING,
    DATE_ORDER,
)
_PANEL_VALUES = (
    Number("DEPTH", "For panels that lack it: depth, m"),
    Number("THICKNESS", "For panels that lack it: thickness, m"),
    Input("START", "For panels that lack it: start (year or date)"),
    Input("END", "For panels that lack it: end (year or date)"),
    Number("A", "For panels that lack it: a (subsidence over thickness)"),
    Number("TAN_BETA", "For panels that lack it: tan_beta"),
    Number("B", "For panels that lack it: b (B/r; otherwise 0.32)"),
    Number("C", "For panels that lack it: c (per year; otherwise no delay)"),
    Number("OFFSET", "For panels that lack it: offset, m"),
    Number("AZIMUTH", "For panels that lack it: azimuth of advance, degrees"),
)
_LOCAL = "Coordinates are a local mine grid, in metres"

GROUND_TOOLS = (
    Tool(
        "assess",
        "Assess pipelines",
        _GROUP,
        "Scores every segment of the pipelines for every year, and finds hazard "
        "zones and compensators.\n"
        "<b>Strain:</b> give a folder of yearly grids, loaded rasters, or mining panels.\n"
        "<b>Resistance:</b> give a category (1 is the weakest), points (more "
        "is weaker), or a field "
        "with points. The point method's four attributes are under Advanced.\n"
        "Step through the years with the Temporal Controller. Grey means no data, not low risk.",
        [
            Layer("PIPELINES", "Pipelines", LINES, flag="", required=True),
            *_STRAIN,
            Layer("PANELS", "or mining panels", POLYGONS, layer_flag="--panels-layer"),
            Choice("CATEGORY", "Resistance category", ["1", "2", "3", "4"]),
            Number("RESISTANCE", "or resistance points, 0 to 140"),
            Field("RESISTANCE_FIELD", "or field with the points"),
            ID_FIELD,
            _YEARS,
            Number("THRESHOLD", "Admissible risk, 0 to 100", default=50),
            Output("OUTPUT", "Risk GeoPackage", GEOPACKAGE),
        ],
        [
            Number("SEGMENT_LENGTH", "Segment length, m", default=10),
            Number("STROKE", "Compensator stroke, mm", default=100),
            Choice(
                "OUTSIDE",
                "Ground beyond the grids: unknown (null) or unstrained (zero)",
                ["null", "zero"],
                default="null",
            ),
            Field("CATEGORY_FIELD", "Field with the category"),
            Choice("MATERIAL", "Material", ["PE", "steel", "cast iron", "PVC", "asbestos cement"]),
            Field("MATERIAL_FIELD", "or field with the material"),
            Choice("COMPENSATION", "Compensation", ["sockets", "compensators", "none"]),
            Field("COMPENSATION_FIELD", "or field with the compensation"),
            Number("CONNECTIONS", "Connections per 100 m"),
            Field("CONNECTIONS_FIELD", "or field with the connections"),
            Choice("CONDITION", "Condition", ["very good", "good", "acceptable", "poor"]),
            Field("CONDITION_FIELD", "or field with the condition"),
            Choice(
                "CLASS_POINTS",
                "Which end of its range a class scores",
                ["low", "mid", "high"],
                default="mid",
            ),
            Choice("STEEL", "Steel grade", ["L290MB", "L360MB", "L415MB"]),
            Field("STEEL_FIELD", "or field with the steel grade"),
            Number("LAID", "Year the pipe was laid", whole=True),
            Field("LAID_FIELD", "or field with that year"),
            Field("THRESHOLD_FIELD", "Field with each pipeline's admissible risk"),
            Choice("MODEL", "Fuzzy model", ["mamdani", "monotone"], default="mamdani"),
            File(
                "MODEL_FILE",
                "or your own model, which then counts",
                "Models (*.toml *.fis)",
                flag="--model",
            ),
            File("RELIABILITY", "Reliability case, to add the probability of yield", TOML),
            *_STRAIN_FILES,
            Switch("LOCAL", _LOCAL, "--crs=local", "--strain-crs=local"),
            *_PANEL_VALUES,
        ],
        {
            "risk_max": "Peak risk",
            "length_over_m": "Metres over the threshold",
            "length_no_data_m": "Metres without data",
        },
    ),
    Tool(
        "predict",
        "Predict strain from a mining plan",
        _GROUP,
        "Computes Knothe strain grids, which “Assess pipelines” takes as they are.\n"
        "Each panel needs the fields <b>depth</b> and <b>thickness</b> (m), "
        "<b>start</b> and <b>end</b> "
        "(years or dates), <b>a</b> and <b>tan_beta</b>. It may have <b>b</b>, "
        "<b>c</b>, <b>offset</b> "
        "and <b>azimuth</b>. A value under Advanced supplies a missing field.\n"
        "Seam dip is not modelled.",
        [
            Layer("PANELS", "Mining panels", POLYGONS, flag="", required=True),
            _YEARS,
            Number("CELL", "Cell size, m", default=10),
            *(
                Switch(name.upper(), f"Also write {name}", f"--also={name}")
                for name in ("subsidence", "tilt", "curvature", "displacement")
            ),
            Switch("TERRAIN_CATEGORY", "Also write the terrain category", "--also=category"),
            Output("OUTPUT", "Folder for the grids"),
        ],
        [
            *_PANEL_VALUES,
            Input("BOUNDS", "Extent in metres: west,south,east,north"),
            Switch("YEAR_ENDS_ONLY", "One grid a year (misses the wave of a passing face)"),
            Switch("LOCAL", _LOCAL, "--crs=local"),
            ENCODING,
            DATE_ORDER,
        ],
        {"strain_max": "Greatest tension, mm/m", "strain_min": "Greatest compression, mm/m"},
    ),
    Tool(
        "info",
        "Check strain files",
        _GROUP,
        "Lists, in the log, the year, component, unit and range that georisk finds in each strain "
        "file. Check it before you trust a map.",
        _STRAIN,
        [*_STRAIN_FILES, Switch("LOCAL", _LOCAL, "--strain-crs=local")],
    ),
    Tool(
        "report",
        "Write a report",
        _GROUP,
        "Writes one HTML page for the pipeline's owner, which works offline. Open "
        "it from the Results Viewer.",
        [
            _RESULT,
            _LANGUAGE,
            Output("OUTPUT", "Report", HTML),
            Output("TABLES", "Folder for the tables as CSV and xlsx", required=False),
        ],
    ),
    Tool(
        "maps",
        "Draw yearly maps",
        _GROUP,
        "Draws one risk map a year on one colour scale, as PNG files and as one PDF.",
        [
            _RESULT,
            _YEARS,
            _LANGUAGE,
            Switch("YEAR_LAYERS", "Also write one GeoPackage layer a year"),
            Output("OUTPUT", "Folder for the maps"),
        ],
    ),
    Tool(
        "compare",
        "Compare two results",
        _GROUP,
        "Shows what changes from result A to result B: another pipe, or another mining plan. Both "
        "must come from the same pipelines and segment length.",
        [
            File("A", "Result A", GEOPACKAGE, flag="", required=True),
            File("B", "Result B", GEOPACKAGE, flag="", required=True),
            Output("OUTPUT", "Difference", GEOPACKAGE),
        ],
        numbers={
            "length_newly_over_m": "Metres newly over",
            "length_no_longer_over_m": "Metres no longer over",
        },
    ),
    Tool(
        "demo",
        "Run the demo",
        _GROUP,
        "Writes a synthetic pipeline, mining plan, strain grids, result and report into a folder, "
        "with an example file for each of the other tools.",
        [_LANGUAGE, Output("OUTPUT", "Folder for the demo", flag="")],
    ),
)
