"""Digests of inputs, so that a result can say exactly what it was made from."""

import glob
import hashlib
from pathlib import Path

_WHOLE_BYTES = 1 << 20
_PIECES = 16
_PIECE_BYTES = 1 << 14
_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".tfw", ".wld", ".aux.xml", ".msk", "-wal")


def fingerprint(path: Path) -> str:
    """Digest a file: all of it up to 1 MiB; beyond that its size and 16 pieces spread over it.

    Reading all of a large raster would cost more than assessing a route across it.
    """
    size = path.stat().st_size
    with path.open("rb") as stream:
        if size <= _WHOLE_BYTES:
            return f"sha256:{hashlib.sha256(stream.read()).hexdigest()}"
        digest = hashlib.sha256(str(size).encode())
        for piece in range(_PIECES):
            stream.seek(piece * (size - _PIECE_BYTES) // (_PIECES - 1))
            digest.update(stream.read(_PIECE_BYTES))
    return f"sha256-sampled:{digest.hexdigest()}"


def with_companions(path: Path) -> list[Path]:
    """Return a dataset's files: itself and its sidecars, or the content of a folder."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    endings = {stem + ending for stem in (path.stem, path.name) for ending in _COMPANIONS}
    wanted = {name.lower() for name in endings}
    beside = path.parent.glob(f"{glob.escape(path.stem)}.*")
    return [path, *sorted(f for f in beside if f.name.lower() in wanted and f.stat().st_size)]
