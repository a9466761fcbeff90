"""The keys that join an exported feed to the agency's GTFS."""

from paxload_assets.export.whole_riders import WHOLE_RIDERS

WITH_GTFS_KEYS = f"""
select
    *,
    min(scheduled_trip_id) over trip as gtfs_trip_id,
    -- The source's own numbers stand in only for a whole trip: beside scheduled ones they would name other stops.
    if(count(scheduled_stop_sequence) over trip > 0, scheduled_stop_sequence, stop_sequence) as gtfs_stop_sequence
from ({WHOLE_RIDERS})
left join events using (service_date, trip_id, stop_sequence)
window trip as (partition by service_date, trip_id)
"""
