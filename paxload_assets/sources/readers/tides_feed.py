"""TIDES 1.0: stop_visits, with trips_performed and passenger_events."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paxload_assets.errors import InputError
from paxload_assets.sources import limits
from paxload_assets.sources.batch import Batch, batches
from paxload_assets.sources.columns import find_columns, standard_columns, where
from paxload_assets.sources.files.table import Grid
from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.readers import whole_trips
from paxload_assets.sources.readers.visits import KEY, parse_visits, stage_visits
from paxload_assets.sources.readers.whole_trips import FROM_TRIP, TRIP, VISIT
from paxload_assets.sources.times import read_service_dates

_TRIP_KEY = {"service_date": ["service_date"], "trip_id": ["trip_id_performed"], "vehicle_id": ["vehicle_id"]}
_VISIT_KEY = {**_TRIP_KEY, "stop_sequence": ["trip_stop_sequence"], "stop_id": ["stop_id"]}

_VISITS = {
    **_VISIT_KEY,
    "time": ["actual_departure_time"],
    "arrival_time": ["actual_arrival_time"],
    "distance_m": ["distance"],
    "boardings": ["boarding_1", "boarding_2"],
    "alightings": ["alighting_1", "alighting_2"],
    "load": ["departure_load"],
}
_EVENTS = {
    **_VISIT_KEY,
    "time": ["event_timestamp"],
    **{name: [name] for name in ("passenger_event_id", "event_type", "event_count")},
}
_TRIPS = {**_TRIP_KEY, **{name: [name] for name in (*FROM_TRIP, "trip_type")}}
_MISSING = ("NA", "NaN")
COLUMN_NAMES = ("trip_id_performed", "trip_stop_sequence", "event_type")


def read_tides(job: Job, tables: Mapping[str, Grid]) -> Rows:
    visits = events = None
    if "stop_visits" in tables:
        table = tables["stop_visits"]
        _require(table, _VISITS, KEY)
        columns = find_columns(job, table, KEY, _VISITS)
        parsed = (
            batch.finish(parse_visits(batch, read_service_dates(batch)), KEY)
            for batch in batches(job, table, columns, no_id=_MISSING)
        )
        visits = stage_visits(job, parsed)
    if "passenger_events" in tables and (visits is None or _has_uncounted_trips(job, visits)):
        events = _read_events(job, tables["passenger_events"])
    performed = _read_trips(job, tables["trips_performed"]) if "trips_performed" in tables else None
    if performed:
        visits, events = (rows and _in_service(rows, performed) for rows in (visits, events))
    rows = _add_events(visits or job.stage([job.empty()]), events) if events else visits
    assert rows is not None
    if performed:
        rows = whole_trips.describe(rows, performed, TRIP, (*FROM_TRIP, "vehicle_id"))
    return rows


def _batches(
    job: Job, table: Grid, names: Mapping[str, Sequence[str]], needs: Sequence[str], is_lookup: bool = False
) -> Iterator[Batch]:
    _require(table, names, needs)
    return batches(job, table, standard_columns(table, names), is_lookup, _MISSING)


def _require(table: Grid, names: Mapping[str, Sequence[str]], needs: Sequence[str]) -> None:
    if missing := [names[name][0] for name in needs if not table.has(*names[name])]:
        raise InputError(f"{where(table)}: no column {', '.join(missing)}, which this TIDES table needs.")


def _has_uncounted_trips(job: Job, visits: Rows) -> bool:
    uncounted = (
        f"select 1 from {visits} group by {TRIP} having count(boardings) + count(alightings) = 0 limit 1"
    )
    return bool(job.sql.execute(uncounted).fetchall())


def _read_trips(job: Job, table: Grid) -> Rows:
    def parse(batch: Batch) -> pa.Table:
        ids = {name: batch.identifier(name) for name in _TRIPS if name != "service_date"}
        return batch.finish({"service_date": read_service_dates(batch), **ids}, KEY[:2], is_lookup=True)

    return job.stage(map(parse, _batches(job, table, _TRIPS, KEY[:2], is_lookup=True)))


def _in_service(rows: Rows, performed: Rows) -> Rows:
    not_in_service = f"select {TRIP} from {performed} where lower(trip_type) != 'in service'"
    found = f"select line from {rows} semi join ({not_in_service}) using ({TRIP})"
    return rows.set_aside(found, "trip_type", "The trip is not in service.", "skipped")


def _read_events(job: Job, table: Grid) -> Rows:
    def parse(batch: Batch) -> pa.Table:
        kinds = pc.utf8_lower(batch.text("event_type").fill_null("")).to_numpy(zero_copy_only=False)
        riders = batch.number("event_count", 0, limits.MAX_RIDERS_AT_A_STOP, kind="bad")
        riders = np.where(batch.is_blank("event_count"), 1, riders)
        values = parse_visits(batch, read_service_dates(batch)) | {
            "event_id": batch.identifier("passenger_event_id"),
            "boardings": np.where(kinds == "passenger boarded", riders, np.nan),
            "alightings": np.where(kinds == "passenger alighted", riders, np.nan),
        }
        has_no_trip = batch.is_blank("trip_id")
        moves_nobody = ~np.isin(kinds, ("passenger boarded", "passenger alighted"))
        batch.fault(
            has_no_trip & moves_nobody, "trip_id", "The event has no trip and counts nobody.", "skipped"
        )
        return batch.finish(values, KEY)

    events = stage_visits(job, map(parse, _batches(job, table, _EVENTS, (*KEY, "event_type"))))
    repeats = events.repeats(f"coalesce(event_id, 'line ' || line), {VISIT}, time, boardings, alightings")
    return events.set_aside(repeats, "passenger_event_id", "The event repeats an earlier one.", "skipped")


def _add_events(visits: Rows, events: Rows) -> Rows:
    """Count from events on the trips without counts. There, a visit with no event had nobody on or off."""
    flows = ", ".join(
        f"""case
            when coalesce(is_counted, false) then visits.{flow}
            when has_riders then coalesce(summed.{flow}, 0)
        end as {flow}"""
        for flow in ("boardings", "alightings")
    )
    either = ("stop_id", "vehicle_id", "time", "file", "line")
    return visits.step(f"""
        with visits as (
            select *, row_number() over (partition by {VISIT} order by line) = 1 as is_first,
                count(coalesce(boardings, alightings)) over (partition by {TRIP}) > 0 as is_counted
            from {visits}
        ),
        summed as (
            select {VISIT}, arg_min(stop_id, line) as stop_id, arg_min(vehicle_id, line) as vehicle_id,
                max(time) as time, min(file) as file, min(line) as line, count(*) as events,
                sum(boardings::decimal(18, 6)) as boardings, sum(alightings::decimal(18, 6)) as alightings
            from {events} group by all
        ),
        watched as (
            select {TRIP}, count(coalesce(boardings, alightings)) > 0 as has_riders from summed group by all
        )
        select
            {VISIT}, route_id, direction_id, block_id, distance_m, load, {flows},
            {", ".join(f"coalesce(visits.{name}, summed.{name}) as {name}" for name in either)},
            coalesce(source_rows, 0) + if(is_first is not false, coalesce(events, 0), 0) as source_rows
        from visits full join summed using ({VISIT}) left join watched using ({TRIP})
    """)
