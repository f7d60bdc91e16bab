"""Assessments, batches and their refusals, in Polish."""

import re
import tomllib

import pytest
import shapely

import georisk
from georisk._feedback import progress_to
from georisk._language import words_in
from georisk._pipeline.resistance import ATTRIBUTES, attribute_points
from georisk._resources import example_path
from tests.helpers import ROUTE, frame, line, panels, record, save, uniform, write_grid

ENGLISH = re.compile(r"\b(the|is|are|of|and|or|in|with|has|not|for|it|must|zone|pipe|Trying)\b")
PIPE = tomllib.loads(example_path("synthetic_pipe.toml").read_text("utf-8"))
FAR = line((50_000, 0), (50_100, 0))
SWAPPED = shapely.transform(ROUTE, lambda xy: xy[:, ::-1])
MAP = frame(ROUTE.buffer(50), kategoria=["II"])
PANEL = panels(shapely.box(0, 0, 400, 300))
JOBS = """
[defaults]
strain = "strain"
category = 2
[[jobs]]
pipelines = ["route.gpkg", "far.gpkg"]
output = "{pipelines}-risk.gpkg"
"""


def english_in(text):
    return ENGLISH.findall(re.sub(r"\S*[=/\\]\S*", "", text))  # options and paths stay


@pytest.fixture(autouse=True)
def grid(folder):
    write_grid(folder / "s_2019.tif", uniform(4.5, 0, 0))


def test_the_summary_has_polish_words_and_numbers(assess):
    summary = str(assess(lang="pl"))
    assert "strefa 1: rurociąg 1, od 0 do 300 m, 2019, największe ryzyko " in summary
    assert "Oceniono 300 m (1 rurociąg, 30 odcinków) za okres 2019" in summary
    assert "Największe odkształcenie: 4,50 mm/m." in summary
    assert not english_in(summary)


def test_the_steps_of_checking_a_pipe_are_polish(assess):
    labels = set()
    with progress_to(lambda label, _: labels.add(label)):
        assess(line((-900, 150), (1300, 150)), panels=PANEL, pipe=PIPE, lang="pl")
    assert {"Ocena", "Obliczanie rury", "Sprawdzanie innego tarcia"} <= labels
    assert not english_in(" ".join(labels))


def test_a_result_stores_the_same_in_either_language(assess):
    english, polish = (record(assess(FAR, panels=PANEL, lang=lang).output) for lang in ("en", "pl"))
    assert "no_panel_near" in english["findings"]
    assert english == polish


@pytest.mark.parametrize(
    ("options", "polish"),
    [
        ({"lines": FAR}, "współrzędna wschodnia od 550000 do 550100"),
        ({"lines": SWAPPED, "strain": None, "forecast": MAP, "years": "2020"}, "zamianie X i Y"),
        ({"crs": "mars"}, "nie jest znanym układem współrzędnych"),
        ({"laid": 2030}, "Rurę ułożono po roku 2019"),
        (
            {
                "materials": "GG",
                "material": "PE",
                "compensation": "none",
                "connections": "1-3",
                "condition": "good",
            },
            "Dozwolone: PE, stal, żeliwo",
        ),
        ({"model": "mamdami"}, "ani jednym z modeli"),
        ({"pipe": "absent.toml"}, "absent.toml nie istnieje."),
        ({"pipe": PIPE | {"wall": 1}}, "wall: nieznany klucz."),
        ({"pipe": PIPE | {"wall_mm": "7"}}, "wartością musi być liczba bez cudzysłowu"),
        ({"pipe": PIPE | {"wall_mm": 0.25}}, "0,25 jest niemożliwa. Podaj wartość od 0,5 do 500"),
        ({"pipe": PIPE | {"wall_mm": 200}}, "cieńsza niż połowa średnicy"),
        (
            {"pipe": PIPE, "compensators": frame(ROUTE.centroid, stroke_mm=[1e6])},
            "stroke_mm jest niemożliwa",
        ),
        (
            {"strain": None, "forecast": frame(ROUTE, eps=[500]), "years": "2020"},
            "poziomy sięgają 500",
        ),
    ],
)
def test_a_refusal_is_polish(assess, options, polish):
    with pytest.raises(georisk.InputError, match=re.escape(polish)) as refused:
        assess(lang="pl", **options)
    assert not english_in(str(refused.value))


def test_the_polish_classes_that_a_refusal_lists_are_accepted():
    for attribute, classes in ATTRIBUTES.items():
        for entry in classes:
            polish = words_in("pl").format_field(entry.name, "")
            assert attribute_points(attribute, polish, "high") == entry.high, polish


@pytest.mark.parametrize("workers", [1, 2])
def test_a_batch_words_what_its_workers_found(route, tmp_path, workers):
    save(frame(FAR), tmp_path / "far.gpkg")
    (tmp_path / "jobs.toml").write_text(JOBS)
    done, failed = georisk.batch(tmp_path / "jobs.toml", workers=workers, lang="pl").jobs
    assert failed["error"].startswith("Rurociągi i siatki odkształceń nie mają części wspólnej.")
    assert done["findings"]
    assert not english_in(" ".join(item["text"] for item in done["findings"]))
    assert georisk.batch(tmp_path / "jobs.toml", workers=1).skipped == 1
