"""The engine's wheel, built with only Python 3.9's standard library, which is all that QGIS has.

A test compares it with the wheel that pip builds from ``pyproject.toml``.
"""

import ast
import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# A key, and a text or an array. As we write them in TOML, both are also Python.
_ENTRY = re.compile(r'^([\w-]+) = (".*"|\[.*\]|\[\n(?:.*\n)*?\])$', re.MULTILINE)


def wheel(root: Path) -> tuple[str, bytes]:
    """Return the file's name and its content."""
    version = re.findall(r'__version__ = "(.+)"', _text(root / "georisk/_version.py"))[0]
    settings, info = _text(root / "pyproject.toml"), f"georisk-{version}.dist-info"
    files = {f"{info}/licenses/LICENSE": (root / "LICENSE").read_bytes()}
    for target, folder in (("georisk", root / "georisk"), ("georisk/_data", root / "data")):
        for file in sorted(folder.rglob("*")):
            name = f"{target}/{file.relative_to(folder).as_posix()}"
            if file.is_file() and not re.search(r"/(\.|__pycache__/)", name):
                files[name] = file.read_bytes()
    scripts = (f"{name} = {call}\n" for name, call in _table(settings, "project.scripts").items())
    fields = "".join(f"{key}: {value}\n" for key, value in _metadata(settings, version))
    texts = {
        "METADATA": f"{fields}\n{_text(root / 'README.md')}",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\n" + "".join(scripts),
    }
    files |= {f"{info}/{name}": text.encode() for name, text in texts.items()}
    record = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return f"georisk-{version}-py3-none-any.whl", packed.getvalue()


def _text(file: Path) -> str:
    return file.read_text("utf-8")


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def _table(settings: str, name: str) -> dict[str, Any]:
    body = settings.partition(f"\n[{name}]\n")[2].partition("\n[")[0]
    return {key: ast.literal_eval(value) for key, value in _ENTRY.findall(body)}


def _metadata(settings: str, version: str) -> Iterator[tuple[str, str]]:
    project = _table(settings, "project")
    yield from {
        "Metadata-Version": "2.4",
        "Name": project["name"],
        "Version": version,
        "Summary": project["description"],
        "License-Expression": project["license"],
        "License-File": "LICENSE",
        "Requires-Python": project["requires-python"],
        "Description-Content-Type": "text/markdown",
    }.items()
    yield from (("Classifier", text) for text in project["classifiers"])
    yield from (("Requires-Dist", text) for text in project["dependencies"])
    extras = _table(settings, "project.optional-dependencies")
    for extra in extras:
        yield "Provides-Extra", extra
        for requirement in _needs(extra, extras):
            package, _, marker = requirement.partition("; ")
            condition = f"({marker}) and " if marker else ""
            yield "Requires-Dist", f"{package}; {condition}extra == '{extra}'"


def _needs(extra: str, extras: dict[str, list[str]]) -> Iterator[str]:
    """Spell out the extras that an extra names: the name georisk on an index is not ours."""
    for requirement in extras[extra]:
        if others := re.fullmatch(r"georisk\[(.+)\]", requirement):
            for other in others[1].split(","):
                yield from _needs(other, extras)
        else:
            yield requirement
