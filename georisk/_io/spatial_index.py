"""The R-tree of a layer that repeats the same geometries, such as one row a segment and year.

GDAL would insert every row into a tree held in memory, which takes as long as writing the rows
and grows with their number. Here the geometries are put in spatial order once, and each repeat is
packed straight into the leaves, in the node format that SQLite's rtree.c sets out.
"""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from georisk._io.geopackage import GEOMETRY

# A cell is an id, then min x, max x, min y and max y. A node is a depth (in the root only), a
# count and its cells.
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_ROOT = 1
_MOST_CELLS = 51  # in one node


def can_pack(rows: int) -> bool:
    """Say whether to pack the index of at least this many rows; otherwise GDAL must build it.

    Python's SQLite may lack the R-tree module, and a root must have two children or more.
    """
    if rows <= _MOST_CELLS:
        return False
    with closing(sqlite3.connect(":memory:")) as database:
        return ("ENABLE_RTREE",) in database.execute("PRAGMA compile_options")


def pack_index(
    path: Path, layer: str, shapes: np.ndarray, repeats: Iterable[np.ndarray], like: str
) -> None:
    """Index a layer that was written without one.

    Its rows are the `shapes` that each mask of `repeats` picks, in order. The table and the
    triggers that keep it current are copied from the indexed layer `like`.
    """
    bounds = shapely.bounds(shapes)[:, [0, 2, 1, 3]].astype(np.float32)
    boxes = np.nextafter(bounds, np.array([-np.inf, np.inf] * 2, dtype=np.float32))  # outwards
    order = np.argsort(gpd.GeoSeries(shapes).hilbert_distance().to_numpy(), kind="stable")
    with closing(sqlite3.connect(path)) as database:
        # The file is a draft, which a failure throws away whole.
        database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY"
        )
        _declare(database, layer, like)
        tree = _Tree(database, f"rtree_{layer}_{GEOMETRY}")
        leaves, places = [], []
        for chosen in repeats:
            ranks = np.flatnonzero(chosen[order])
            rows = np.cumsum(chosen)[order[ranks]]
            leaves.append(tree.add_leaves(rows, boxes[order[ranks]]))
            places.append(ranks[:: tree.capacity])
        tree.add_branches(
            np.concatenate(leaves)[np.argsort(np.concatenate(places), kind="stable")].astype(_CELL)
        )
        database.commit()


def _declare(database: sqlite3.Connection, layer: str, like: str) -> None:
    index = f"rtree_{like}_{GEOMETRY}"
    query = (
        "SELECT sql FROM sqlite_master "
        "WHERE name = :index OR (type = 'trigger' AND name GLOB :index || '*') ORDER BY type"
    )
    for (statement,) in database.execute(query, {"index": index}).fetchall():
        database.execute(statement.replace(like, layer))
    database.execute(
        "INSERT INTO gpkg_extensions SELECT ?, column_name, extension_name, definition, scope "
        "FROM gpkg_extensions WHERE table_name = ? AND extension_name = 'gpkg_rtree_index'",
        [layer, like],
    )


class _Tree:
    """Fills the three tables behind an empty R-tree, from the leaves up."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database, self._name = database, name
        (self._size,) = database.execute(f"SELECT length(data) FROM {name}_node").fetchone()
        self.capacity = (self._size - 4) // _CELL.itemsize
        self._next_node, self._rows = _ROOT + 1, 0
        self._pattern = np.zeros(0)
        database.execute("CREATE TEMP TABLE pattern (row INTEGER PRIMARY KEY, leaf)")

    def add_leaves(self, rows: np.ndarray, boxes: np.ndarray) -> np.ndarray:
        """Add one repeat's rows, numbered from 1 and given in spatial order."""
        if not np.array_equal(rows, self._pattern):
            self._pattern = rows
            self._database.execute("DELETE FROM pattern")
            leaf = (np.argsort(rows) // self.capacity).tolist()
            self._database.executemany("INSERT INTO pattern VALUES (?, ?)", enumerate(leaf, 1))
        self._database.execute(
            f"INSERT INTO {self._name}_rowid SELECT row + ?, leaf + ? FROM pattern",
            [self._rows, self._next_node],
        )
        cells = np.empty(len(rows), _CELL)
        cells["id"], cells["box"] = rows + self._rows, boxes
        self._rows += len(rows)
        return self._add_nodes(cells, 0)

    def add_branches(self, cells: np.ndarray) -> None:
        """Add the levels above the leaves, ending with the root."""
        depth = 0
        while cells["id"][0] != _ROOT:
            depth += 1
            is_root = len(cells) <= self.capacity
            if is_root:
                self._next_node = _ROOT
            parents = self._next_node + np.arange(len(cells)) // self.capacity
            links = zip(cells["id"].tolist(), parents.tolist(), strict=True)
            self._database.executemany(f"INSERT INTO {self._name}_parent VALUES (?, ?)", links)
            cells = self._add_nodes(cells, depth if is_root else 0)

    def _add_nodes(self, cells: np.ndarray, depth: int) -> np.ndarray:
        """Store cells in full nodes, and return one cell for each node."""
        starts = np.arange(0, len(cells), self.capacity)
        above = np.empty(len(starts), _CELL)
        above["id"] = self._next_node + np.arange(len(starts))
        self._next_node += len(starts)
        for side, pick in enumerate((np.minimum, np.maximum) * 2):
            above["box"][:, side] = pick.reduceat(cells["box"][:, side], starts)
        nodes = (
            (
                number,
                (depth.to_bytes(2) + len(part).to_bytes(2) + part.tobytes()).ljust(
                    self._size, b"\0"
                ),
            )
            for number, part in zip(above["id"].tolist(), np.split(cells, starts[1:]), strict=True)
        )
        self._database.executemany(f"INSERT OR REPLACE INTO {self._name}_node VALUES (?, ?)", nodes)
        return above
