"""What every result object has in common."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from pathlib import PurePath
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Result:
    """The attributes are the keys of ``--json``, and ``str()`` is the printed summary."""

    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``--json`` prints. An unknown number is None, never NaN."""
        return plain(self)


def plain(value: Any) -> Any:
    """Turn dataclasses, arrays, paths and dates into what JSON can hold."""
    if is_dataclass(value) and not isinstance(value, type):
        names = [f.name for f in fields(value) if not f.name.startswith("_")]
        names.sort(key=lambda name: name == "warnings")
        return {name: plain(getattr(value, name)) for name in names}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, PurePath) else value
