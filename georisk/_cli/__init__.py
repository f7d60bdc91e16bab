"""The command line: one thin module per command, each importing only click until it runs."""

from importlib import import_module

import click

from georisk import __version__

_COMMANDS = (
    "demo",
    "assess",
    "info",
    "predict",
    "report",
    "maps",
    "compare",
    "batch",
    "reliability",
    "failures",
    "fault-tree",
    "safety",
    "doctor",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"georisk._cli.{cmd_name.replace('-', '_')}").command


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
