"""What a caller may hand over as an input."""

import os
from collections.abc import Iterable
from typing import Any

PathLike = str | os.PathLike[str]
#: A path, a (Geo)DataFrame, or an open fiona collection.
FeatureSource = PathLike | Iterable[Any]
