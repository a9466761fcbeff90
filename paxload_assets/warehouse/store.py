"""Working storage: each table is a manifest and a folder of immutable Parquet parts.

A part is a day, a study partition, or a whole table. It is named after its rows, and replacing the manifest
is the only step that changes a table, so a build that dies anywhere leaves every table whole.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from paxload_assets.disk import replacing, write_text
from paxload_assets.fingerprint import digest
from paxload_assets.warehouse.catalog import TableSpec
from paxload_assets.warehouse.sql import identifier, literal, parquet_scan

if TYPE_CHECKING:
    import pandas as pd

STATE_FORMAT = 1
WHOLE = "all"


@dataclass(frozen=True)
class Part:
    recipe: str
    """A digest of all that the part was made from. While it holds, the part is not made again."""
    content: str
    """A digest of the rows. Recipes downstream use it, so work stops where a change makes no difference."""
    rows: int
    bytes: int


@dataclass(frozen=True)
class Manifest:
    parts: dict[str, Part] = field(default_factory=dict)
    built_from: dict[str, str] = field(default_factory=dict)
    """The version of each input table, as of the last refresh."""
    setup: str = ""
    """A digest of the step's code and the project's settings, as of the last refresh."""
    note: str | None = None
    warnings: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0
    parts_made: int = 0

    @property
    def rows(self) -> int:
        return sum(part.rows for part in self.parts.values())

    @property
    def contents(self) -> dict[str, str]:
        """The content of each part that has rows, in order of name."""
        return {name: part.content for name, part in sorted(self.parts.items()) if part.rows}

    @property
    def version(self) -> str:
        return digest(self.contents)


class Store:
    def __init__(self, folder: Path, db: duckdb.DuckDBPyConnection, catalog: Mapping[str, TableSpec]) -> None:
        self.catalog = catalog
        self.folder = folder
        self.db = db
        self._manifests: dict[str, Manifest] = {}
        for schema in sorted({table.schema for table in self.catalog.values()}):
            db.execute(f"create schema {schema}")

    def manifest(self, table: str) -> Manifest:
        """What is stored of a table. State that is missing, damaged or of another format counts as nothing."""
        if table not in self._manifests:
            try:
                stored = json.loads(self._manifest_file(table).read_text(encoding="utf-8"))
                if stored.pop("format") != STATE_FORMAT:
                    raise ValueError("another format")
                parts = {name: Part(**part) for name, part in stored.pop("parts").items()}
                whole = {name: part for name, part in parts.items() if self._is_whole(table, part)}
                self._manifests[table] = Manifest(whole, **stored)
            except (FileNotFoundError, ValueError, KeyError, TypeError):
                self._manifests[table] = Manifest()
        return self._manifests[table]

    def commit(self, table: str, manifest: Manifest) -> None:
        write_text(self._manifest_file(table), json.dumps({"format": STATE_FORMAT, **asdict(manifest)}))
        self._manifests[table] = manifest
        kept = {self._manifest_file(table), *(self._file(table, p.content) for p in manifest.parts.values())}
        for file in set((self.folder / table).iterdir()) - kept:
            file.unlink()

    def write_part(self, table: str, recipe: str, select: str) -> Part:
        """Store the rows of a query, in key order. They are no part of the table until a commit names them."""
        spec = self.catalog[table]
        columns = [identifier(column.name) for column in spec.columns]
        order = ", ".join(map(identifier, spec.key)) or "all"
        with self.db.cursor() as db:
            [(rows, total)] = db.execute(
                f"select count(*), sum(hash(hash({', '.join(columns)}))) from ({select})"
            ).fetchall()
            content = digest(rows, total, spec.typed_columns())
            if not rows:
                return Part(recipe, content, 0, 0)
            file = self._file(table, content)
            with replacing(file) as draft:
                db.execute(
                    f"copy ({select} order by {order}) to {literal(draft)} (format parquet, use_tmp_file false)"
                )
        return Part(recipe, content, rows, file.stat().st_size)

    def select(self, table: str, parts: Iterable[str] | None = None) -> str:
        """A query for the table's rows, or for those of the named parts that exist."""
        stored = self.manifest(table).parts
        names = stored if parts is None else set(parts) & set(stored)
        return self.select_parts(table, {name: stored[name] for name in names})

    def select_parts(self, table: str, parts: Mapping[str, Part]) -> str:
        files = [self._file(table, part.content) for _, part in sorted(parts.items()) if part.rows]
        return f"select * from {parquet_scan(files)}" if files else self.catalog[table].no_rows()

    def expose(self, table: str, parts: Iterable[str] | None = None) -> None:
        """Let SQL on `db` read the table, or some of its parts, by name."""
        self.db.execute(f"create or replace view {table} as {self.select(table, parts)}")

    def frame(self, table: str, parts: Iterable[str] | None = None) -> "pd.DataFrame":
        return self.query(self.select(table, parts))

    def query(self, sql: str) -> "pd.DataFrame":
        """A query's result. Dates come as datetime64, and whole numbers with NULLs as floats with NaN."""
        with self.db.cursor() as cursor:
            return cursor.sql(sql).to_arrow_table().to_pandas(date_as_object=False)

    def _manifest_file(self, table: str) -> Path:
        return self.folder / table / "manifest.json"

    def _file(self, table: str, content: str) -> Path:
        return self.folder / table / f"{content}.parquet"

    def _is_whole(self, table: str, part: Part) -> bool:
        file = self._file(table, part.content)
        return not part.rows or (file.exists() and file.stat().st_size == part.bytes)
