"""`georisk.fault_tree`: top probability, cut sets and importance."""

from collections.abc import Sequence

from georisk._api.command import command
from georisk._feedback import option, warn
from georisk._findings import NOTE, OPEN
from georisk._io.outputs.atomic import check_optional
from georisk._language import Message
from georisk._options.analyses import FaultTreeOptions
from georisk._resources import import_extra
from georisk._safety.trees.chances import apply_table, warn_of_missing
from georisk._safety.trees.expressions import HOURS_A_YEAR
from georisk._safety.trees.open_psa import read_tree
from georisk._safety.trees.summary import FaultTreeResult
from georisk._types import PathLike

__all__ = ["FaultTreeResult", "fault_tree"]


@command(FaultTreeOptions)
def fault_tree(
    tree: PathLike | Sequence[PathLike] | None = None,
    *,
    output: PathLike | None = None,
    overwrite: bool = False,
    probabilities: PathLike | None = None,
    top: str | None = None,
    cut_sets: int = 10,
    mission_time: float | None = None,
    encoding: str | None = None,
    lang: str = "en",
) -> FaultTreeResult:
    """Analyse an Open-PSA fault tree exactly; by default, the buried gas pipeline's.

    `tree` is one file, or the several files of one model. `probabilities` is a table with the
    columns ``event`` and ``probability``, which override the files'. `mission_time` is in hours,
    by default a year. `cut_sets` is how many to list. With `output`, an HTML report is written.
    """
    options = FaultTreeOptions.gather(locals())
    page = check_optional(output, ".html", overwrite, (*options.tree, probabilities))
    import_extra("oxidd.bdd", "oxidd", Message("Fault-tree analysis"))
    from georisk._safety.trees.analysis import analyse

    hours = options.mission_time or HOURS_A_YEAR
    model = read_tree(options.tree, top, hours)
    if probabilities is not None:
        apply_table(model, probabilities, encoding)
    warn_of_missing(model)
    if model.timed and mission_time is None:
        assumed = Message(
            "The mission time is taken as a year. Set it with {option}.",
            option=option("mission_time"),
        )
        warn(OPEN, "mission_time_assumed", assumed)
    elif not model.timed and mission_time is not None:
        unused = Message(
            "{option} is not used, since no probability depends on it.",
            option=option("mission_time"),
        )
        warn(NOTE, "mission_time_not_used", unused)
    found = analyse(model, options.cut_sets)
    result = FaultTreeResult(
        top=model.top,
        event_count=len(model.events),
        gate_count=len(model.gates),
        coherent=model.coherent,
        mission_time_hours=hours if model.timed else None,
        probability=found.probability,
        cut_set_count=sum(found.cut_set_count_by_size.values()),
        cut_set_count_by_size=found.cut_set_count_by_size,
        cut_sets=found.cut_sets,
        importance=found.importance,
        output=page,
    )
    if page:
        from georisk._report.fault_tree import write_report

        write_report(page, result, model)
    return result
