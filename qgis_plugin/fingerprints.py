"""The digests of georisk/_io/fingerprints.py, which QGIS's own Python cannot import."""

import hashlib
from pathlib import Path

#: What begins the digest of a large file, of which only pieces are read.
SAMPLED = "sha256-sampled:"
_WHOLE_BYTES, _PIECES, _PIECE_BYTES = 1 << 20, 16, 1 << 14


def fingerprint(path: Path) -> str:
    """Digest a file as a result records it. One that cannot be read gives ""."""
    try:
        size = path.stat().st_size
        with path.open("rb") as stream:
            if size <= _WHOLE_BYTES:
                return f"sha256:{hashlib.sha256(stream.read()).hexdigest()}"
            digest = hashlib.sha256(str(size).encode())
            for piece in range(_PIECES):
                stream.seek(piece * (size - _PIECE_BYTES) // (_PIECES - 1))
                digest.update(stream.read(_PIECE_BYTES))
    except OSError:
        return ""
    return SAMPLED + digest.hexdigest()
