import pytest

import georisk
from benchmarks.troughs import Trough


@pytest.fixture
def fit(tmp_path):
    """Fit into the test's folder, to the panel of the usual trough unless others are given."""

    def run(measurements, panels=None, **options):
        panels = Trough().panels() if panels is None else panels
        options = {"output": tmp_path / "fitted.gpkg", "overwrite": True} | options
        return georisk.fit(panels, measurements, **options)

    return run


@pytest.fixture
def refusal(fit):
    def run(*arguments, **options):
        with pytest.raises(georisk.InputError) as caught:
            fit(*arguments, **options)
        return str(caught.value)

    return run
