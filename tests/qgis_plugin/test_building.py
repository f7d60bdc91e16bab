"""The plugin's zip builds from a downloaded copy, with nothing but QGIS."""

import ast
import email
import io
import re
import shutil
import subprocess
import sys
import zipfile
from html import unescape

import pytest
from markdown_it import MarkdownIt
from packaging.requirements import Requirement

from tests.conftest import ROOT
from tools.build_manual import as_html


@pytest.fixture
def download(tmp_path):
    """The sources as an unpacked archive has them: without git, in a folder with any name."""
    copy = tmp_path / "Pobrane pliki ż" / "georisk-main"
    for name in ("georisk", "data", "docs", "qgis_plugin", "tools"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("README.md", "LICENSE", "pyproject.toml"):
        shutil.copyfile(ROOT / name, copy / name)
    return copy


def content(packed):
    """Return the files of a zip, with those of a wheel in it."""
    with zipfile.ZipFile(packed) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return {n: content(io.BytesIO(d)) if n.endswith(".whl") else d for n, d in files.items()}


def test_the_standard_library_is_enough(download, plugin_zip):
    (download / "data/.DS_Store").touch()
    subprocess.run([sys.executable, "-I", "-S", download / "tools/build_plugin.py"], check=True)
    assert content(download / "dist" / plugin_zip.name) == content(plugin_zip)
    for file in download.glob("tools/build_*.py"):
        ast.parse(file.read_text("utf-8"), feature_version=(3, 9))


def test_qgis_builds_it_in_its_console(qgis, download, plugin_zip, tmp_path):
    shutil.rmtree(qgis.profile / "python/plugins/georisk_qgis")
    settings = qgis.profile / "QGIS/QGIS3.ini"
    settings.write_text(settings.read_text().replace("georisk_qgis=true\n", ""))
    (tmp_path / "study").mkdir()
    check = "building.the_console_builds_a_zip_that_installs"
    found = qgis.desktop([check], tmp_path, environment={"COPY": str(download), "PYTHONPATH": ""})
    assert not found[check], found[check]
    assert content(download / "dist" / plugin_zip.name) == content(plugin_zip)


def test_its_wheel_is_the_one_that_pip_builds(plugin_zip, tmp_path):
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "-w", tmp_path, ROOT], check=True)
    (regular,) = tmp_path.glob("*.whl")
    wheels = content(regular), content(plugin_zip)[f"georisk_qgis/{regular.name}"]
    info = regular.name.replace("-py3-none-any.whl", ".dist-info")

    def meaning(files):
        described = email.message_from_string(files.pop(f"{info}/METADATA").decode())
        del described["Metadata-Version"]
        fields = {(k, Requirement(v) if k == "Requires-Dist" else v) for k, v in described.items()}
        record = files.pop(f"{info}/RECORD").decode().splitlines()
        hashes = {line for line in record if not re.match(f"{info}/(METADATA|WHEEL)", line)}
        tags = re.sub(rb"Generator: .*\n", b"", files.pop(f"{info}/WHEEL"))
        return fields, described.get_payload(), hashes, len(record), tags, files

    for theirs, ours in zip(*map(meaning, wheels), strict=True):
        assert ours == theirs


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_a_page_of_the_manual_reads_as_markdown_it_renders_it(page):
    def parts(html):
        html = re.sub(r'</?t(head|body)>| (class|style|start)="[^"]*"| /(?=>)', "", html)
        html = re.sub(r"(?s)<li>.*</li>", lambda items: re.sub("</?p>", " ", items[0]), html)
        pieces = (" ".join(unescape(piece).split()) for piece in re.split("(<.*?>)", html))
        return [*filter(None, pieces)]

    text = page.read_text("utf-8")
    assert parts(as_html(text)) == parts(MarkdownIt("commonmark").enable("table").render(text))
