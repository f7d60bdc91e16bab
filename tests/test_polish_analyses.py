"""The analyses, their reports and the refusals of options, in Polish."""

import base64
import re

import pandas as pd
import pytest

import georisk
from georisk._digits import significant
from georisk._language import words_in
from georisk._text import number
from georisk.errors import InputError
from tests.conftest import ROOT

DATA = ROOT / "data"
LOG = {"log": DATA / "synthetic_failures.csv", "date_column": "date", "length_km": 246.9}
ASSESS = {"pipelines": "a.gpkg", "strain": "grids", "output": "b.gpkg", "category": 2}
RUNS = {
    "failures": (LOG | {"diameter_column": "diameter"}, "376 awarii na 246,9 km"),
    "fault_tree": ({}, "Drzewo ma 125 przekrojów minimalnych"),
    "safety": ({"case": DATA / "safety_example.toml"}, "Ocena średnia wynosi 2,88"),
    "reliability": ({"case": DATA / "reliability_dn1200.toml", "samples": 2000}, "prób: 2\xa0000"),
}
ENGLISH = re.compile(r"\b(?:the|of|and|is|are|with|for|per|not|Written)\b|\d\.\d", re.IGNORECASE)


def page_text(page):
    """What a reader sees, with the texts of the figures, which an SVG keeps in comments."""
    html = page.read_text("utf-8")
    figures = "".join(base64.b64decode(s).decode() for s in re.findall(r'base64,([^"]+)', html))
    text = re.sub(r"(?s)<(style|footer|title|h1)>.*?</\1>|<[^>]+>", " ", html)
    return " ".join([text, *re.findall(r"<!-- (.*?) -->", figures)])


@pytest.mark.parametrize("name", RUNS)
def test_the_summary_and_the_report_are_polish(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options, polish = RUNS[name]
    if name in ("safety", "reliability"):  # their names, labels and notes are the user's own
        case = options["case"].read_text("utf-8")
        own = re.sub(r'\b(name|label|note) = ".*?"', r'\1 = "x"', case)
        (tmp_path / "case.toml").write_text(own, "utf-8")
        options = options | {"case": "case.toml"}
    result = getattr(georisk, name)(**options, output="page.html", lang="pl")
    assert '<html lang="pl">' in result.output.read_text("utf-8")
    for text in (str(result).replace(str(result.output), ""), page_text(result.output)):
        assert polish in text
        assert ENGLISH.findall(text) == []


def test_what_programs_match_on_is_the_same_in_polish():
    log = pd.DataFrame({"date": pd.date_range("2019-01-01", "2020-12-31", freq="5D"), "cause": ""})
    options = LOG | {"log": log, "cause_column": "cause"}
    polish = georisk.failures(**options, lang="pl")
    assert polish.to_dict() == georisk.failures(**options).to_dict()
    assert "(puste)" in str(polish)


@pytest.mark.parametrize(
    ("name", "options", "polish"),
    [
        ("assess", ASSESS | {"threshold": 100.5}, "podano 100,5, .* od 0 do 100 pkt ryzyka"),
        ("assess", ASSESS | {"outside": "zerro"}, r"null, zero\. Czy chodziło o 'zero'"),
        ("assess", ASSESS | {"resistance": 40}, "Odporność podano na kilka sposobów"),
        ("assess", ASSESS | {"panels": "p.gpkg"}, "Pliki odkształceń i panels= to dwa źródła"),
        ("assess", ASSESS | {"pipelines": "PG:dbname=gaz"}, "to adres bazy danych"),
        ("failures", LOG | {"years": "2020-2010"}, "nie jest zakresem lat"),
        ("failures", LOG | {"where": "cause=mróz"}, "żaden wiersz"),
        ("fault_tree", {"top": "corosion"}, r"nie wskazuje bramki\. Czy chodziło o 'corrosion'"),
        ("fault_tree", {"mission_time": 0}, "powyżej 0 godz"),
        ("report", {"result": LOG["log"], "output": "r.html"}, "nie jest wynikiem"),
    ],
)
def test_a_refusal_is_polish(name, options, polish, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=polish):
        getattr(georisk, name)(**options, lang="pl")


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "polish"),
    [
        ("fault_tree", "pipeline_fault_tree.xml", '"X2"', '"X1"', "X1 ma dwie definicje. Nadaj"),
        ("safety", "safety_example.toml", "0.107", "0.207", "weights: suma wynosi 1,1."),
        ("reliability", "reliability_dn1200.toml", "seed = 1", "seed = -1", "nie może być ujemna"),
    ],
)
def test_a_mistake_in_a_file_is_told_in_polish(name, file, old, new, polish, tmp_path):
    (tmp_path / file).write_text((DATA / file).read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=polish):
        getattr(georisk, name)(tmp_path / file, lang="pl")


@pytest.mark.parametrize(
    ("value", "polish"),
    [(1234.5678, "+1\xa0234,6"), (-1.2e-5, "-0,000012"), (1.25e-9, "+1,25e-9"), (0, "0")],
)
def test_significant_digits_take_the_readers_marks(value, polish):
    said = significant(value, 5, signed=True)
    assert (str(said), words_in("pl").say(said)) == (number(value, 5, signed=True), polish)
