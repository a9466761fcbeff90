"""GTFS-ride: the two files that add stop-level counts to an agency's GTFS feed."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from paxload_assets.export.tables import copy_to
from paxload_assets.export.whole_riders import WHOLE_RIDERS
from paxload_assets.vocabulary import COUNTS, rests_on

_BOARD_ALIGHT = f"""
with days as (
    -- GTFS clocks start 12 hours before noon, which is not midnight on a day when clocks change.
    select service_date, epoch((service_date + time '12:00')::timestamptz) - 12 * 3600 as clock_start
    from (select distinct service_date from visits)
),

timed as (
    select *, floor(epoch(time) - clock_start)::bigint as seconds
    from ({WHOLE_RIDERS}) inner join days using (service_date)
)

select
    trip_id,
    stop_id,
    stop_sequence,
    0 as record_use,
    whole_boardings as boardings,
    whole_alightings as alightings,
    whole_load as load_count,
    1 as load_type,  -- on departure
    strftime(service_date, '%Y%m%d') as service_date,
    if(seconds >= 0, printf('%02d:%02d:%02d', seconds // 3600, seconds // 60 % 60, seconds % 60), null)
        as service_departure_time,
    -- 0 is manual, 4 mixed (counts that a model corrected), and 3 a model alone.
    case when basis = 'manual' then 0 when {rests_on("basis", COUNTS)} then 4 else 3 end as source
from timed
order by timed.service_date, trip_id, stop_sequence
"""

_RIDE_FEED_INFO = """
select
    0 as ride_files,  -- board_alight.txt alone
    strftime(min(service_date), '%Y%m%d') as ride_start_date,
    strftime(max(service_date), '%Y%m%d') as ride_end_date
from visits
"""

_TABLES = {"board_alight.txt": _BOARD_ALIGHT, "ride_feed_info.txt": _RIDE_FEED_INFO}
FILES = tuple(_TABLES)


def write(db: DuckDBPyConnection, folder: Path) -> list[str]:
    for name, select in _TABLES.items():
        copy_to(db, select, folder / name)
    return []
