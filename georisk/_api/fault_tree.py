"""`georisk.fault_tree`: top probability, cut sets and importance."""

from typing import Any

from georisk._feedback import collect_warnings, listing, suggestion, warn
from georisk._io.atomic import check_optional
from georisk._io.text import PathLike
from georisk._options.analyses import FaultTreeOptions
from georisk._safety import diagrams
from georisk._safety.open_psa import Tree, read_tree
from georisk._safety.tree_summary import FaultTreeResult
from georisk.errors import InputError

__all__ = ["FaultTreeResult", "fault_tree"]


def fault_tree(
    tree: PathLike | None = None,
    *,
    output: PathLike | None = None,
    overwrite: bool = False,
    probabilities: PathLike | None = None,
    top: str | None = None,
    cut_sets: int = 10,
    encoding: str | None = None,
) -> FaultTreeResult:
    """Analyse an Open-PSA fault tree exactly; by default, the buried gas pipeline's.

    `probabilities` is a table with the columns ``event`` and ``probability``, which override the
    file's. `cut_sets` is how many to list. With `output`, an HTML report is written.
    """
    options = FaultTreeOptions.gather(locals())
    page = check_optional(output, ".html", overwrite, (tree, probabilities))
    with collect_warnings() as warnings:
        model = read_tree(tree, top)
        if probabilities is not None:
            model.events |= _read_probabilities(probabilities, model, encoding)
        missing = [name for name, chance in model.events.items() if chance is None]
        if 0 < len(missing) < len(model.events):
            warn(
                f"No probability is given for {listing(missing)}, so only the "
                "structure is analysed."
            )
    names, even = list(model.events), [0.5] * len(model.events)
    chances = even if missing else [chance or 0.0 for chance in model.events.values()]
    function, minimal = diagrams.build(model)
    total, birnbaum = diagrams.probability_and_slopes(function, chances)
    structural = diagrams.probability_and_slopes(function, even)[1]
    importance: list[dict[str, Any]] = [
        {
            "event": name,
            "label": model.labels.get(name, ""),
            "probability": model.events[name],
            "structural": structural[i],
            "birnbaum": None if missing else birnbaum[i],
            "fussell_vesely": None if missing or not total else birnbaum[i] * chances[i] / total,
        }
        for i, name in enumerate(names)
    ]
    importance.sort(
        key=lambda row: [-float(f"{row[key] or 0:.9g}") for key in ("fussell_vesely", "structural")]
    )
    sizes = diagrams.counts_by_size(minimal)
    result = FaultTreeResult(
        top=model.top,
        event_count=len(names),
        gate_count=len(model.gates),
        probability=None if missing else total,
        cut_set_count=sum(sizes.values()),
        cut_set_count_by_size=sizes,
        cut_sets=[
            {"events": [names[i] for i in members], "probability": None if missing else chance}
            for chance, members in diagrams.likeliest(minimal, chances, options.cut_sets)
        ],
        importance=importance,
        output=page,
        warnings=warnings,
    )
    if page:
        from georisk._report.fault_tree import write_report

        write_report(page, result, model)
    return result


def _read_probabilities(path: PathLike, tree: Tree, encoding: str | None) -> dict[str, float]:
    from georisk._io.tables import read_table, with_columns  # it brings in pandas

    table = read_table(path, with_columns("event"), encoding=encoding)
    names, values = table.texts("event").tolist(), table.numbers("probability").tolist()
    found: dict[str, float] = {}
    for row, name, value in zip(table.frame.index, names, values, strict=True):
        if name not in tree.events:
            problem = f"{name!r} is not an event under {tree.top}.{suggestion(name, tree.events)}"
        elif name in found:
            problem = f"{name} is listed twice. Remove one row."
        elif not 0 <= value <= 1:
            problem = f"the probability of {name} must be a number from 0 to 1."
        else:
            found[name] = value
            continue
        raise InputError(f"{path}, row {row}: {problem}")
    return found
