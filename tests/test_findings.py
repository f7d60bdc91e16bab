"""One place judges, and every front end shows what it found."""

import ast
import html
import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from matplotlib.figure import Figure

import georisk
from georisk._findings import DANGER, NOTE, OPEN, Finding, Verdict, finding
from georisk._language import Message, Plural, words_in
from georisk._report.risk.paper_findings import finding_lines
from tests.conftest import ROOT
from tests.helpers import NASTY, ROUTE, frame, line, record, save, uniform, write_grid
from tests.pipe.test_assess_pipe import PIPE, STRAIGHT, mine

LEVELS = ["danger", "open", "note"]


def codes(result, level):
    return [row["code"] for row in result.findings if row["level"] == level]


def in_report(path):
    page = path.read_text("utf-8")
    return [html.unescape(text) for text in re.findall(r'<span class="text">(.*?)</span>', page)]


@pytest.fixture
def sheets(monkeypatch):
    """The text on each sheet that is saved, without its line breaks."""
    texts = []

    def read(page, *_, **__):
        texts.append("".join("".join(text.get_text().split()) for text in page.texts))

    monkeypatch.setattr(Figure, "savefig", read)
    return texts


@pytest.mark.parametrize(
    ("strain", "route", "category", "gravest", "lang"),
    [
        (1, ROUTE, 4, "note", "en"),
        (1, line((300, 50), (500, 50)), 2, "open", "pl"),
        (4, line((300, 50), (500, 50)), 2, "danger", "en"),
        (4, ROUTE, 2, "danger", "pl"),
    ],
)
def test_every_front_end_gives_the_same_findings(
    command, folder, tmp_path, sheets, strain, route, category, gravest, lang
):
    """The plugin's turn is in tests/qgis_plugin/inside/showing.py."""
    write_grid(folder / "s_2019.tif", uniform(strain, 0, 0))
    lines = save(frame(route, name=[NASTY], fid=[7.5]), tmp_path / "route.geojson")
    result = tmp_path / "risk.gpkg"
    made = georisk.assess(
        lines, folder, category=category, id_field="name", output=result, lang=lang
    )
    found, texts = made.findings, [row["text"] for row in made.findings]
    assert [row["level"] for row in found] == sorted((r["level"] for r in found), key=LEVELS.index)
    assert (found[0]["level"], made.all_clear) == (gravest, gravest == "note")
    assert "fields_renamed" in codes(made, "note") and set(made.warnings) < set(texts)
    assert ("Największe ryzyko" in " ".join(texts)) == (lang == "pl")

    arguments = ["assess", lines, folder, "--category", category, "--id-field", "name"]
    arguments += ["-o", tmp_path / "again.gpkg", "--overwrite", "--lang", lang]
    assert command.json(*arguments)["findings"][0] == found[0]
    summary = str(made)
    assert sorted(texts, key=summary.index) == texts and texts[0] in summary.split("\n\n")[0]
    headline = summary.splitlines()[0]

    page = georisk.report(result, output=tmp_path / "r.html", lang=lang)
    assert (page.findings, in_report(page.output)) == (found, texts)
    assert f"<strong>{headline}</strong>" in page.output.read_text("utf-8")

    assert georisk.maps(result, output=tmp_path / "maps", lang=lang).findings == found
    printed = ["".join(text.split()) for text in (headline, *texts)]
    assert len(sheets) > 1 and sorted(printed, key=sheets[-1].index) == printed

    (tmp_path / "jobs.toml").write_text(
        f'[[jobs]]\npipelines="route.geojson"\nstrain="strain"\ncategory={category}\n'
        'id_field="name"\noutput="job.gpkg"'
    )
    for status in ("done", "skipped"):
        table = georisk.batch(tmp_path / "jobs.toml", workers=1, lang=lang)
        (job,) = table.jobs
        assert (job["status"], job["all_clear"]) == (status, made.all_clear)
        assert [row["code"] for row in job["findings"]] == [row["code"] for row in found]
        assert job["findings"][0] == found[0]
        assert all(row["text"] in str(table) for row in job["findings"])


