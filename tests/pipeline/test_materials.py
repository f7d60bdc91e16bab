"""Materials and categories as utilities write them."""

import math
import shlex

import pytest

from georisk import InputError
from georisk._pipeline.resistance import attribute_points
from tests.helpers import ROUTE, frame, line, save, table

SHORT = line((20, 20), (120, 20))
#: With these, a material's points are all the points.
REST = {"compensation": "0 points", "connections": "0 points", "condition": "0 points"}


def points_of(output):
    return table(output, "segments").drop_duplicates("pipeline_id").resistance.tolist()


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (5, "PE100 SDR11|PE 100-RC SDR 17,6 PN10|PE100SDR11|High Density Polyethylene|rura PE"),
        (12.5, "DI|CI|ST|Ductile Iron Pipe (DIP)|stal ocynkowana|galvanized steel|stal DN 300"),
        (17.5, "Polyvinyl Chloride|PVC-U PN10|PVCO|polichlorek winylu"),
        (25, "AC|Asbestos-Cement Pipe|azbestowo-cementowa"),
    ],
)
def test_words_of_utilities(points, words):
    found = {word: attribute_points("material", word, "mid") for word in words.split("|")}
    assert found == dict.fromkeys(found, points)


@pytest.mark.parametrize(
    "word", ["HDPE IN CI", "PE/stal", "steel (PE)", "PE coated steel", "CIP", "żelbet", "SDR11", ""]
)
def test_mixed_or_unknown_material_is_not_guessed(word):
    assert math.isnan(attribute_points("material", word, "mid"))


@pytest.mark.parametrize(
    "materials", ["gg=cast iron, Rura 32,5=PE", {"GG": "żeliwo", "rura 32,5": "5 points"}]
)
def test_own_words(assess, grids, materials):
    lines = frame(ROUTE, SHORT, m=["GG", "rura 32,5"])
    result = assess(lines, material_field="m", materials=materials, **REST)
    assert points_of(result.output) == [12.5, 5]


@pytest.mark.parametrize("materials", ["GG", "GG=?", "GG=wood", "GG=PE,gg=steel"])
def test_bad_mapping_is_refused(assess, grids, materials):
    with pytest.raises(InputError, match="materials="):
        assess(frame(ROUTE, m=["PE"]), material_field="m", materials=materials, **REST)


def test_refusal_prints_the_option_to_fill_in(command, grids, tmp_path):
    words = ["GG", 'old 12" main', *(f"type {number}" for number in range(10))]
    lines = [line((20, 20 + 5 * row), (60, 20 + 5 * row)) for row in range(12)]
    arguments = ["assess", save(frame(*lines, m=words), tmp_path / "n.gpkg"), grids]
    arguments += ["--material-field", "m", "-o", tmp_path / "o.gpkg"]
    arguments += [f"--{name}={value}" for name, value in REST.items()]
    said = command.refusal(*arguments, "--materials", "GG=steel")
    command.json(*arguments, *shlex.split(said[said.index("--materials") :].replace("?", "PVC")))
    assert points_of(tmp_path / "o.gpkg") == [12.5] + [17.5] * 11


def test_roman_categories(assess, grids):
    result = assess(frame(ROUTE, SHORT, k=["III", "kat. iv"]), category_field="k")
    assert points_of(result.output) == [36.5, 12]
    with pytest.raises(InputError, match="'k' is 'V', '0'"):
        assess(frame(ROUTE, SHORT, k=["V", "0"]), category_field="k")
