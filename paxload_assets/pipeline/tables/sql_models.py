"""Running the SELECTs in dbt_like_sql."""

from collections.abc import Iterator

from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.days import batches, parts_for, rows_by_day
from paxload_assets.pipeline.refresh import Chunk
from paxload_assets.warehouse.templates import render


def select_all(build: Build, table: str) -> str:
    model = build.store.catalog[table]
    for ref in model.refs:
        build.store.expose(ref)
    return render(model.sql or "", build.settings)


def select_days(build: Build, table: str, stale: list[str]) -> Iterator[Chunk]:
    model = build.store.catalog[table]
    for days in batches(stale, rows_by_day(build, model.refs)):
        for ref in model.refs:
            build.store.expose(ref, parts_for(ref, days))
        yield days, render(model.sql or "", build.settings)
