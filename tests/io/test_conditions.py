"""SQL conditions on a table's rows, and ``where`` on the lines."""

import numpy as np
import pandas as pd
import pytest
import shapely

import georisk
from georisk import InputError
from georisk._io.tables.conditions import evaluate
from georisk._io.tables.table import frame_table
from tests.helpers import ROUTE, frame, line, save, table

ROWS = pd.DataFrame(
    {
        "Materiał": ["Żeliwo ", "PE100", None],
        "dn": ["63", "110,5", ""],
        "size": ["DN63", "DN110", "DN300"],
        "district": ["0201", "201", "0305"],
        "in use": [True, False, True],
        "laid": pd.to_datetime(["1985-01-01", "1990-01-01", None], utc=True),
        "written": ["31.12.1985", "01.01.1990", None],
    }
)
CASE = """
top = "pipe"
factors.pipe = { children = ["ground", "age"], weights = [0.5, 0.5] }
grades = { ground = "risk", age = 4 }
"""
SHORT = line((20, 20), (120, 20))


def met(condition):
    found = evaluate(frame_table(ROWS, "t"), condition, "where")
    return "".join("?" if np.isnan(value) else str(int(value)) for value in found)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("MATERIAŁ = 'zeliwo'", "10?"),
        ("material ILIKE 'pe%'", "01?"),
        ("material NOT IN ('PE100', 'it''s')", "10?"),
        ("material IS NULL OR dn < 100", "101"),
        ("dn BETWEEN 100 AND 111", "01?"),
        ("dn = '110,5' -- the main", "01?"),
        ("district LIKE '02%'", "100"),
        ('"in use"', "101"),
        ("[in use] <> 'True'", "010"),
        ("laid >= '1990-01-01'", "01?"),
        ("laid = '1985-01-01 00:00:00'", "10?"),
        ("CAST(substr(size, 3) AS REAL) > 100", "011"),
    ],
)
def test_rows_that_meet_a_condition(condition, expected):
    assert met(condition) == expected


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("\"materail\" <> 'PE'", "no field 'materail'"),
        ("material = PE", "single quotes"),
        ("dn >", "not an SQL condition"),
        ("max(dn) = 1", "not one for each row"),
        ("size < 100", "'DN63'.* cannot be more or less than 100"),
        ("laid < 1990", "cannot be more or less than 1990"),
        ("written < '1990-01-01'", "'31.12.1985'"),
    ],
)
def test_condition_that_would_mislead_is_refused(condition, cause):
    with pytest.raises(InputError, match=cause):
        met(condition)


def texts(result, code):
    return [(item["level"], item["text"]) for item in result.findings if item["code"] == code]


def test_left_out_lines_are_counted_unchecked_and_shift_no_id(assess, grids):
    with np.errstate(invalid="ignore"):
        broken = shapely.LineString([(0, 0), (np.inf, 1)])
    lines = frame(SHORT, None, broken, ROUTE, used=[0, 0, 0, 1], r=["?", None, "-1", "10"])
    result = assess(lines, resistance_field="r", where="used = 1")
    assert set(table(result.output, "segments").pipeline_id) == {"4"}
    ((level, text),) = texts(result, "lines_left_out")
    assert (level, result.length_m, len(result.warnings)) == ("note", 300, 1)
    assert "3 of 4 features, with 100 m" in text


def test_line_left_out_by_an_empty_cell_is_open_until_the_condition_decides(assess, grids):
    lines, condition = frame(ROUTE, SHORT, status=["a", None]), "status = 'a' OR status = 'b'"
    ((level, text),) = texts(assess(lines, where=condition), "where_unknown")
    assert level == "open"
    assert "feature 2" in text
    for ending, length in (("OR status IS NULL", 400), ("AND status IS NOT NULL", 300)):
        settled = f"({condition}) {ending}"
        result = assess(lines, where=settled)
        assert settled in text
        assert (result.length_m, texts(result, "where_unknown")) == (length, [])


def test_nothing_left_is_refused_with_the_values(assess, grids):
    with pytest.raises(InputError, match="'status' holds: czynny"):
        assess(frame(ROUTE, status=["czynny"]), where="status = 'active'")


def test_condition_in_a_job_file(grids, tmp_path):
    save(frame(SHORT, ROUTE, status=["off", "on"]), tmp_path / "n.gpkg")
    job = 'pipelines="n.gpkg"\noutput="o.gpkg"\nstrain="strain"\ncategory=2\nwhere="status=\'on\'"'
    (tmp_path / "jobs.toml").write_text(f"[[jobs]]\n{job}")
    georisk.batch(tmp_path / "jobs.toml")
    assert set(table(tmp_path / "o.gpkg", "segments").pipeline_id) == {"2"}


def test_safety_and_compare_speak_only_of_the_lines_assessed(assess, grids, tmp_path):
    lines = frame(SHORT, ROUTE, status=["off", "on"])
    whole = assess(lines, output=tmp_path / "whole.gpkg").output
    part = assess(lines, where="status = 'on'").output
    with pytest.raises(InputError, match="where="):
        georisk.compare(whole, part)
    assert texts(georisk.compare(part, part), "lines_left_out")
    case = tmp_path / "case.toml"
    case.write_text(CASE)
    graded = georisk.safety(case, pipelines=lines, risk=part)
    assert sum(graded.pipelines_by_grade) == 1
    assert "1 of 2 features" in texts(graded, "lines_left_out")[0][1]
