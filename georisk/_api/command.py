"""What all public functions share: their language, their findings, and the help on keywords."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec, TypeVar

from georisk._feedback import collect_warnings, raised, speaking_to
from georisk._findings import Verdict
from georisk._io.outputs.run import all_or_none
from georisk._language import words_in
from georisk._options.declaration import REQUIRED, Command, Option
from georisk._result import Result

P = ParamSpec("P")
R = TypeVar("R", bound=Result)


def command(declared: type[Command]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Make a function the command whose options are `declared`.

    Its result gets the run's warnings. They are its findings too, unless it has judged for itself.
    Its outputs appear together, when it returns.
    """
    options = declared.options()

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def run(*args: P.args, **keywords: P.kwargs) -> R:
            words = words_in(options["lang"].checked(keywords.get("lang")))
            with speaking_to(words.lang), collect_warnings(), all_or_none():
                result = function(*args, **keywords)
                warnings = raised()
            return replace(
                result,
                findings=result.findings or Verdict.of(warnings).rows(words),
                warnings=[warning.text(words) for warning in warnings],
                _lang=words.lang,
            )

        described = (_described(options[name]) for name in inspect.signature(function).parameters)
        run.__doc__ = "\n".join(
            [inspect.getdoc(function) or "", "", "Parameters", "----------", *described]
        )
        return run

    return decorate


def _described(item: Option) -> str:
    """Describe a keyword in the layout of NumPy's docstrings."""
    facts = []
    if item.choices:
        facts.append(" or ".join(map(repr, item.choices)))
    elif item.kind in ("number", "integer"):
        facts.append(item.wanted)
    if item.many:
        facts.append("one or several")  # not prose
    if item.default is REQUIRED:
        facts.append("required")
    elif item.default in (None, ()):
        facts.append("optional")
    else:
        facts.append(f"default {item.default!r}")
    meaning = textwrap.fill(item.help, 92, initial_indent="    ", subsequent_indent="    ")
    return f"{item.name} : {', '.join(facts)}\n{meaning}"
