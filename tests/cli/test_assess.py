import pytest
import shapely

from tests.helpers import ROUTE, frame, line, save, table, uniform, write_grid


@pytest.fixture
def refusal(command, grids, route, tmp_path):
    """Run onto an earlier output, which must survive, and return the message."""
    output = tmp_path / "earlier.gpkg"
    output.write_bytes(b"earlier")

    def run(*options, lines=route, strain=grids, pipe=("--category", 2)):
        message = command.refusal(
            "assess", lines, strain, *pipe, *options, "-o", output, "--overwrite"
        )
        assert output.read_bytes() == b"earlier"
        return message

    return run


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "no default pipe"),
        (("--category", 5), "--category must be one of 1, 2, 3, 4"),
        (("--resistance", 141), "--resistance must be from 0 to 140"),
        (("--resistance", "nan"), "--resistance must be from 0 to 140"),
        (("--resistance", 50, "--category", 2), "Keep only one"),
        (("--material", "PE"), "Add --compensation, --connections, --condition"),
        (("--resistance-field", "nope"), "no column 'nope'"),
    ],
)
def test_bad_resistance(refusal, options, message):
    assert message in refusal(pipe=options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--segment-length", 0.09), "at least 0.1 m"),
        (("--years", "2030-2031"), "they cover 2019-2020"),
        (("--years", "2020-2019"), "earlier year first"),
        (("--laid", 2021), "nothing to assess"),
        (("--crs", "EPSG:999999"), "not a known coordinate system"),
        (("--crs", "EPSG:4326"), "said to be in degrees"),
        (("--model", "mamdami"), "Did you mean 'mamdani'"),
        (("--depth", 800), "only be used with --panels"),
        (("--steel", "S235"), "L290MB"),
        (("--encoding", "polish"), "not a known encoding"),
    ],
)
def test_bad_options(refusal, options, message):
    assert message in refusal(*options)


def test_missing_and_corrupt_files(refusal, grids, tmp_path):
    assert "nope.shp does not exist" in refusal(lines=tmp_path / "nope.shp")
    assert "nope does not exist" in refusal(strain=tmp_path / "nope")
    (tmp_path / "bad.gpkg").write_text("not a database")
    assert "bad.gpkg cannot be read" in refusal(lines=tmp_path / "bad.gpkg")
    grid = grids / "strain_2020.tif"
    grid.write_bytes(grid.read_bytes()[:5000])
    assert "strain_2020.tif cannot be read" in refusal()


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_no_coordinate_system(refusal, grids, tmp_path):
    assert "--crs EPSG:2180" in refusal(lines=save(frame(ROUTE, crs=None), tmp_path / "bare.shp"))
    write_grid(grids / "strain_2021.tif", uniform(1, 1, 1), crs=None)
    assert "--strain-crs EPSG:2180" in refusal()


def test_no_overlap_gives_both_extents(refusal, tmp_path):
    message = refusal(lines=save(frame(line((5000, 0), (6000, 0))), tmp_path / "far.gpkg"))
    assert "east 505000 to 506000" in message
    assert "east 500000 to 500400" in message


def test_no_overlap_suggests_swapped_axes_or_another_zone(refusal, tmp_path):
    swapped = frame(shapely.transform(ROUTE, lambda xy: xy[:, ::-1]))
    assert "X and Y swapped" in refusal(lines=save(swapped, tmp_path / "swapped.gpkg"))
    mislabelled = frame(ROUTE).to_crs(2177).set_crs(2178, allow_override=True)
    assert "--crs EPSG:2177" in refusal(lines=save(mislabelled, tmp_path / "zone.gpkg"))


def test_too_many_segment_years(refusal, tmp_path):
    lines = save(frame(*[line((0, 0), (100_000, 100_000))] * 200), tmp_path / "huge.gpkg")
    assert "limit is 500,000,000" in refusal("--segment-length", 0.1, lines=lines)


def test_existing_output_needs_overwrite(command, grids, route, tmp_path):
    arguments = ("assess", route, grids, "--category", 2, "-o", tmp_path / "o.gpkg")
    assert command(*arguments).exit_code == 0
    assert "--overwrite" in command.refusal(*arguments)


def test_summary_says_where_when_and_how_much(command, folder, tmp_path):
    write_grid(folder / "strain_2019.tif", uniform(4, 0, 0))
    lines = save(frame(line((300, 100), (500, 100)), name=["[red]G1"]), tmp_path / "l.gpkg")
    text = command(
        "assess",
        lines,
        folder / "*.tif",
        "--resistance",
        "64,5",
        "--id-field",
        "name",
        "-o",
        tmp_path / "o.gpkg",
    ).stdout
    assert "pipeline [red]G1, 0 to 100 m, 2019, peak 53.9 in 2019, open-ended" in text
    assert "No data: 100 m" in text


def test_options_file_with_relative_paths_and_the_command_line_on_top(
    command, grids, route, tmp_path
):
    study = tmp_path / "study.toml"
    study.write_text(
        'pipelines = "route.gpkg"\nstrain = "strain"\noutput = "out/r.gpkg"\n'
        "category = 2\nsegment-length = 50\nyears = [2019, 2020]\noverwrite = true\n"
    )
    assert command.json("assess", "--options", study, "--years", 2020)["years"] == [2020]
    assert table(tmp_path / "out/r.gpkg").to_m.tolist() == [50, 100, 150, 200, 250, 300]
    assert command.json("info", "--options", study)["years"] == [2019, 2020]
    study.write_text("treshold = 40")
    assert "Did you mean 'threshold'" in command.refusal("assess", "--options", study)


def test_doctor(command):
    import rasterio

    report = command.json("doctor")
    assert (report["problems"], report["versions"]["rasterio"]) == ([], rasterio.__version__)
