"""The command line, built from the declared options. It imports only click until a command runs."""

from typing import Any

import click

from georisk._options import COMMANDS
from georisk._version import __version__

_DOCTOR = "Print versions and environment, for bug reports."  # not prose


class _Commands(click.Group):
    def list_commands(self, ctx: Any) -> list[str]:
        return [*COMMANDS, "doctor"]

    def get_command(self, ctx: Any, cmd_name: str) -> click.Command | None:
        from georisk._cli import commands

        if cmd_name == "doctor":
            return commands.doctor
        return commands.Declared(cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            summaries = [(name, summary) for name, (_, summary) in COMMANDS.items()]
            formatter.write_dl([*summaries, ("doctor", _DOCTOR)])


@click.group(
    "georisk",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="georisk %(version)s")
def cli() -> None:
    """Find which metres of a buried pipeline mining endangers, and in which years.

    New here? Run: georisk demo
    """


def main() -> None:
    """Run the command line. Globs are left to each command, so they act alike everywhere."""
    cli.main(prog_name="georisk", windows_expand_args=False)
