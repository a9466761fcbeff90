"""The counts that name no trip, filed by day so that a new day leaves the others alone."""

from collections.abc import Iterator

from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Chunk, Outcome, refresh
from paxload_assets.warehouse.sql import literal

_TABLE = "staging.tripless_counts"


def file_by_day(build: Build) -> Outcome:
    # Where exports overlap, the file whose name sorts last is used.
    rows = f"""
        select {build.store.catalog[_TABLE].typed_columns()}
        from ({build.store.select("staging.reading_problems")})
        where kind = 'bad' and service_date is not null and source in ('apc', 'manual')
        qualify time is null or vehicle_id is null
            or file = max(file) over (partition by source, vehicle_id, time, stop_id)
    """
    recipes = build.store.db.execute(
        f"select service_date::varchar, sum(hash(each))::varchar from ({rows}) as each group by all"
    ).fetchall()

    def make(days: list[str]) -> Iterator[Chunk]:
        yield days, f"from ({rows}) where service_date in ({', '.join(map(literal, days))})"

    return refresh(build, _TABLE, dict(recipes), make)
