"""A command: its help, how its values are gathered, and how its run is shown and ends."""

import gc
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import georisk
from georisk._cli.flags import PATH, parameter
from georisk._feedback import Naming, collect_warnings, flag, listing, naming_as, speaking_to, warn
from georisk._findings import NOTE, OPEN
from georisk._language import Message, spoken
from georisk._options import declaration_of
from georisk._options.declaration import INPUTS, REQUIRED, Command, Option
from georisk.errors import GeoriskError, InputError

if TYPE_CHECKING:
    from georisk._result import Result

_JSON = click.Option(  # not prose
    ["--json", "as_json"], is_flag=True, help="Print one JSON object instead of the summary."
)
_FILE = click.Option(  # not prose
    ["--options", "option_files"],
    type=PATH,
    metavar="FILE.toml",
    multiple=True,
    help="Take arguments and options from a file. The command line wins over it.",
)


class Declared(click.Command):
    """Calls the public function of the same name."""

    def __init__(self, name: str) -> None:
        self._declared = declared = declaration_of(name)
        self._options = declared.options()
        parameters = [*map(parameter, self._options.values()), _JSON]
        if declared.takes_file:
            parameters.append(_FILE)
        super().__init__(name, callback=self._run, params=parameters, help=declared.__doc__)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # A value is refused while it is parsed, which may be before --lang is.
        asked = re.findall(r"(?:^|\0)--lang[=\0](\w+)", "\0".join(args))
        with _refusing(), speaking_to(asked[-1] if asked else None):
            return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for item in self.get_params(ctx):
            if isinstance(item, click.Option) and (record := item.get_help_record(ctx)):
                declared = self._options.get(item.name or "")
                sections.setdefault(declared.section if declared else "Options", []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def _run(self, as_json: bool, option_files: tuple[Path, ...] = (), **parsed: Any) -> None:
        # The function takes these warnings as its own.
        with _running(), collect_warnings(), ExitStack() as languages:
            languages.enter_context(speaking_to(parsed["lang"][-1] if parsed["lang"] else None))
            typed = self._typed(parsed)
            saved = self._saved(option_files)
            given = saved | typed
            languages.enter_context(speaking_to(given.get("lang")))  # a file may name it
            for item in self.params:
                declared = self._options.get(item.name or "")
                if declared and declared.default is REQUIRED and item.name not in given:
                    raise click.MissingParameter(ctx=click.get_current_context(), param=item)
            with naming_as(self._naming(saved.keys() - typed.keys())):
                self._declared.gather(given)  # a mistake is refused before the slow imports
                result = _function(str(self.name).replace("-", "_"))(**given)
        _show(result, as_json)
        if self.name == "batch":
            statuses = {job["status"] for job in result.jobs}
            sys.exit(1 if "crashed" in statuses else 2 if "failed" in statuses else 0)

    def _typed(self, parsed: dict[str, Any]) -> dict[str, Any]:
        """Keep what was given, so that the function's defaults apply to the rest."""
        typed = {name: value for name, value in parsed.items() if value not in (None, (), False)}
        for name, values in typed.items():
            if isinstance(values, tuple) and not self._options[name].many:
                typed[name] = values[-1]
                if dropped := [value for value in values if value != values[-1]]:
                    _refuse_or_warn(self._options[name], values, dropped)
        return typed

    def _saved(self, files: tuple[Path, ...]) -> dict[str, Any]:
        if not files:
            return {}
        from georisk._io.keywords import keywords_from
        from georisk._io.toml import read_toml

        if unused := [file for file in files if file != files[-1]]:
            not_used = Message(
                "{flag} takes one file, so {unused} is not used. Merge them, or give only one.",
                flag=_FILE.opts[0],
                unused=listing(unused),
            )
            warn(OPEN, "option_file_not_used", not_used)
        # info takes what concerns it from a study written for assess.
        others = declaration_of("assess").options() if self.name == "info" else ()
        return keywords_from(read_toml(files[-1]), self._declared, others)

    def _naming(self, keys: set[str]) -> Naming:
        """A parent program, such as the QGIS plugin, may pass the labels of its dialog."""
        names = {name: name.upper() for name, item in self._options.items() if item.positional}
        words = spoken()
        labels = json.loads(os.environ.get("GEORISK_LABELS") or "{}")
        names |= {name: words("“{label}”", label=label) for name, label in labels.items()}
        return Naming(flags=True, keys=frozenset(keys), labels=names)


def _refuse_or_warn(item: Option, values: tuple[Any, ...], dropped: list[Any]) -> None:
    """Deal with a flag that takes one value and is given several."""
    if item.kind in INPUTS:
        for value in values:
            item.checked(value)  # an address must not be printed
        raise InputError(
            Message(
                "{flag} takes one value, and is given {values}. Merge the files, or keep only one.",
                flag=flag(item.name),
                values=listing(values),
            )
        )
    repeated = Message(
        "{flag} takes one value, and is given {values}. The last counts, and {dropped} is not "
        "used. Keep only one.",
        flag=flag(item.name),
        values=listing(values),
        dropped=listing(dropped),
    )
    changes_no_figure = item.kind == "output" or item.name in ("lang", "workers", "scheduler")
    warn(NOTE if changes_no_figure else OPEN, "flag_repeated", repeated)


def _function(name: str) -> Callable[..., Any]:
    """Import a public function. Libraries make many objects and no garbage: collecting is waste."""
    if "numpy" in sys.modules:  # someone else's process
        return getattr(georisk, name)
    gc.disable()
    try:
        return getattr(georisk, name)
    finally:
        gc.freeze()
        gc.enable()


@click.command("doctor", params=[parameter(Command.options()["lang"]), _JSON])
def doctor(as_json: bool, lang: tuple[str, ...]) -> None:
    """Print the versions and settings that georisk runs with, and check that they work.

    A bug report is always in English.
    """
    from georisk._doctor import diagnose

    with _running():
        diagnosis = diagnose()
    _show(diagnosis, as_json)
    sys.exit(bool(diagnosis.problems))


@contextmanager
def _running() -> Iterator[None]:
    from georisk._cli.console import feedback_on_stderr

    with _refusing(), feedback_on_stderr():
        yield


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except GeoriskError as error:
        from georisk._cli.console import labelled

        click.echo(labelled(Message("Error"), error, error._lang or "en"), err=True)
        sys.exit(2)


def _show(result: "Result", as_json: bool) -> None:
    from georisk._cli.console import has_parent

    if as_json and has_parent():
        print(result, file=sys.stderr)  # for its log
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result)
