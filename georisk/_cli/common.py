"""What all commands share: the usual flags, and how a run is shown and ends."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from georisk.errors import GeoriskError

if TYPE_CHECKING:
    from georisk._result import Result

R = TypeVar("R", bound="Result")

#: Any path. Whether it exists is for the function to say, in its own words.
PATH = click.Path(path_type=Path, readable=False)


class _Number(click.ParamType):
    name = "number"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        text = str(value).strip()
        whole, comma, fraction = text.partition(",")
        if comma and len(fraction) == 3 and whole.lstrip("+-") not in ("", "0"):
            self.fail(f"{text} is ambiguous. Write {whole}{fraction} or {whole}.{fraction}.")
        try:
            return float(text.replace(",", "."))
        except ValueError:
            self.fail(f"{text!r} is not a number.")


#: A number, with a decimal point or a decimal comma.
NUMBER = _Number()

json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of the summary."
)
overwrite_flag = click.option("--overwrite", is_flag=True, help="Replace an existing output.")


def _load_options(ctx: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is not None:
        from georisk._cli.options_file import defaults_from

        try:
            ctx.default_map = defaults_from(path, ctx.command)
        except GeoriskError as error:
            _fail(error)


options_flag = click.option(
    "--options",
    type=PATH,
    metavar="FILE.toml",
    is_eager=True,
    expose_value=False,
    callback=_load_options,
    help="Take arguments and options from a file. The command line wins over it.",
)


def run(function: Callable[..., R], arguments: dict[str, Any]) -> R:
    """Call a public function with a command's parameters, and print its result.

    Parameters that were not given (None) are left out, so that the function's defaults apply.
    """
    import json

    from georisk._cli.console import feedback_on_stderr, has_parent

    given = {name: value for name, value in arguments.items() if value not in (None, ())}
    as_json = given.pop("as_json", False)
    try:
        with feedback_on_stderr():
            result = function(**given)
    except GeoriskError as error:
        _fail(error)
    if as_json and has_parent():
        print(result, file=sys.stderr)  # for its log
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result)
    return result


def _fail(error: GeoriskError) -> None:
    click.echo(f"Error: {error}", err=True)
    sys.exit(2)