def test_a_result_is_stored_in_no_language(assess, folder, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    english = assess(output=tmp_path / "en.gpkg")
    polish = assess(lang="pl")
    assert record(polish.output) == record(english.output)
    assert polish.findings[0]["text"].startswith("Ryzyko dopuszczalne jest przekroczone")
    page = georisk.report(polish.output, output=tmp_path / "r.html")
    assert page.findings == english.findings


def test_the_lead_says_when_where_and_what_to_do(assess, folder):
    bands = uniform(0, 0, 0)
    write_grid(folder / "s_2019.tif", bands)
    bands[0, :, 15:16] = 6  # one column of cells, with its middle at x = 155
    write_grid(folder / "s_2020.tif", bands)
    lead = str(assess(line((50, 100), (350, 100)))).split("\n\n")[0]
    assert lead.splitlines() == [
        "A limit is passed. This is not an all-clear.",
        "Danger: 10 m of pipeline goes over the admissible risk in 2020, in 1 zone. The risk peaks "
        "at 70.0 points in 2020, at chainage 105 m of pipeline 1. 10 m is still over in 2020, the "
        "last year assessed. Protect the pipe there, or replace it with a stronger one.",
    ]


def test_a_note_leaves_the_all_clear(assess, folder):
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    lines = frame(ROUTE, ROUTE.offset_curve(5), name=["a", "a"], risk=[1, 2])
    found = assess(lines, id_field="name", category=4)
    assert found.all_clear and len(found.warnings) == 2
    assert {"cannot_go_over", "ids_renamed", "fields_renamed"} < set(codes(found, "note"))


def test_friction_from_the_formula_may_not_decide_an_all_clear(assess):
    # The reference pipe takes 206 MPa, and 1.4 to 2 times that with twice the friction.
    options = {"panels": mine(), "category": 3}
    tight = PIPE | {"allowed_stress_mpa": 230}
    assumed = assess(STRAIGHT, pipe=tight, **options)
    assert assumed.pipe["holds"] and codes(assumed, "open") == ["depends_on_friction"]
    given = assess(STRAIGHT, pipe=tight | {"soil": {"friction_kn_m": 6.564}}, **options)
    assert given.all_clear and "depends_on_friction" in codes(given, "note")
    assert assess(STRAIGHT, pipe=PIPE | {"allowed_stress_mpa": 415}, **options).all_clear


def test_a_warning_of_the_command_line_reaches_the_stored_verdict(command, folder, route, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(2, 0, 0))
    result, common = tmp_path / "o.gpkg", ["assess", route, folder, "--overwrite"]
    found = command.json(*common, "--category", 1, "--category", 2, "-o", result)
    assert (found["all_clear"], found["findings"][0]["code"]) == (False, "flag_repeated")
    assert json.loads(record(result)["findings"])[0]["code"] == "flag_repeated"
    assert command.json(*common, "--category", 2, "-o", "unused.gpkg", "-o", result)["all_clear"]


def test_a_warning_of_the_job_file_reaches_the_stored_verdict(folder, route, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    jobs = tmp_path / "jobs.toml"
    text = (
        '[defaults]\ncategory=2\nstrain="other"\nunits="mm/m"\n'
        '[[jobs]]\npipelines="route.gpkg"\noutput="o.gpkg"\nstrain="strain"\n'
    )
    jobs.write_text(text)
    found = georisk.batch(jobs, workers=1)
    assert (found.jobs[0]["all_clear"], codes(found, "open")) == (False, ["reading_inherited"])
    assert not json.loads(record(tmp_path / "o.gpkg")["summary"])["all_clear"]
    jobs.write_text(text + 'units="mm/m"')  # the same options, now stated
    assert georisk.batch(jobs, workers=1).jobs[0]["all_clear"]
    jobs.write_text(text + 'layer="absent"')
    assert codes(georisk.batch(jobs, workers=1), "open") == ["job_failed"]


def test_compare_and_safety_show_what_is_open_in_their_result(assess, tmp_path):
    tight = PIPE | {"allowed_stress_mpa": 230}
    result = assess(STRAIGHT, panels=mine(), category=3, pipe=tight).output
    case = tmp_path / "case.toml"
    case.write_text('top = "t"\nfactors.t.children = ["ground"]\ngrades.ground = "risk"')
    graded = georisk.safety(
        case, pipelines=frame(STRAIGHT), risk=result, output=tmp_path / "s.html"
    )
    for later in (georisk.compare(result, result), graded):
        assert "depends_on_friction" in codes(later, "open") and "friction_kn_m" in str(later)
    assert "friction_kn_m" in graded.output.read_text("utf-8")


def test_jobs_of_one_name_keep_their_own_findings(folder, route, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(4, 0, 0))
    job = '[[jobs]]\npipelines="route.gpkg"\nstrain="strain"\ncategory=2\noutput="{}.gpkg"\n'
    (tmp_path / "jobs.toml").write_text(job.format("one") + job.format("two"))
    found = georisk.batch(tmp_path / "jobs.toml", workers=1).findings
    one, two = (row["text"] for row in found if row["code"] == "over_threshold")
    assert "one.gpkg" in one and "two.gpkg" in two


def test_places_in_a_finding_are_worded_in_the_readers_language(assess, sheets, tmp_path):
    weak = PIPE | {"allowed_stress_mpa": 90}  # which holds only if its ends are capped
    result = assess(line((50, 0), (200, 0)), panels=mine(), pipe=weak).output
    found = georisk.maps(result, output=tmp_path / "m", lang="pl").findings
    (ends,) = [row["text"] for row in found if row["code"] == "holds_if_capped"]
    assert "0 m rurociągu 1, 150 m rurociągu 1." in ends


def as_format_2(path):
    older = shutil.copy(path, path.with_name("older.gpkg"))
    with closing(sqlite3.connect(older)) as database:
        database.executescript(
            "UPDATE georisk_run SET value = '2' WHERE key = 'format_version';"
            "DELETE FROM georisk_run WHERE key = 'findings';"
            "UPDATE georisk_run SET value = json_remove(value, "
            "'$.pipe.length_overstressed_last_year_m') WHERE key = 'summary'"
        )
    return older


def test_an_older_result_is_judged_as_a_new_one(assess, sheets, tmp_path):
    new = assess(STRAIGHT, panels=mine(), pipe=PIPE | {"allowed_stress_mpa": 190}, stroke=300)
    assert codes(new, "danger") == ["overstressed", "over_threshold", "beyond_admissible_strain"]
    unstored = (
        "assumptions_hold",
        "seam_taken_as_flat",
        "friction_from_formula",
        "remedies_compared",
    )
    assert georisk.maps(as_format_2(new.output), output=tmp_path / "m").findings == [
        row for row in new.findings if row["code"] not in unstored
    ]


def test_every_warning_of_an_older_result_stays_open(assess, folder, sheets, tmp_path):
    write_grid(folder / "s_2019.tif", uniform(1, 0, 0))
    new = assess(frame(ROUTE, risk=[1]))
    old = georisk.maps(as_format_2(new.output), output=tmp_path / "m")
    assert old.findings[0] == {"code": "stored_warning", "level": "open", "text": new.warnings[0]}


@pytest.mark.parametrize(
    "value", ["null", "[]", "[{}]", "{", '[{"level": "fine", "code": "", "sentences": []}]']
)
def test_damaged_findings_are_no_all_clear(assess, grids, tmp_path, value):
    result = assess().output
    with closing(sqlite3.connect(result, isolation_level=None)) as database:
        database.execute("UPDATE georisk_run SET value = ? WHERE key = 'findings'", [value])
    with pytest.raises(georisk.InputError, match="damaged"):
        georisk.report(result, output=tmp_path / "r.html")


def test_a_stored_finding_keeps_its_plural_and_its_values_stay_text():
    many = Plural("{name} has {count} zone.", "{name} has {count} zones.", count=2, name="{count}")
    stored = json.loads(json.dumps(finding(OPEN, "x", many).stored()))
    assert str(Finding.restored(stored)) == stored["text"] == "{count} has 2 zones."
    with pytest.raises(KeyError):
        str(Message("{name.upper}", name="a"))


def test_a_sheet_counts_the_findings_that_it_has_no_room_for():
    doubts = [finding(OPEN, "x", Message("Doubt {n}.", n=n)) for n in range(30)]
    others = [finding(NOTE, "y", Message("A note.")), finding(DANGER, "z", Message("W " * 150))]
    lines = finding_lines(Verdict.of(doubts + others), [2019], words_in("en"), width_inches=10.8)
    shown = sum(line.text.startswith(("Danger", "Open")) for line in lines)
    assert lines[1].text.startswith("Danger: W") and lines[2].text.startswith("    W")
    assert lines[-1].text.startswith(f"{32 - shown} more findings") and lines[-1].level == OPEN


def test_the_manual_lists_every_code_of_an_assessments_verdict():
    page, found = (ROOT / "docs/findings.md").read_text("utf-8"), set()
    for package in ("_assessment", "_pipe"):
        for file in (ROOT / "georisk" / package).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
                    "warn",
                    "finding",
                ):
                    code = node.args[1]
                    found.add(
                        code.values[0].value if isinstance(code, ast.JoinedStr) else code.value
                    )
    assert len(found) > 20 and [code for code in sorted(found) if f"`{code}`" not in page] == []
