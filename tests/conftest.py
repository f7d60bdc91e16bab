import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from georisk._cli import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


def require(found, what):
    """Skip a test whose system component is absent, except in CI, where that is a failure."""
    if not found:
        if os.environ.get("GEORISK_REQUIRE_ALL"):
            pytest.fail(f"{what} is required here, and is not installed")
        pytest.skip(f"{what} is not installed")
    return found


@pytest.fixture(scope="session")
def shared():
    """The reference data that may lie beside the checkout. It is not ours to ship."""
    folder = ROOT.parent / "shared"
    if not (folder / "silesia").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


class Command:
    """Runs the command line in this process."""

    def __call__(self, *arguments):
        return CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)

    def json(self, *arguments):
        done = self(*arguments, "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    def refusal(self, *arguments):
        done = self(*arguments)
        assert done.exit_code == 2, done.output
        return done.stderr


@pytest.fixture(scope="session")
def command():
    return Command()
