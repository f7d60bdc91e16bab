"""The options of ``reliability``, ``fault-tree`` and ``safety``."""

from dataclasses import dataclass
from typing import Any

from georisk._options.common import TABLES, Reading, Writing, optional_report, output
from georisk._options.declaration import REQUIRED, declare
from georisk._options.lines import LineOptions
from georisk._types import FeatureSource, PathLike

LIMIT_STATES = ("axial", "von-mises", "tresca")
MOST_SAMPLES = 1_000_000_000


def _file(label: str, meaning: str, *suffixes: str, default: Any = None, **facts: Any) -> Any:
    return declare(default, label, meaning, kind="file", suffixes=suffixes, common=True, **facts)


def _case() -> Any:
    meaning = "A TOML file. georisk demo writes an example."
    return _file("Case file", meaning, ".toml", default=REQUIRED, positional=True)


@dataclass(frozen=True, kw_only=True)
class ReliabilityOptions(Writing):
    """Simulate the stress in a restrained pipe under pressure and heat, as CASE (a TOML file)
    describes it. georisk demo writes an example.

    \b
    georisk reliability reliability_dn1200.toml -o reliability.html
    """

    case: PathLike = _case()
    limit_state: str | None = declare(
        None, "Limit state", "Overrides the case file.", choices=LIMIT_STATES, common=True
    )
    samples: int | None = declare(
        None, "Samples", "Overrides the case file.", low=100, high=MOST_SAMPLES
    )
    seed: int | None = declare(None, "Random seed", "Overrides the case file.", low=0)
    output: PathLike | None = optional_report()


@dataclass(frozen=True, kw_only=True)
class FaultTreeOptions(Writing):
    """Analyse TREE, one or more Open-PSA XML files. Without it, analyse the built-in tree of a
    buried gas pipeline, which has no probabilities until you give your own.

    \b
    georisk fault-tree tree.xml -o tree.html
    """

    without = ("date_order",)

    tree: tuple[PathLike, ...] = _file(
        "Fault tree",
        "The Open-PSA XML files of one model.",
        ".xml",
        default=(),
        many=True,
        positional=True,
    )
    probabilities: PathLike | None = _file(
        "Probabilities", "CSV or xlsx with the columns event and probability.", *TABLES
    )
    top: str | None = declare(
        None, "Gate to analyse", "The gate to analyse. Default: the only top gate."
    )
    mission_time: float | None = declare(
        None,
        "Mission time",
        "The hours over which failure rates act. Default: 8760, a year.",
        low=0,
        above=True,
        unit="hours",
    )
    cut_sets: int = declare(
        10, "Cut sets to list", "How many cut sets to list.", low=1, high=10_000
    )
    output: PathLike | None = optional_report()
    reading: Reading


@dataclass(frozen=True, kw_only=True)
class SafetyOptions(Writing):
    """Grade a pipeline from 1 (worst) to 5, by the factors and weights in CASE (a TOML file).
    georisk demo writes an example.

    \b
    georisk safety safety_example.toml -o safety.html
    """

    without = ("date_order",)

    case: PathLike = _case()
    cases: PathLike | None = _file(
        "Assessed cases", "Your assessed cases, to refine the weights.", *TABLES
    )
    pipelines: FeatureSource | None = declare(
        None, "Pipelines", "Lines whose fields hold grades.", kind="lines", common=True
    )
    risk: PathLike | None = _file(
        "Their assessment", "Their assessment, for a ground-movement factor.", ".gpkg"
    )
    gpkg: PathLike | None = output(
        "Graded pipelines", "The graded layer to write.", ".gpkg", default=None
    )
    output: PathLike | None = optional_report()
    lines: LineOptions
