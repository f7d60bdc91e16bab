"""What a result holds besides its yearly rows. Its findings are made from this alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa


@dataclass(frozen=True)
class Figures:
    """The same for an assessment that has just been evaluated and for one read from its file."""

    #: The keys of ``--json``.
    summary: dict[str, Any]
    #: ``segments``, ``hazard_zones``, ``compensators``, ``years`` and any others, by name.
    layers: Mapping[str, pa.Table]
    #: Entries of ``georisk_run``, such as ``fit`` and ``pipe``.
    facts: Mapping[str, Any]

    def column(self, layer: str, name: str) -> np.ndarray:
        """Return a field as numbers, with NaN for NULL."""
        return self.layers[layer][name].cast(pa.float64()).to_numpy()

    def worst_segment(self, name: str) -> dict[str, Any]:
        """Return the first row of ``segments`` with the greatest value of a field."""
        row = int(np.nanargmax(self.column("segments", name)))
        return self.layers["segments"].slice(row, 1).to_pylist()[0]

    def first_year_needed(self) -> int:
        """Return the year by which the first proposed compensator is needed."""
        return int(np.nanmin(self.column("compensators", "year_needed")))
