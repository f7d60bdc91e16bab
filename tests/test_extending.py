"""The examples of docs/architecture.md work as it says."""

import pytest
import shapely

import georisk
from georisk._assessment import study
from georisk._pipe import evaluation
from tests.conftest import ROOT
from tests.helpers import SOUTH, WEST, frame, line, table
from tests.pipe.test_assess_pipe import PIPE, STRAIGHT, mine
from tests.test_docs import examples


@pytest.fixture(scope="module")
def example():
    names = {}
    for _, code in examples(ROOT / "docs/architecture.md"):
        exec(code, names)
    return names


def test_a_check_and_a_remedy_need_only_their_class(example, assess, monkeypatch, tmp_path):
    monkeypatch.setattr(
        evaluation, "PARTS", [*evaluation.PARTS, example["Shortening"], example["Wrap"]]
    )
    found = assess(STRAIGHT, panels=mine(), pipe=PIPE, category=3)
    # The reference pipe takes 0.979 mm/m, and would be all clear.
    assert found.findings[0]["text"] == "The pipe shortens by 0.98 mm/m." and not found.all_clear
    assert table(found.output, "segments").shortening.max() == pytest.approx(0.979, rel=0.003)
    (ratio,) = table(found.output, "wrap").stress_ratio_after
    assert ratio == found.pipe["stress_ratio_half_friction"]
    page = georisk.report(found.output, output=tmp_path / "r.html").output.read_text("utf-8")
    assert "The pipe shortens" in page and f"Wrapped, it reaches {ratio:.2f}." in page


def test_a_source_needs_only_its_class(example, assess, monkeypatch):
    lines = frame(line((0, 50), (300, 50)))
    box = shapely.box(WEST - 10, SOUTH, WEST + 200, SOUTH + 100)
    source = example["EvenStrain"](box, lines.crs, 2019, (4, 0, 0))
    monkeypatch.setattr(study, "open_source", lambda *_: source)
    found = assess(lines)
    assert (found.strain_peak, found.length_over_m, found.length_no_data_m) == (4, 200, 100)
    with pytest.raises(georisk.InputError, match="do not overlap"):
        assess(line((500, 50), (600, 50)))
