"""Running the SELECTs in dbt_like_sql."""

from collections.abc import Iterator

from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import (
    Chunk,
    Outcome,
    batches,
    parts_for,
    refresh_days,
    refresh_whole,
    rows_by_day,
)
from paxload_assets.warehouse.catalog import catalog
from paxload_assets.warehouse.templates import render


def run_model(build: Build, table: str) -> Outcome:
    model = catalog()[table]
    assert model.sql is not None, f"{table} has no SELECT"
    sql = render(model.sql, build.settings)

    def whole() -> str:
        for ref in model.refs:
            build.store.expose(ref)
        return sql

    def by_day(stale: list[str]) -> Iterator[Chunk]:
        for days in batches(stale, rows_by_day(build, model.refs)):
            for ref in model.refs:
                build.store.expose(ref, parts_for(ref, days))
            yield days, sql

    if model.by_day:
        return refresh_days(build, table, model.refs, by_day, sql, build.settings.timezone)
    return refresh_whole(build, table, model.refs, whole, sql, build.settings.timezone)
