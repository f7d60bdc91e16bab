"""What the pipe's solution adds to a result's layers."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from georisk._io.geopackage.writing import nullable, write_layer

if TYPE_CHECKING:
    from georisk._assessment.pipe_findings import PipeOutcome


def segment_columns(outcome: "PipeOutcome") -> dict[str, pa.Array]:
    """Return the fields for ``segments``."""
    return {
        "stress_ratio_max": nullable(outcome.as_is.ratio),
        "stress_ratio_after": nullable(outcome.after.ratio),
    }


def compensator_columns(outcome: "PipeOutcome") -> dict[str, pa.Array]:
    """Return the fields for ``compensators``."""
    return {
        "opening_mm": nullable(outcome.opening_mm),
        "closing_mm": nullable(outcome.closing_mm),
        "existing": pa.array(outcome.existing, pa.bool_()),
        "movement_after_mm": nullable(outcome.movement_after_mm),
    }


def write_profile(path: Path, outcome: "PipeOutcome") -> None:
    """Write ``pipe_profile``: each segment's extremes over the years."""
    columns = {"segment_id": pa.array(np.arange(1, len(outcome.as_is.ratio) + 1))}
    for name, (low, high) in {
        "ground_strain_{}": outcome.ground,
        "pipe_strain_{}": outcome.as_is.strain,
        "pipe_stress_{}": outcome.as_is.stress,
        "pipe_strain_{}_after": outcome.after.strain,
        "pipe_stress_{}_after": outcome.after.stress,
        "allowed_stress_{}": outcome.allowed,
    }.items():
        columns |= {name.format("min"): nullable(low), name.format("max"): nullable(high)}
    write_layer(path, "pipe_profile", pa.table(columns))
