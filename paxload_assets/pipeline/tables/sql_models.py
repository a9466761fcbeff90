"""Running the SELECTs in dbt_like_sql."""

from collections.abc import Iterator, Mapping

from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.days import batches, days_read, rows_by_day
from paxload_assets.pipeline.refresh import Chunk
from paxload_assets.warehouse.templates import render


def select_whole(build: Build, table: str) -> str:
    return _select(build, table, days_read(build, table))


def select_days(build: Build, table: str, stale: list[str]) -> Iterator[Chunk]:
    for days in batches(stale, rows_by_day(build, build.steps[table].inputs)):
        yield days, _select(build, table, days)


def select_months(build: Build, table: str, months: Mapping[str, list[str]]) -> Iterator[Chunk]:
    for month, days in months.items():
        yield month, _select(build, table, days)


def _select(build: Build, table: str, days: list[str] | None) -> str:
    store = build.store
    for ref in store.catalog[table].refs:
        store.expose(ref, None if days is None else store.catalog[ref].parts_for(days))
    return render(store.catalog[table].sql or "", build.settings)
