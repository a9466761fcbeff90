"""Telling which format a file of counts is in."""

from paxload_assets.sources.feeds import table_name
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.files.opening import open_table
from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.readers import ride_feed, tides_feed
from paxload_assets.sources.readers.visits import read_own_layout


def read_counts(job: Job, first: Member, *rest: Member) -> tuple[str, Rows]:
    expected = (*tides_feed.COLUMN_NAMES, *ride_feed.COLUMN_NAMES)
    main = open_table(first, job.source, job.options, expected)
    others = {table_name(member): open_table(member, job.source, job.options, expected) for member in rest}
    # A standard table is known by its columns, whatever its file is called.
    if main.has("trip_id_performed") and (main.has("trip_stop_sequence") or not job.options.columns):
        name = "passenger_events" if main.has("event_type") else "stop_visits"
        return "TIDES", tides_feed.read_tides(job, {name: main, **others})
    if main.has("record_use") or table_name(first) == "board_alight":
        return "GTFS-ride", ride_feed.read_gtfs_ride(job, main, others)
    return main.format, read_own_layout(job, main)
