import re

import geopandas as gpd
import numpy as np
from matplotlib.image import imread

from tests.helpers import NASTY, ROUTE, frame, line, table, uniform, write_grid


def test_one_map_a_year_with_layers(assess, command, folder, tmp_path):
    for year, strain in {2019: 1, 2020: 4, 2021: 1}.items():
        write_grid(folder / f"s_{year}.tif", uniform(strain, strain, 0))
    result = assess(
        frame(ROUTE, line((50, 250), (90, 250)), name=[NASTY, "b"]), id_field="name"
    ).output
    out = tmp_path / "maps"
    assert command.json("maps", result, "-o", out, "--year-layers")["years"] == [2019, 2020, 2021]
    first, peak, last = (
        imread(out / f"risk_{year}.png")[200:1050, :1000, :3] for year in (2019, 2020, 2021)
    )
    assert np.array_equal(first, last)
    assert (
        (abs(peak - 17 / 255) < 0.002).all(axis=2).sum()
        > 1000
        > (abs(first - 17 / 255) < 0.002).all(axis=2).sum()
    )
    assert len(re.findall(rb"/Type /Page\b", (out / "risk_maps.pdf").read_bytes())) == 3
    layer = gpd.read_file(out / "risk_years.gpkg", layer="risk_2020")
    assert (len(layer), set(layer.strain_axial), layer.length.sum().round(3)) == (34, {4}, 340)
    assert len(table(out / "risk_years.gpkg", "layer_styles")) == 3

    assert "--overwrite" in command.refusal("maps", result, "-o", out)
    command.json("maps", result, "-o", out, "--years", 2020, "--overwrite")
    assert sorted(file.name for file in out.iterdir()) == ["risk_2020.png", "risk_maps.pdf"]
