"""A model as a scikit-fuzzy ``ControlSystem``."""

import operator
from functools import reduce

import numpy as np
from skfuzzy import control

from georisk._fuzzy.model import INPUTS, Model
from georisk._language import Message
from georisk.errors import InputError


def control_system(model: Model, steps: int) -> control.ControlSystem:
    """Build the system, with inputs ``strain`` and ``points`` and the output ``risk``."""
    if (model.implication, model.aggregation) != ("min", "max"):
        raise InputError(
            Message(
                "The model {name!r} cannot become a ControlSystem: scikit-fuzzy has only min "
                "implication with max aggregation. Export the mamdani model, or one like it.",
                name=model.name,
            )
        )
    terms = {}
    for name in (*INPUTS, "risk"):
        variable = getattr(model, name)
        universe = variable.probes(steps)
        node = (control.Consequent if name == "risk" else control.Antecedent)(universe, name)
        for fuzzy_set in variable.sets:
            node[fuzzy_set.name] = fuzzy_set(universe)
        terms[name] = [node[fuzzy_set.name] for fuzzy_set in variable.sets]
    rules = []
    for rule in model.rules:
        inputs = [
            ~terms[name][index] if name in rule.negated else terms[name][index]
            for name in INPUTS
            if (index := getattr(rule, name)) is not None
        ]
        rules.append(
            control.Rule(
                reduce(operator.or_ if rule.either else operator.and_, inputs),
                terms["risk"][rule.risk] % rule.weight,
                and_func=np.fmin if model.conjunction == "min" else np.multiply,
            )
        )
    return control.ControlSystem(rules)
