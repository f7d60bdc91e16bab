"""The least that any program must do: import, read the blocks touched, and write as many rows.

python floor.py LINES STRAIN_FOLDER OUT.gpkg

It is one thread, computes no strain and no risk, and writes a single layer.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import rasterio
import shapely


def main(lines_path: str, strain: str, output: str) -> None:
    """Read and write."""
    lines = np.asarray(pyogrio.read_dataframe(lines_path).geometry.values)
    counts = np.ceil(shapely.length(lines) / 10 - 0.01).astype(int)
    # As many two-point lines as there are segments, along the same routes, made the cheapest way.
    points, owner = shapely.get_coordinates(shapely.segmentize(lines, 10), return_index=True)
    within = np.flatnonzero(np.diff(owner) == 0)
    within = within[np.linspace(0, len(within) - 1, counts.sum()).astype(int)]
    shapes = shapely.linestrings(np.stack([points[within], points[within + 1]], axis=1))
    numbers = np.random.default_rng(0).random((15, len(shapes)))
    batch = pa.record_batch(
        {**{f"n{i}": column for i, column in enumerate(numbers)}, "geom": shapely.to_wkb(shapes)}
    )
    files = sorted(Path(strain).glob("*.tif"))
    with rasterio.open(files[0]) as grid:
        cells = np.column_stack(rasterio.transform.rowcol(grid.transform, *points.T))
        blocks = np.unique(cells // grid.block_shapes[0] @ (1 << 20, 1))

    def batches() -> Iterator[pa.RecordBatch]:
        for file in files:
            with rasterio.open(file) as grid:
                for block in blocks.tolist():
                    grid.read(window=grid.block_window(1, *divmod(block, 1 << 20)))
            yield batch

    reader = pa.RecordBatchReader.from_batches(batch.schema, batches())
    pyogrio.write_arrow(
        reader, output, geometry_name="geom", geometry_type="LineString", crs="EPSG:2180"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
