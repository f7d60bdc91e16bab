"""The R-tree of a layer that repeats the same geometries, such as one row a segment and year.

GDAL would insert every row into a tree held in memory, which takes as long as writing the rows
and grows with their number. Here the geometries are put in spatial order once, and each repeat is
packed straight into the leaves, in the node format that SQLite's rtree.c sets out.
"""

import geopandas as gpd
import numpy as np
import pyarrow as pa

from georisk._io.geopackage.database import Database

# A cell is an id, then min x, max x, min y and max y. A node is a depth (in the root only), a
# count and its cells.
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_ROOT = 1


class PackedIndex:
    """Fills the three tables behind an empty R-tree, from the leaves up."""

    def __init__(self, database: Database, name: str, boxes: np.ndarray) -> None:
        """`boxes` are (n, 4), in the order of a cell."""
        self._database, self._name = database, name
        outwards = np.array([-np.inf, np.inf] * 2, dtype=np.float32)
        self._boxes = np.nextafter(boxes.astype(np.float32), outwards)
        middles = gpd.GeoSeries.from_xy(*boxes.reshape(-1, 2, 2).mean(axis=2).T)
        self._order = np.argsort(middles.hilbert_distance().to_numpy(), kind="stable")
        [(size,)] = database.rows(f"SELECT length(data) FROM {name}_node")
        self._capacity = (size - 4) // _CELL.itemsize
        self._node = np.dtype(
            {
                "names": ["depth", "count", "cells"],
                "formats": [">u2", ">u2", (_CELL, self._capacity)],
                "itemsize": size,
            }
        )
        self._next_node, self._rows = _ROOT + 1, 0
        self._pattern = np.zeros(0)
        self._leaves: list[np.ndarray] = []
        self._places: list[np.ndarray] = []  # of the leaves, in spatial order
        database.run("CREATE TEMP TABLE pattern (row INTEGER PRIMARY KEY, leaf)")

    def add(self, chosen: np.ndarray) -> None:
        """Index the layer's next rows, which are the geometries that the mask picks."""
        ranks = np.flatnonzero(chosen[self._order])
        if not len(ranks):
            return
        picked = self._order[ranks]
        rows = np.cumsum(chosen)[picked]
        if not np.array_equal(rows, self._pattern):
            self._pattern = rows
            self._database.run("DELETE FROM pattern")
            leaves = np.argsort(rows) // self._capacity
            self._database.insert("pattern", pa.record_batch({"leaf": leaves}))
        self._database.run(
            f"INSERT INTO {self._name}_rowid (rowid, nodeno) "
            f"SELECT row + {self._rows}, leaf + {self._next_node} FROM pattern"
        )
        cells = np.empty(len(rows), _CELL)
        cells["id"], cells["box"] = rows + self._rows, self._boxes[picked]
        self._rows += len(rows)
        self._leaves.append(self._add_nodes(cells, 0))
        self._places.append(ranks[:: self._capacity].copy())

    def finish(self) -> None:
        """Add the levels above the leaves, ending with the root."""
        order = np.argsort(np.concatenate(self._places), kind="stable")
        cells, depth = np.concatenate(self._leaves)[order].astype(_CELL), 0
        self._database.run(f"DELETE FROM {self._name}_node WHERE nodeno = {_ROOT}")
        if len(cells) == 1:  # a root may not have just one child, so that leaf becomes the root
            for table in ("node", "rowid"):
                self._database.run(f"UPDATE {self._name}_{table} SET nodeno = {_ROOT}")
        while len(cells) > 1:
            depth += 1
            is_root = len(cells) <= self._capacity
            if is_root:
                self._next_node = _ROOT
            parents = self._next_node + np.arange(len(cells)) // self._capacity
            links = {"nodeno": cells["id"].astype(np.int64), "parentnode": parents}
            self._database.insert(f"{self._name}_parent", pa.record_batch(links))
            cells = self._add_nodes(cells, depth if is_root else 0)

    def _add_nodes(self, cells: np.ndarray, depth: int) -> np.ndarray:
        """Store cells in full nodes, and return one cell for each node."""
        starts = np.arange(0, len(cells), self._capacity)
        numbers = self._next_node + np.arange(len(starts))
        self._next_node += len(starts)
        nodes = np.zeros(len(starts), self._node)
        nodes["depth"], nodes["count"] = depth, np.diff(starts, append=len(cells))
        padded = np.zeros(nodes["cells"].shape, _CELL)
        padded.reshape(-1)[: len(cells)] = cells
        nodes["cells"] = padded
        data = pa.array(nodes.view(f"V{nodes.itemsize}").tolist(), pa.binary())
        rows = pa.record_batch({"nodeno": numbers, "data": data})
        self._database.insert(f"{self._name}_node", rows)
        above = np.empty(len(starts), _CELL)
        above["id"] = numbers
        for side, pick in enumerate((np.minimum, np.maximum) * 2):
            above["box"][:, side] = pick.reduceat(cells["box"][:, side], starts)
        return above
