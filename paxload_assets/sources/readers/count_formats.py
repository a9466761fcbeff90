"""Choosing the reader for a source's files."""

from collections.abc import Sequence

from paxload_assets.sources.feeds import table_name
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.files.opening import open_table
from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.readers import ride_feed, tides_feed
from paxload_assets.sources.readers.poi import read_poi
from paxload_assets.sources.readers.registers import read_stops, read_vehicles
from paxload_assets.sources.readers.visits import read_own_layout
from paxload_assets.sources.readers.weather_readings import read_weather
from paxload_assets.sources.readers.wifi import read_wifi

_READERS = {
    "wifi": read_wifi,
    "weather": read_weather,
    "poi": read_poi,
    "stops": read_stops,
    "vehicles": read_vehicles,
}


def read_group(job: Job, group: Sequence[Member]) -> tuple[str, Rows]:
    """The name of the files' format, and their rows."""
    if job.source in _READERS:
        return _READERS[job.source](job, group[0])
    expected = (*tides_feed.COLUMN_NAMES, *ride_feed.COLUMN_NAMES)
    main = open_table(group[0], job.source, job.options, expected)
    others = {
        table_name(member): open_table(member, job.source, job.options, expected) for member in group[1:]
    }
    # A standard table is known by its columns, whatever its file is called.
    if main.has("trip_id_performed") and (main.has("trip_stop_sequence") or not job.options.columns):
        name = "passenger_events" if main.has("event_type") else "stop_visits"
        return "TIDES", tides_feed.read_tides(job, {name: main, **others})
    if main.has("record_use") or table_name(group[0]) == "board_alight":
        return "GTFS-ride", ride_feed.read_gtfs_ride(job, main, others)
    return main.format, read_own_layout(job, main)
