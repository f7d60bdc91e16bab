"""Build the QGIS plugin's zip, with the engine's wheel and the manual inside.

python tools/build_plugin.py [FOLDER]     (default: dist)

It needs only Python 3.9, and starts no other program, so it also runs in QGIS's Python console.
"""

import sys
import zipfile
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = "georisk_qgis"


def build(folder: Path) -> Path:
    """Write ``georisk_qgis-VERSION.zip`` into `folder`."""
    wheel_name, wheel = _tool("build_wheel").wheel(ROOT)
    version = wheel_name.split("-")[1]
    plugin = ROOT / "qgis_plugin"
    if f"\nversion={version}\n" not in (plugin / "metadata.txt").read_text("utf-8"):
        raise ValueError(f"Set version={version} in qgis_plugin/metadata.txt, to match the engine.")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}-{version}.zip"
    # Some programs that unpack a download date its files earlier than a zip can hold.
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        templates = sorted((ROOT / "data").glob("town_pipes*.toml"))
        for file in (*sorted(plugin.glob("*.*")), *templates, ROOT / "LICENSE"):
            archive.write(file, f"{PACKAGE}/{file.name}")
        for file in sorted(plugin.glob("locale/*/LC_MESSAGES/*")):
            archive.write(file, f"{PACKAGE}/{file.relative_to(plugin).as_posix()}")
        archive.writestr(f"{PACKAGE}/{wheel_name}", wheel)
        for name, content in _tool("build_manual").manual(ROOT):
            archive.writestr(f"{PACKAGE}/manual/{name}", content)
    return target


def _tool(name: str) -> ModuleType:
    """Load a file beside this one. Inside QGIS, the name ``tools`` may be another plugin's."""
    spec = spec_from_file_location(name, ROOT / f"tools/{name}.py")
    assert spec and spec.loader
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


if __name__ == "__main__":
    # Inside QGIS, the arguments are those of QGIS itself.
    given = [] if "qgis" in sys.modules else sys.argv[1:]
    print(build(Path(given[0]) if given else ROOT / "dist"))
