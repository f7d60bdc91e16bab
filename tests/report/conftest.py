import re
from html import unescape

import numpy as np
import pytest
from matplotlib.image import imread

import georisk


@pytest.fixture
def report(tmp_path):
    """Write the report of a result, and return what `georisk.report` does."""

    def write(result, **options):
        return georisk.report(result, output=tmp_path / "report.html", overwrite=True, **options)

    return write


@pytest.fixture
def text_of(report):
    """Return the words of a report without a browser."""

    def read(result, **options):
        page = report(result, **options).output.read_text("utf-8")
        page = re.sub(r"(?s)<(script|style|svg).*?</\1>", "", page)
        return re.sub(r"\s+", " ", unescape(re.sub(r"<[^>]+>", " ", page)))

    return read


@pytest.fixture
def paper(tmp_path):
    """Draw one year on paper, and return its maps, without the legend, as RGB bytes."""

    def draw(result, year, **options):
        georisk.maps(result, output=tmp_path / "paper", years=year, overwrite=True, **options)
        return np.round(imread(tmp_path / f"paper/risk_{year}.png")[160:1010, :, :3] * 255)

    return draw
