"""Weights refined by a back-propagation network trained on the user's assessed cases.

Zhen Pan (see `grading`) names such a network and gives no procedure, so this one is georisk's own.
"""

import warnings

import numpy as np

from georisk._feedback import progress
from georisk._io.tables.table import Table
from georisk._language import Message, spoken
from georisk._resources import import_extra
from georisk._safety.grading import Hierarchy
from georisk._safety.summary import Refinement
from georisk.errors import InputError

_FOLDS = 5
_FEWEST_CASES, _CASES_PER_FACTOR = 20, 5
_LEAST_GAIN = 0.02


def refine(hierarchy: Hierarchy, cases: Table, blend: float) -> tuple[Hierarchy, Refinement]:
    """Return the hierarchy to use, and an account of the attempt.

    The weights change only if the blend predicts held-out cases clearly better.
    """
    words = spoken()
    names = _graded_factors(hierarchy, cases)
    grades = np.column_stack([_grades(cases, name) for name in names])
    assessed = _grades(cases, "grade")
    shares = hierarchy.shares()
    prior = np.array([shares[name] for name in names])
    account = Refinement(
        cases=len(cases),
        applied=False,
        error_before=None,
        error_after=None,
        network_weights=None,
        reason="",
    )
    needed = max(_FEWEST_CASES, _CASES_PER_FACTOR * len(names))
    if len(cases) < needed:
        reason = words(
            "{cases} cases are too few for {factors} factors: {needed} are needed",
            cases=len(cases),
            factors=len(names),
            needed=needed,
        )
        return hierarchy, account | {"reason": reason}
    if constant := [
        name for name, spread in zip(names, np.ptp(grades, axis=0), strict=True) if not spread
    ]:
        reason = words("{factor} has the same grade in every case", factor=constant[0])
        return hierarchy, account | {"reason": reason}

    predicted = np.empty(len(cases))
    for done, held in enumerate(
        np.array_split(np.random.default_rng(0).permutation(len(cases)), _FOLDS)
    ):
        progress(Message("Training"), done, _FOLDS)
        learnt = _network_weights(np.delete(grades, held, axis=0), np.delete(assessed, held), prior)
        predicted[held] = grades[held] @ (prior + blend * (learnt - prior))
    before, after = (grades @ prior - assessed) ** 2, (predicted - assessed) ** 2
    gain = before - after
    learnt = _network_weights(grades, assessed, prior)
    account |= {
        "error_before": float(np.sqrt(before.mean())),
        "error_after": float(np.sqrt(after.mean())),
        "network_weights": dict(zip(names, learnt.tolist(), strict=True)),
    }
    if gain.mean() <= max(_LEAST_GAIN * before.mean(), 2 * gain.std() / np.sqrt(len(gain)), 1e-9):
        reason = words("the network gives no clear cross-validated gain")
        return hierarchy, account | {"reason": reason}
    blended = dict(zip(names, (prior + blend * (learnt - prior)).tolist(), strict=True))
    return _reweighted(hierarchy, blended), account | {
        "applied": True,
        "reason": words("it predicts held-out cases better"),
    }


def _graded_factors(hierarchy: Hierarchy, cases: Table) -> list[str]:
    """Go down from the top to the factors that the table has columns for."""
    names, pending = [], list(hierarchy.weights[hierarchy.top])
    seen = set()
    while pending:
        if (name := pending.pop(0)) in seen:
            raise InputError(
                Message(
                    "Weights cannot be refined, because {name} has two parents. Give it one.",
                    name=name,
                )
            )
        seen.add(name)
        if cases.find(name) or name not in hierarchy.weights:
            cases.column(name, "cases")
            names.append(name)
        else:
            pending += hierarchy.weights[name]
    return names


def _grades(cases: Table, column: str) -> np.ndarray:
    values = cases.numbers(cases.column(column))
    if (bad := ~((values >= 1) & (values <= 5))).any():
        raise InputError(
            Message(
                "{file}: {rows}: {column!r} must be a grade from 1 to 5.",
                file=cases.name,
                rows=cases.rows(bad),
                column=column,
            )
        )
    return values


def _network_weights(grades: np.ndarray, assessed: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Train three layers, and take each input's mean effect on the output as its weight.

    `grades` is (cases, factors). L-BFGS stops at scikit-learn's tolerance, or after 500 steps.
    """
    networks = import_extra("sklearn.neural_network", "scikit-learn", Message("Refining weights"))
    network = networks.MLPRegressor(
        hidden_layer_sizes=(8,),
        activation="tanh",
        solver="lbfgs",
        alpha=0.3,
        max_iter=500,
        random_state=0,
    )
    inputs = (grades - 3) / 2
    with warnings.catch_warnings(action="ignore"):  # cross-validation judges an early stop
        network.fit(inputs, (assessed - 3) / 2)
    steps = np.eye(len(prior)) / 4  # half a grade
    effects = np.array(
        [(network.predict(inputs + s) - network.predict(inputs - s)).mean() for s in steps]
    )
    effects = effects.clip(0)
    return effects / effects.sum() if effects.sum() > 1e-6 else prior


def _reweighted(hierarchy: Hierarchy, shares: dict[str, float]) -> Hierarchy:
    """Give the factors these shares of the whole. Weights further down stay as they are."""
    weights = dict(hierarchy.weights)
    for parent, children in reversed(hierarchy.weights.items()):
        if parent not in shares and all(child in shares for child in children):
            shares[parent] = total = sum(shares[child] for child in children)
            if total > 0:
                weights[parent] = {child: shares[child] / total for child in children}
    return Hierarchy(hierarchy.top, weights)
