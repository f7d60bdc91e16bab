"""Tiny wheels that stand in for the engine and its libraries, so that set-up needs no network."""

import zipfile

import georisk

_ENGINE = f"""
import sqlite3, ssl, standin
def main():
    print("georisk {georisk.__version__}")
if __name__ == "__main__":
    main()
"""


def _wheel(folder, name, version, files, metadata=""):
    info = f"{name}-{version}.dist-info"
    files = {key.replace("INFO", info): text for key, text in files.items()} | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{metadata}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for key, text in files.items():
            archive.writestr(key, text)
    return path


def engine_wheel(folder):
    files = {
        "georisk/__init__.py": "",
        "georisk/__main__.py": _ENGINE,
        "INFO/entry_points.txt": "[console_scripts]\ngeorisk = georisk.__main__:main\n",
    }
    needs = "Requires-Dist: standin\nProvides-Extra: fault-tree\nProvides-Extra: neural\n"
    return _wheel(folder, "georisk", georisk.__version__, files, needs)


def library_wheel(folder, code="", name="standin"):
    return _wheel(folder, name, "4.0", {f"{name}.py": code})
