import re

import geopandas as gpd
import numpy as np
from matplotlib.image import imread

from tests.helpers import NASTY, ROUTE, frame, line, table, uniform, write_grid

OVER, BEYOND, COMPENSATOR = (17, 17, 17), (249, 168, 220), (0, 76, 140)


def pixels(image, colour):
    return int((np.round(image[..., :3] * 255) == colour).all(axis=2).sum())


def test_one_map_a_year_with_layers(assess, command, folder, tmp_path):
    for year, strain in {2019: 1, 2020: 4, 2021: 1}.items():
        write_grid(folder / f"s_{year}.tif", uniform(strain, strain, 0))
    result = assess(
        frame(ROUTE, line((50, 250), (90, 250)), name=[NASTY, "b"]), id_field="name"
    ).output
    out = tmp_path / "maps"
    assert command.json("maps", result, "-o", out, "--year-layers")["years"] == [2019, 2020, 2021]
    first, peak, last = (imread(out / f"risk_{year}.png")[160:1010] for year in (2019, 2020, 2021))
    for colour in (OVER, BEYOND):
        assert pixels(peak, colour) > 1000 > 100 > max(pixels(first, colour), pixels(last, colour))
    assert pixels(first, COMPENSATOR) == 0 < pixels(last, COMPENSATOR)
    assert len(re.findall(rb"/Type /Page\b", (out / "risk_maps.pdf").read_bytes())) == 3
    layer = gpd.read_file(out / "risk_years.gpkg", layer="risk_2020")
    assert (len(layer), set(layer.strain_axial), layer.length.sum().round(3)) == (34, {4}, 340)
    assert len(table(out / "risk_years.gpkg", "layer_styles").query("useAsDefault == 1")) == 3

    assert "--overwrite" in command.refusal("maps", result, "-o", out)
    command.json("maps", result, "-o", out, "--years", 2020, "--overwrite")
    assert sorted(file.name for file in out.iterdir()) == ["risk_2020.png", "risk_maps.pdf"]
