"""Bringing a stored table up to date by making only the parts whose recipe has changed."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from paxload_assets.errors import InputError, PaxloadError
from paxload_assets.fingerprint import code_version, digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.compute import local_workers
from paxload_assets.warehouse.catalog import TableSpec, catalog
from paxload_assets.warehouse.checks import CheckResult, run_checks
from paxload_assets.warehouse.sql import literal
from paxload_assets.warehouse.store import WHOLE, Manifest, Part

Rows: TypeAlias = pd.DataFrame | str | None
"""A frame or a SELECT with at least the table's columns, or None for no rows."""
Chunk = tuple[str | Sequence[str], Rows]
"""One part's name and its rows; or, for a table stored by day, several days and their rows."""

BATCH_ROWS = 600_000
# A service day's times fall on these UTC dates, in any zone and with trips that run far past midnight.
_UTC_DAYS_OF_A_SERVICE_DAY = (-1, 0, 1, 2)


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
    inputs: Sequence[str],
    recipes: Mapping[str, str],
    make: Callable[[list[str]], Iterable[Chunk]],
    *,
    keep_other_parts: bool = False,
    note: str | None = None,
    warnings: Sequence[str] = (),
    facts: Mapping[str, Any] | None = None,
) -> Outcome:
    """Give `table` one part for each recipe, calling `make` with the names of those that are out of date.

    A recipe is a digest of everything that the part depends on; the code's version is added here. `note` says
    why the table is empty, where its `when_empty` does not. A table that fails a blocking test is not stored.
    """
    started = time.perf_counter()
    store, spec = build.store, catalog()[table]
    stored = store.manifest(table).parts
    recipes = {name: digest(code_version(), recipe) for name, recipe in recipes.items()}
    stale = [name for name in sorted(recipes) if name not in stored or stored[name].recipe != recipes[name]]
    made: dict[str, Part] = {}
    for names, rows in make(stale) if stale else ():
        made |= _write(
            build, spec, {n: recipes[n] for n in ([names] if isinstance(names, str) else names)}, rows
        )
    if set(made) != set(stale):
        raise RuntimeError(f"{table}: asked for the parts {stale}, but got {sorted(made)}")
    parts = {name: part for name, part in stored.items() if keep_other_parts or name in recipes} | made
    checks = run_checks(store, spec, build.settings, parts, made)
    manifest = Manifest(
        parts,
        built_from={name: store.manifest(name).version for name in inputs},
        setup=build.setup,
        note=None if any(part.rows for part in parts.values()) else note or spec.when_empty,
        warnings=[*warnings, *(r.failure for r in checks if r.failure and not r.blocks)],
        facts=dict(facts or {}),
        seconds=round(time.perf_counter() - started, 3),
        parts_made=len(made),
    )
    if not any(result.blocks for result in checks):
        store.commit(table, manifest)
    return Outcome(table, manifest, stale, checks)


def refresh_whole(
    build: Build,
    table: str,
    inputs: Sequence[str],
    make: Callable[[], Rows],
    *ingredients: object,
    **extra: Any,
) -> Outcome:
    """Refresh a table of one part, which depends on all of each input and on `ingredients`."""
    recipe = digest([build.store.manifest(name).version for name in inputs], ingredients)
    return refresh(build, table, inputs, {WHOLE: recipe}, lambda _: [(WHOLE, make())], **extra)


def refresh_days(
    build: Build,
    table: str,
    inputs: Sequence[str],
    make: Callable[[list[str]], Iterable[Chunk]],
    *ingredients: object,
    **extra: Any,
) -> Outcome:
    """Refresh a table stored by day. A day depends on that day of daily inputs, and on all of the others."""
    contents = {name: build.store.manifest(name).contents for name in inputs}
    whole = digest([contents[name] for name in inputs if not catalog()[name].by_day], ingredients)
    daily = [name for name in inputs if catalog()[name].by_day]
    recipes = {
        day: digest(
            whole, [[contents[name].get(part) for part in parts_for(name, [day]) or ()] for name in daily]
        )
        for day in rows_by_day(build, inputs)
    }
    return refresh(build, table, inputs, recipes, make, **extra)


def parts_for(table: str, days: Sequence[str]) -> list[str] | None:
    """The parts of a table that bear on these service days; None for all of it."""
    by_day = catalog()[table].by_day
    if by_day is None:
        return None
    offsets = (0,) if by_day == "service_date" else _UTC_DAYS_OF_A_SERVICE_DAY
    return sorted({str(date.fromisoformat(day) + timedelta(offset)) for day in days for offset in offsets})


def rows_by_day(build: Build, tables: Sequence[str]) -> dict[str, int]:
    """For each service day with rows in any of these tables, the most that one of them has."""
    rows: dict[str, int] = {}
    for table in tables:
        if catalog()[table].by_day == "service_date":
            for day, part in build.store.manifest(table).parts.items():
                if part.rows:
                    rows[day] = max(rows.get(day, 0), part.rows)
    return dict(sorted(rows.items()))


def batches(days: Sequence[str], rows: Mapping[str, int], size: int = BATCH_ROWS) -> Iterator[list[str]]:
    """Runs of whole days with at most `size` rows, unless one day alone has more."""
    batch: list[str] = []
    total = 0
    for day in days:
        if batch and total + rows[day] > size:
            yield batch
            batch, total = [], 0
        batch.append(day)
        total += rows[day]
    if batch:
        yield batch


def _write(build: Build, table: TableSpec, recipes: Mapping[str, str], rows: Rows) -> dict[str, Part]:
    db = build.store.db
    if rows is None or len(rows) == 0:
        rows = table.no_rows()
    elif isinstance(rows, pd.DataFrame):
        columns = [column.name for column in table.columns]
        db.register("incoming", pa.Table.from_pandas(rows[columns], preserve_index=False))
        rows = "select * from incoming"
    db.execute(f"create or replace table chunk as select {table.typed_columns()} from ({rows})")
    db.unregister("incoming")

    def write(name: str) -> Part:
        where = f"where {table.day} = date {literal(name)}" if table.by_day else ""
        return build.store.write_part(table.name, recipes[name], f"select * from chunk {where}")

    # DuckDB writes a small file on one core, so the days of a batch are written side by side.
    with ThreadPoolExecutor(local_workers(build.settings.compute)) as threads:
        parts = dict(zip(recipes, threads.map(write, recipes), strict=True))
    [(total,)] = db.execute("select count(*) from chunk").fetchall()
    db.execute("drop table chunk")
    if total != sum(part.rows for part in parts.values()):
        raise RuntimeError(f"{table.name}: some rows belong to none of the parts {list(recipes)}")
    return parts
