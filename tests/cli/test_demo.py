from tests.helpers import table


def test_demo_tells_the_papers_story(command, tmp_path):
    found = command.json("demo", tmp_path)["assessment"]
    assert (round(found["length_m"]), found["years"]) == (18_600, list(range(2016, 2064)))
    assert (found["peak_year"], round(found["strain_peak"]), found["zone_count"]) == (2019, 4, 1)
    assert 0 < found["length_over_m"] < 1000 and found["last_year_over"] < 2025
    assert 10 < table(tmp_path / "risk.gpkg", "segments").query("from_m > 9000").risk_max.max() < 40
    assert "synthetic" in (tmp_path / "report.html").read_text("utf-8")
    assert "--overwrite" in command.refusal("demo", tmp_path)
