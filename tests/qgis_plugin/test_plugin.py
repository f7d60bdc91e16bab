import ast
import configparser
import posixpath
import random
import re
import sys
import tomllib
import zipfile

import georisk
from georisk._io.fingerprints import fingerprint
from georisk._pipe import values
from qgis_plugin import fingerprints, pipe_keys
from tests.conftest import ROOT
from tests.helpers import table
from tools import describe_commands

PLUGIN = ROOT / "qgis_plugin"


def test_the_description_of_the_commands_is_current():
    stored = (PLUGIN / "commands.json").read_text("utf-8")
    assert stored == describe_commands.description(), "Run: python -m tools.describe_commands"


def test_the_dialog_has_the_keys_ranges_and_defaults_of_the_pipe_file():
    of_types = ("dn", "sdr", "allowed_strain_mm_m", "joint_spacing_m", "joint_travel_mm")
    engine = {("", name): key for name, key in values.KEYS.items() if name not in of_types}
    engine |= {("soil", name): key for name, key in values.SOIL_KEYS.items()}
    engine["soil", "friction_kpa_high"] = engine["soil", "friction_kpa"]
    derived = ("friction_kpa", "friction_kpa_high", "friction_kn_m", "lateral_kn_m")
    derived += ("allowed_bend_stress_mpa",)
    dialog = {(key.section, key.name): key for key in pipe_keys.KEYS}
    assert dialog.keys() == {
        *engine,
        ("", "ends"),
        ("compensators", "balanced"),
        ("compensators", "cost"),
    }
    for place, key in engine.items():
        shown = dialog[place]
        assert (shown.low, shown.high, shown.above) == (key.low, key.high, key.above), place
        assert shown.required == (key.default is None and shown.name not in derived), place
        stated = re.search(r"Default: ([\d.]+)\.$", shown.help)
        assert float(stated[1] if stated else 0) == (key.default or 0), place


def test_the_plugin_digests_a_file_as_the_engine_does(tmp_path):
    file = tmp_path / "grid"
    for size in (0, 1 << 20, (1 << 20) + 1, 3_000_017):
        file.write_bytes(random.Random(size).randbytes(size))
        assert fingerprints.fingerprint(file) == fingerprint(file)


def test_qt6_builds_may_load_the_plugin():
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(PLUGIN / "metadata.txt", encoding="utf-8")
    assert metadata["general"].getboolean("supportsQt6")


def test_the_zip_and_its_wheel_hold_the_compiled_catalogues(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        assert "georisk_qgis/locale/pl/LC_MESSAGES/georisk_qgis.mo" in archive.namelist()
        wheel = archive.open(f"georisk_qgis/georisk-{georisk.__version__}-py3-none-any.whl")
        assert "georisk/locale/pl/LC_MESSAGES/georisk.mo" in zipfile.ZipFile(wheel).namelist()


def test_the_manual_in_the_zip_needs_nothing_outside_it(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        for page in ("qgis.html", "qgis.pl.html"):
            text = archive.read(f"georisk_qgis/manual/docs/{page}").decode()
            links = re.findall(r'(?:href|src)="([^"#]+)', text)
            paths = {posixpath.normpath(f"georisk_qgis/manual/docs/{link}") for link in links}
            assert len(paths) > 2 and paths <= set(archive.namelist())


def test_plugin_imports_only_qgis_and_the_standard_library():
    imported = set()
    for file in PLUGIN.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {name.name.split(".")[0] for name in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_zip_holds_one_folder_with_the_matching_wheel(plugin_zip):
    names = zipfile.ZipFile(plugin_zip).namelist()
    assert {name.split("/")[0] for name in names} == {"georisk_qgis"}
    assert f"georisk_qgis/georisk-{georisk.__version__}-py3-none-any.whl" in names


def test_command_lines_numbers_on_the_real_route(qgis, command, shared, tmp_path):
    route, strain = shared / "real/routes/gas_P2271.geojson", shared / "silesia"
    command.json("assess", route, strain, "--category", 2, "-o", tmp_path / "cli.gpkg")
    out = tmp_path / "wynik ż.gpkg"
    done = qgis.process(
        "georisk:assess", PIPELINES=route, STRAIN=strain, RESISTANCE=64.5, OUTPUT=out
    )
    assert done.returncode == 0, done.stderr
    assert table(out).equals(table(tmp_path / "cli.gpkg"))


def test_missing_or_mismatched_engine_says_what_to_click(qgis, tmp_path):
    done = qgis.process("georisk:info", {"GEORISK_PYTHON": ""}, STRAIN=tmp_path)
    assert "engine is not installed" in done.stderr and "Set up engine" in done.stderr
    old = tmp_path / "python"
    old.write_text(f"#!/bin/sh\nenv > {tmp_path}/env\necho georisk 0.0.1\n")
    old.chmod(0o755)
    spoilt = {
        "PYTHONWARNINGS": "ignore",
        "GDAL_DRIVER_PATH": "/x",
        "PROJ_DATA": "/usr/share/proj",
        "LD_LIBRARY_PATH": "/x",
    }
    osgeo = {"OSGEO4W_ROOT": "/osgeo", "PATH": "/usr/bin:/osgeo/bin:/bin"}
    done = qgis.process(
        "georisk:info", {"GEORISK_PYTHON": str(old), **spoilt, **osgeo}, STRAIN=tmp_path
    )
    assert "but it is 0.0.1" in done.stderr and "Set up engine" in done.stderr
    inherited = dict(
        row.split("=", 1) for row in (tmp_path / "env").read_text().splitlines() if "=" in row
    )
    assert not spoilt.keys() & inherited.keys()
    assert inherited["PATH"] == "/usr/bin:/bin"


def test_a_dialog_without_a_language_passes_that_of_qgis(qgis, tmp_path):
    engine = tmp_path / "python"
    engine.write_text(
        f'#!/bin/sh\necho "$@" > {tmp_path}/said\necho georisk {georisk.__version__}\n'
    )
    engine.chmod(0o755)
    with (qgis.profile / "QGIS/QGIS3.ini").open("a") as settings:
        settings.write("[locale]\noverrideFlag=true\nuserLocale=pl_PL\n")
    qgis.process("georisk:info", {"GEORISK_PYTHON": str(engine)}, STRAIN=tmp_path)
    assert "--lang=pl" in (tmp_path / "said").read_text().split()


def test_interpreter_from_the_processing_setting(qgis, grids):
    with (qgis.profile / "QGIS/QGIS3.ini").open("a") as settings:
        settings.write(f"[Processing]\nConfiguration\\GEORISK_PYTHON={sys.executable}\n")
    done = qgis.process("georisk:info", {"GEORISK_PYTHON": ""}, STRAIN=grids)
    assert "2 epochs in 2019-2020" in done.stdout, done.stderr


def test_the_polish_template_has_the_values_of_the_english_one():
    english, polish = (
        tomllib.loads((ROOT / "data" / name).read_text("utf-8"))
        for name in ("town_pipes.toml", "town_pipes.pl.toml")
    )
    for pipe_type in (*english["types"], *polish["types"]):
        del pipe_type["name"]
    assert polish == english
