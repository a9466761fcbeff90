"""Finding and batching the parts of tables that are stored by day."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta

from paxload_assets.pipeline.build import Build
from paxload_assets.warehouse.catalog import catalog

BATCH_ROWS = 600_000
# A service day's times fall on these UTC dates, in any zone and with trips that run far past midnight.
_UTC_DAYS_OF_A_SERVICE_DAY = (-1, 0, 1, 2)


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
