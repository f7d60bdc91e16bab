"""The plan as a fit sees it: which panels vary, within which bounds, and which ground they move."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from georisk._feedback import collect_warnings, listing, option, repeat, warn
from georisk._findings import NOTE, Finding
from georisk._fit.model import Ground, parameters
from georisk._io.tables.cells import as_text
from georisk._language import Message
from georisk._options.fit import USUALLY_FREE, FitOptions
from georisk._strain.knothe.parameters import OPTION_NOT_USED
from georisk._strain.knothe.plan import Plan, read_plan
from georisk.errors import InputError

_STAND_INS = {"a": 0.7, "tan_beta": 2.0}  # let a plan be read that lacks what is to be fitted
_NEAR = 1.5  # of the depth or of r: beyond it ground sinks by under 0.01% of the trough


@dataclass(frozen=True)
class Panels:
    """A plan, the mask of its panels that are fitted, and the model of it."""

    plan: Plan
    chosen: np.ndarray
    ground: Ground

    @property
    def area(self) -> shapely.Geometry:
        """The ground that the fitted panels can move, whatever their parameters."""
        numbers, outlines = self.plan.numbers, self.plan.outlines
        lean = np.tan(np.radians(numbers["dip"]))
        depth = numbers["depth"] + lean * shapely.minimum_bounding_radius(outlines)
        tan_beta = 1 if "tan_beta" in self.ground.names else np.minimum(numbers["tan_beta"], 1)
        reach = depth * (_NEAR / tan_beta + lean)
        return shapely.union_all(shapely.buffer(outlines[self.chosen], reach[self.chosen]))


def read_panels(options: FitOptions) -> Panels:
    """Read the plan, in which the fitted panels need no value of a free parameter."""
    free, given = options.free or USUALLY_FREE, options.parameters.values()
    lacking: dict[str, Any] = {n: v for n, v in _STAND_INS.items() if n in free and not given[n]}
    with collect_warnings(quietly=True) as said:
        plan = read_plan(
            options.plan.panels,
            replace(options.parameters, **lacking),
            layer=options.plan.layer,
            crs=options.plan.crs,
        )
    repeat(warning for warning in said if not _is_about_unused(warning, free))
    chosen = _chosen(plan, options.where)
    _check_others(plan, chosen, list(lacking))
    for name in free:
        if given[name] is not None and chosen.all():
            unused = Message(
                "{option} is not used, because {name} is fitted and needs no starting value. To "
                "hold it, leave it out of {free}.",
                option=option(name),
                name=name,
                free=option("free"),
            )
            warn(NOTE, "starting_value_not_used", unused)
    if "dip_k" in free and not plan.numbers["dip"][chosen].any():
        raise InputError(
            Message(
                "dip_k cannot be fitted, because the seam is flat. Give the panels dip and "
                "dip_direction, or leave dip_k out of {option}.",
                option=option("free"),
            )
        )
    ground = Ground(
        parameters(free, _widest_offset(plan, chosen)),
        lambda values: plan.workings.panels(chosen, **values),
        plan.workings.panels(~chosen),
    )
    return Panels(plan, chosen, ground)


def _is_about_unused(warning: Finding, names: Sequence[str]) -> bool:
    """Say whether it tells that the panels' fields leave the option of one of `names` unused."""
    if warning.code != OPTION_NOT_USED:
        return False
    return warning.sentences[0].values["option"] in map(option, names)


def _widest_offset(plan: Plan, chosen: np.ndarray) -> float:
    widest = np.minimum(plan.workings.widest_offsets, plan.numbers["depth"] / 2)[chosen].min()
    return float(f"{widest:.3g}")


def _check_others(plan: Plan, chosen: np.ndarray, names: Sequence[str]) -> None:
    for name in names:
        column = plan.field(name)
        empty = np.isnan(plan.table.numbers(column)) if column else np.ones_like(chosen)
        if (bad := empty & ~chosen).any():
            raise InputError(
                Message(
                    "{file}: {rows}: {name} is missing. Panels outside {where} are not fitted, but "
                    "still move the ground. Fill in that field, or give {option}.",
                    file=plan.table.name,
                    rows=plan.table.rows(bad),
                    name=name,
                    where=option("where"),
                    option=option(name),
                )
            )


def _chosen(plan: Plan, where: str | None) -> np.ndarray:
    table = plan.table
    if not (where or "").strip():
        return np.ones(len(table), dtype=bool)
    fields = table.frame.loc[:, ~table.frame.columns.str.lower().duplicated()]
    fields = pd.DataFrame({name: _comparable(column) for name, column in fields.items()})
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            fields.reset_index(drop=True).to_sql("panels", database, index_label="georisk_row")
            rows = database.execute(f"SELECT georisk_row FROM panels WHERE ({where}\n)").fetchall()
        except (sqlite3.Error, sqlite3.Warning) as error:
            raise InputError(
                Message(
                    "{option} cannot be read ({cause}). Write it like name IN ('1A', '1B') or "
                    "depth < 600, with text in single quotes. The fields are: {fields}.",
                    option=option("where"),
                    cause=str(error),
                    fields=listing(fields, 30),
                )
            ) from error
    if not rows:
        raise InputError(
            Message(
                "No panel of {file} meets {option}: {where}. Check its spelling and case. The "
                "fields are: {fields}.",
                file=table.name,
                option=option("where"),
                where=where,
                fields=listing(fields, 30),
            )
        )
    return np.isin(np.arange(len(table)), rows)


def _comparable(column: pd.Series) -> np.ndarray:
    """Keep numbers as they are, and write anything else as text: a day as 2019-06-30."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    texts = [as_text(value).removesuffix(" 00:00:00") or None for value in column]
    return np.array(texts, dtype=object)
