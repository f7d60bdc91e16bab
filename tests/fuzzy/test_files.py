from pathlib import Path

import numpy as np
import pytest

import georisk
from tests.conftest import ROOT

FIS = (ROOT / "tests/fixtures/model.fis").read_text()
TOML = (Path(georisk.__file__).parent / "_fuzzy/models/mamdani.toml").read_text()


def load(tmp_path, text, name, encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return georisk.load_model(tmp_path / name)


def by_integration(strain, points, implication, aggregation):
    z = np.linspace(0, 100, 20001)
    small, large = np.exp(-(strain**2) / 8), 1 / (1 + np.exp(-1.5 * (strain - 4)))
    weak = points / 100
    fired = [
        ((1 - weak) * small, np.clip(1 - z / 60, 0, 1)),
        (0.8 * weak * (1 - small), np.clip((z - 40) / 60, 0, 1)),
        (0.5 * max(weak, large), np.exp(-((z - 50) ** 2) / 450)),
    ]
    union = aggregation([implication(level, shape) for level, shape in fired], axis=0)
    return (union * z).sum() / union.sum()


@pytest.mark.parametrize("implication", [("min", np.minimum), ("prod", np.multiply)])
@pytest.mark.parametrize("aggregation", [("max", np.max), ("sum", np.sum)])
def test_fis_with_or_not_and_weights_matches_integration(tmp_path, implication, aggregation):
    text = FIS.replace("ImpMethod='min'", f"ImpMethod='{implication[0]}'")
    model = load(
        tmp_path, text.replace("AggMethod='max'", f"AggMethod='{aggregation[0]}'"), "m.fis"
    )
    for strain, points in np.random.default_rng(2).uniform(0, (9, 100), (20, 2)):
        expected = by_integration(strain, points, implication[1], aggregation[1])
        assert model.risk(strain, points) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_model_saved_on_windows(tmp_path, encoding):
    text = TOML.replace("very low", "śladowe").replace(" = ", " =\xa0").replace("\n", "\r\n")
    assert load(tmp_path, text, "m.toml", encoding).risk(4, 64.5) == pytest.approx(53.9, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '  { points = "high", strain = "high", risk = "very high" },\n',
            "",
            "no rule fires at 9 mm/m",
        ),
        ("aggregation", "agregation", "Did you mean 'aggregation'"),
        ("[0, 3, 6]", "[0, 6, 3]", "strain.sets.low.triangle: the corners"),
        ("[risk]\nrange = [0, 100]", "[risk]\nrange = [0, 200]", "risk.range"),
        ('risk = "moderate"', 'risk = "moderat"', r"rules\[4\].risk.*'moderate'"),
        ("format_version = 1", "format_version = 2", "Upgrade georisk"),
    ],
)
def test_bad_toml_model(tmp_path, old, new, message):
    with pytest.raises(georisk.InputError, match=message):
        load(tmp_path, TOML.replace(old, new, 1), "m.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("'mamdani'", "'sugeno'", "Type=sugeno"),
        ("'centroid'", "'mom'", "DefuzzMethod=mom"),
        ("NumInputs=2", "NumInputs=3", "two inputs"),
        ("'sigmf'", "'pimf'", "pimf is not supported"),
        ("2 2, 2 (0.5) : 2", "", "NumRules=3"),
        ("[Output1]", "[Other]", "not a whole .fis"),
    ],
)
def test_bad_fis_model(tmp_path, old, new, message):
    with pytest.raises(georisk.InputError, match=message):
        load(tmp_path, FIS.replace(old, new), "m.fis")


def test_model_with_points_the_wrong_way_round_is_warned_of(tmp_path, caplog):
    text = TOML.replace('points = "high"', "X").replace('points = "very low"', 'points = "high"')
    assert load(tmp_path, text.replace("X", 'points = "very low"'), "m.toml").greatest_dip > 40
    assert "more points must mean a weaker pipe" in caplog.text
    assert "weaker pipe" in georisk.load_model(tmp_path / "m.toml").warnings[0]
