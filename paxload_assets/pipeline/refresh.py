"""Bringing a stored table up to date: making its stale parts, testing them, and storing them."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from paxload_assets.errors import InputError, PaxloadError
from paxload_assets.pipeline import staleness
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.compute import local_workers
from paxload_assets.warehouse.catalog import TableSpec
from paxload_assets.warehouse.checks import CheckResult, run_checks
from paxload_assets.warehouse.sql import literal
from paxload_assets.warehouse.store import WHOLE, Manifest, Part
from paxload_assets.warehouse.templates import USER_SCHEMA

Rows: TypeAlias = pd.DataFrame | str | None
"""A frame or a SELECT with at least the table's columns, or None for no rows."""
Chunk = tuple[str | Sequence[str], Rows]
"""One part's name and its rows; or, for a table stored by day, several days and their rows."""
_Held: TypeAlias = "tuple[int, Callable[[str], str | pa.Table]]"
"""How many rows a chunk has, and a function that gives those of one part."""


@dataclass(frozen=True)
class Outcome:
    table: str
    manifest: Manifest
    made: list[str]
    checks: list[CheckResult]
    figures: dict[str, Any] = field(default_factory=dict)
    """Headline figures, for the asset's metadata."""

    def raise_if_blocked(self) -> None:
        failures = [
            f"{self.table} failed the check {r.check.name}: {r.failure}" for r in self.checks if r.blocks
        ]
        if failures:
            inputs_at_fault = any(r.blocks and r.check.severity == "bad_input" for r in self.checks)
            raise (InputError if inputs_at_fault else PaxloadError)("\n".join(failures))


def refresh(
    build: Build,
    table: str,
    recipes: Mapping[str, str],
    make: Callable[[list[str]], Iterable[Chunk]],
    *,
    keep_other_parts: bool = False,
    note: str | None = None,
    facts: Mapping[str, Any] | None = None,
) -> Outcome:
    """Give `table` one part for each recipe, calling `make` with the names of those that are out of date.

    A recipe is a digest of the data that the part depends on; the step's code and settings are added to it. `note`
    says why the table is empty, where its `when_empty` does not. A table that fails a blocking test is not stored.
    """
    started = time.perf_counter()
    store, spec = build.store, build.store.catalog[table]
    stored = store.manifest(table).parts
    fresh = staleness.stale_parts(build, table, recipes)
    stale = sorted(fresh)
    made: dict[str, Part] = {}
    for names, rows in make(stale) if stale else ():
        made |= _write(
            build, spec, {n: fresh[n] for n in ([names] if isinstance(names, str) else names)}, rows
        )
    if set(made) != set(stale):
        raise RuntimeError(f"{table}: asked for the parts {stale}, but got {sorted(made)}")
    parts = {name: part for name, part in stored.items() if keep_other_parts or name in recipes} | made
    checks = run_checks(store, spec, build.settings, parts, made)
    manifest = Manifest(
        parts,
        built_from=staleness.input_versions(build, table),
        setup=staleness.setup(build, table),
        note=None if any(part.rows for part in parts.values()) else note or spec.when_empty,
        warnings=[r.failure for r in checks if r.failure and not r.blocks],
        facts=dict(facts or {}),
        seconds=round(time.perf_counter() - started, 3),
        parts_made=len(made),
    )
    if not any(result.blocks for result in checks):
        store.commit(table, manifest)
    return Outcome(table, manifest, stale, checks)


def refresh_whole(build: Build, table: str, make: Callable[[], Rows], *ingredients: object) -> Outcome:
    """Refresh a table of one part, which depends on all of each input and on `ingredients`."""
    recipes = {WHOLE: staleness.whole_recipe(build, table, *ingredients)}
    return refresh(build, table, recipes, lambda _: [(WHOLE, make())])


def _write(build: Build, table: TableSpec, recipes: Mapping[str, str], rows: Rows) -> dict[str, Part]:
    db = build.store.db
    if rows is None or len(rows) == 0:
        rows = table.no_rows()
    elif isinstance(rows, pd.DataFrame):
        columns = [column.name for column in table.columns]
        db.register("incoming", pa.Table.from_pandas(rows[columns], preserve_index=False))
        rows = "select * from incoming"
    typed = f"select {table.typed_columns()} from ({rows})"
    # Arrow is the quicker place to hold them, but it cannot spill to disk, nor keep every type of a user's model.
    hold = _in_arrow if table.by_day and table.schema != USER_SCHEMA else _in_duckdb
    with hold(db, table, typed) as (total, rows_of):
        db.unregister("incoming")

        def write(name: str) -> Part:
            return build.store.write_part(table.name, recipes[name], rows_of(name))

        # DuckDB writes a small file on one core, so the days of a batch are written side by side.
        with ThreadPoolExecutor(local_workers(build.settings.compute)) as threads:
            parts = dict(zip(recipes, threads.map(write, recipes), strict=True))
    if total != sum(part.rows for part in parts.values()):
        raise RuntimeError(f"{table.name}: some rows belong to none of the parts {list(recipes)}")
    return parts


@contextmanager
def _in_arrow(db: duckdb.DuckDBPyConnection, table: TableSpec, select: str) -> Iterator[_Held]:
    rows = db.sql(f"select *, cast({table.day} as varchar) as _day from ({select})").to_arrow_table()
    yield len(rows), lambda day: rows.filter(pc.equal(rows["_day"], day)).drop_columns("_day")


@contextmanager
def _in_duckdb(db: duckdb.DuckDBPyConnection, table: TableSpec, select: str) -> Iterator[_Held]:
    [(total,)] = db.execute(f"create or replace table chunk as {select}").fetchall()
    yield (
        total,
        lambda day: f"from chunk where {table.day} = date {literal(day)}" if table.by_day else "from chunk",
    )
    db.execute("drop table chunk")
