"""What is shared while one input is read: its settings, its problems and its typed rows."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import yaml

from paxload_assets.sources.files.database import OFFLINE
from paxload_assets.sources.problems import Kind, Problems

_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "DATE": pa.date32(),
    "BIGINT": pa.int64(),
    "INTEGER": pa.int32(),
    "DOUBLE": pa.float64(),
    "TIMESTAMPTZ": pa.timestamp("us", "UTC"),
}
_MEMORY_LIMIT = "600MB"


@cache
def target_columns(source: str) -> dict[str, str]:
    """The columns of raw.<source>, with their SQL types."""
    declared = yaml.safe_load((files("dbt_like_sql") / "raw" / f"{source}.yml").read_text("utf-8"))["columns"]
    return {
        name: target_columns(entry.removeprefix("raw."))[name] if isinstance(entry, str) else entry[0]
        for name, entry in declared.items()
    }


@dataclass
class Job:
    source: str
    options: Any
    timezone: str
    filed_under: str
    problems: Problems
    scratch: Path
    _cleanup: ExitStack
    rows_read: int = 0
    _names: int = 0

    @cached_property
    def sql(self) -> duckdb.DuckDBPyConnection:
        config: Any = {
            **OFFLINE,
            "memory_limit": _MEMORY_LIMIT,
            "temp_directory": str(self.scratch / "spill"),
        }
        return self._cleanup.enter_context(duckdb.connect(config=config))

    def stage(self, tables: Iterable[pa.Table]) -> "Rows":
        """Put typed rows on disk. There must be at least one table, which may be empty."""
        rows = Rows(self, self.new_name())
        with ExitStack() as stack:
            writers: dict[Path, pq.ParquetWriter] = {}
            for table in tables:
                wanted = [name for name in target_columns(self.source) if name in table.column_names]
                parts = {rows.path: table.select(wanted), rows.working_path: table.drop_columns(wanted)}
                for path, part in parts.items():
                    if part.num_columns:
                        if path not in writers:
                            stream = stack.enter_context(path.open("wb"))
                            writers[path] = stack.enter_context(pq.ParquetWriter(stream, part.schema))
                        writers[path].write_table(part)
        return rows

    def new_name(self) -> str:
        self._names += 1
        return f"rows_{self._names}"

    def empty(self) -> pa.Table:
        types = target_columns(self.source)
        return pa.schema([(name, _ARROW_TYPES[kind]) for name, kind in types.items()]).empty_table()

    def complete(self, table: pa.Table) -> pa.Table:
        """The table with every column of the source, in its type. Other columns follow."""
        schema = self.empty().schema
        columns = {
            field.name: table[field.name].cast(field.type)
            if field.name in table.column_names
            else pa.nulls(len(table), field.type)
            for field in schema
        }
        return pa.table(columns | {name: table[name] for name in table.column_names if name not in columns})


class Rows:
    """Typed rows, and the SQL steps applied to them. In an f-string, the name of their view.

    Working columns sit in a file of their own, so that rows which need no step are already the result.
    """

    def __init__(self, job: Job, name: str, is_staged: bool = True) -> None:
        self._job, self._name, self._is_staged = job, name, is_staged
        self._has_view = not is_staged
        self.path = job.scratch / f"{name}.parquet"
        self.working_path = job.scratch / f"{name}_working.parquet"

    def __str__(self) -> str:
        if not self._has_view:
            paths = [path for path in (self.path, self.working_path) if path.exists()]
            scans = [f"read_parquet({_pattern(path)}, hive_partitioning = false)" for path in paths]
            self._job.sql.execute(f"create view {self._name} as from {' positional join '.join(scans)}")
            self._has_view = True
        return self._name

    def step(self, query: str) -> "Rows":
        """The result of a query. It goes to disk, so that memory holds one step at a time."""
        name = self._job.new_name()
        result = Rows(self._job, name, is_staged=False)
        self._job.sql.execute(f"copy ({query}) to {_literal(result.path)} (format parquet)")
        result._has_view = False
        return result

    def set_aside(self, condition: str, column: str | None, problem: str, kind: Kind) -> "Rows":
        """List the rows that meet a condition, which may use window functions, and go on without them."""
        counts = "boardings, alightings" if "boardings" in target_columns(self._job.source) else "null, null"
        marked = f"(select *, coalesce({condition}, false) as is_set_aside from {self})"
        query = f"select file, line, {counts} from {marked} where is_set_aside order by file, line"
        result = self._job.sql.execute(query)
        found = False
        while some := result.fetchmany(50_000):
            found = True
            for file, line, *lost in some:
                self._job.problems.add(file, line, column, problem, "Set aside.", kind, tuple(lost))
        return (
            self.step(f"select * exclude (is_set_aside) from {marked} where not is_set_aside")
            if found
            else self
        )

    def save(self, path: Path) -> None:
        if self._is_staged:
            self.path.replace(path)
            return
        columns = ", ".join(
            f'"{name}"::{kind} as "{name}"' for name, kind in target_columns(self._job.source).items()
        )
        self._job.sql.execute(
            f"copy (select {columns} from {self} order by file, line) to {_literal(path)} (format parquet)"
        )


@contextmanager
def start_job(source: str, options: Any, timezone: str, filed_under: str, folder: Path) -> Iterator[Job]:
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(TemporaryDirectory(dir=folder, prefix="reading-")))
        problems = Problems(folder / "problems.parquet", source)
        cleanup.callback(problems.close)
        yield Job(source, options, timezone, filed_under, problems, scratch, cleanup)


def _literal(path: Path | str) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def _pattern(path: Path) -> str:
    """DuckDB reads a path as a glob."""
    return _literal("".join(f"[{c}]" if c in "[*?" else c for c in str(path)))
