"""Writing Arrow data into a draft's SQLite tables, through ADBC."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Self

import pyarrow as pa


class Database:
    """One transaction, for one thread at a time. It has no journal: a failed draft is discarded."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()  # so that no name is taken for a URI

    def __enter__(self) -> Self:
        import adbc_driver_sqlite
        from adbc_driver_manager import AdbcConnection, AdbcStatement

        with ExitStack() as stack:
            file = stack.enter_context(adbc_driver_sqlite.connect(str(self._path)))
            self._statement = partial(AdbcStatement, stack.enter_context(AdbcConnection(file)))
            for setting in ("journal_mode = OFF", "synchronous = OFF", "temp_store = MEMORY"):
                self.run(f"PRAGMA {setting}")
            self.run("BEGIN")
            self._open = stack.pop_all()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._open:
            if failure is None:
                self.run("COMMIT")

    def run(self, sql: str, parameters: pa.RecordBatch | None = None) -> None:
        """Run a statement: once, or once for each row of `parameters`."""
        with self._statement() as statement:
            statement.set_sql_query(sql)
            if parameters is not None:
                statement.bind(parameters)
            statement.execute_update()

    def insert(self, table: str, rows: pa.RecordBatch) -> None:
        """Add rows of numbers, text and bytes to the fields with the same names."""
        names = ", ".join(f'"{name}"' for name in rows.schema.names)
        marks = ", ".join("?" * rows.num_columns)
        self.run(f'INSERT INTO "{table}" ({names}) VALUES ({marks})', rows)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        """Return the few rows of a query."""
        with self._statement() as statement:
            statement.set_sql_query(sql)
            found = pa.RecordBatchReader.from_stream(statement.execute_query()[0]).read_all()
        return [tuple(row.values()) for row in found.to_pylist()]
