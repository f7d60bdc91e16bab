"""Build the QGIS plugin's zip, with the engine's wheel and the manual inside.

Run it in a Python that has georisk's libraries:

python tools/build_plugin.py [FOLDER]     (default: dist)
"""

import subprocess
import sys
import tempfile
import zipfile
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = "georisk_qgis"


def build(folder: Path) -> Path:
    """Write ``georisk_qgis-VERSION.zip`` into `folder`."""
    sys.path.insert(0, str(ROOT))  # this file is also run as a script
    from tools.build_manual import manual

    with tempfile.TemporaryDirectory() as scratch:
        offline = ["--no-build-isolation"] if find_spec("hatchling") else []
        pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", *offline]
        subprocess.run([*pip, "--wheel-dir", scratch, str(ROOT)], check=True)
        (wheel,) = Path(scratch).glob("*.whl")
        version = wheel.name.split("-")[1]
        plugin = ROOT / "qgis_plugin"
        if f"\nversion={version}\n" not in (plugin / "metadata.txt").read_text("utf-8"):
            sys.exit(f"Set version={version} in qgis_plugin/metadata.txt, to match the engine.")
        folder.mkdir(parents=True, exist_ok=True)
        target = folder / f"{PACKAGE}-{version}.zip"
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            templates = sorted((ROOT / "data").glob("town_pipes*.toml"))
            for file in (*sorted(plugin.glob("*.*")), *templates, ROOT / "LICENSE", wheel):
                archive.write(file, f"{PACKAGE}/{file.name}")
            for file in sorted(plugin.glob("locale/*/LC_MESSAGES/*")):
                archive.write(file, f"{PACKAGE}/{file.relative_to(plugin).as_posix()}")
            for name, content in manual(ROOT):
                archive.writestr(f"{PACKAGE}/manual/{name}", content)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
