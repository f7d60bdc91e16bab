"""Digests of inputs, so that a result can say exactly what it was made from."""

import hashlib
from pathlib import Path

from georisk._io.companions import with_companions as with_companions

_WHOLE_BYTES = 1 << 20
_PIECES = 16
_PIECE_BYTES = 1 << 14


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
