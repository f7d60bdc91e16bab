"""Set up engine, in real QGIS. Every package comes from a local folder or a local server."""

import base64
import os
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from tests.qgis_plugin.wheels import engine_wheel, library_wheel

BARE = {"GEORISK_PYTHON": "", "PIP_CONFIG_FILE": os.devnull, "PIP_NO_CACHE_DIR": "1"}
BARE |= {"PIP_FIND_LINKS": "", "PIP_EXTRA_INDEX_URL": "", "PIP_PROXY": ""}


@pytest.fixture
def light(qgis):
    """A plugin that carries a stand-in for the engine."""
    engine_wheel(qgis.profile / "python/plugins/georisk_qgis")
    return qgis


def test_a_folder_of_wheels_serves_and_a_working_engine_outlives_a_broken_one(light, tmp_path):
    good, broken = tmp_path / "koła #1", tmp_path / "broken"
    library_wheel(good)
    library_wheel(broken, "raise ImportError")
    done = light.process("georisk:setup", BARE, WHEELS=good)
    assert done.returncode == 0, done.stdout + done.stderr
    done = light.process("georisk:setup", BARE, WHEELS=broken)
    assert "“Checking the engine” failed" in done.stderr
    assert [folder.name for folder in light.profile.glob("georisk-*")] == ["georisk-engine"]
    launcher = light.profile / "georisk-engine/bin/georisk"
    assert subprocess.check_output([launcher], text=True).startswith("georisk ")


def test_h5py_is_installed_if_it_has_a_wheel_and_is_done_without_if_not(light, tmp_path):
    for has_wheel in (False, True):
        library_wheel(tmp_path, name="h5py" if has_wheel else "standin")
        done = light.process("georisk:setup", BARE, WHEELS=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
        assert ("netCDF-4 files cannot be read" in done.stdout + done.stderr) != has_wheel
        assert any(light.profile.glob("georisk-engine/lib/*/*/h5py.py")) == has_wheel


def test_wheels_for_another_python_are_named(light, tmp_path):
    (tmp_path / "numpy-2.0-cp399-cp399-win_amd64.whl").touch()
    done = light.process("georisk:setup", BARE, WHEELS=tmp_path)
    assert "the folder's wheels are for Python 3.99" in done.stderr


def test_downloads_go_through_the_proxy_that_qgis_uses(light, tmp_path):
    wheel, requests = library_wheel(tmp_path), []

    class ProxyAndIndex(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append((self.path, self.headers["Proxy-Authorization"]))
            page = f'<a href="/{wheel.name}">{wheel.name}</a>'.encode()
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(wheel.read_bytes() if self.path.endswith(".whl") else page)

    with HTTPServer(("127.0.0.1", 0), ProxyAndIndex) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        with (light.profile / "QGIS/QGIS3.ini").open("a") as settings:
            settings.write(
                "[proxy]\nproxyEnabled=true\nproxyType=HttpProxy\nproxyHost=127.0.0.1\n"
                f"proxyPort={server.server_port}\nproxyUser=office\nproxyPassword=p@ss/word\n"
            )
        done = light.process("georisk:setup", BARE | {"PIP_INDEX_URL": f"{address}/simple"})
        server.shutdown()
    assert done.returncode == 0, done.stdout + done.stderr
    login = "Basic " + base64.b64encode(b"office:p@ss/word").decode()
    # Only a proxy is asked for a whole address.
    asked = ("simple/standin/", wheel.name, "simple/h5py/")
    assert requests == [(f"{address}/{path}", login) for path in asked]
    assert "p@ss" not in done.stdout + done.stderr


@pytest.mark.skipif(
    not os.environ.get("GEORISK_WHEELS"), reason="GEORISK_WHEELS names no folder of wheels"
)
@pytest.mark.parametrize("language", ["en", "pl"])
def test_the_walk_through_with_the_real_engine(qgis, plugin_zip, tmp_path, language):
    shutil.rmtree(qgis.profile / "python/plugins/georisk_qgis")
    settings = qgis.profile / "QGIS/QGIS3.ini"
    settings.write_text(settings.read_text().replace("georisk_qgis=true\n", ""))
    (tmp_path / "study").mkdir()
    folders = {name: os.environ.get(f"GEORISK_{name}") for name in ("PICTURES", "WHEELS")}
    given = {name: str(Path(path).resolve()) if path else "" for name, path in folders.items()}
    check = "walking.from_the_zip_to_the_report"
    found = qgis.desktop([check], tmp_path, language, BARE | given | {"ZIP": str(plugin_zip)})
    assert not found[check], found[check]
    tree = qgis.process("georisk:faulttree", BARE, OUTPUT=tmp_path / "t.html")
    assert "CUT_SET_COUNT:\t125" in tree.stdout
