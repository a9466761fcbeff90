"""The trips that the feeds schedule on each day, and which of them were cancelled."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.days import rows_by_day
from paxload_assets.pipeline.refresh import Chunk, Outcome, refresh
from paxload_assets.pipeline.steps import RECORDED_IN, SCHEDULED
from paxload_assets.schedule.calendars import Calendar, feeds_in_force
from paxload_assets.warehouse.sql import literal

_DAYS_AT_ONCE = 7
# From a recorded day. One mistyped year must not bring in years of timetable.
_FARTHEST_DAYS = 31
# A longer pause is no layover: the vehicle is out of service.
_LONGEST_LAYOVER_S = 45 * 60
_ROUTE = "concat_ws(' ', mode, coalesce(route_short_name, route_id))"
_RENAMED_STOPS = "select listed_stop_id, stop_id from raw.stops where stop_id != listed_stop_id"

_SERVICES = """
    select distinct on (feed, service_id) feed, service_id, weekdays, start_date, end_date, added_dates,
        removed_dates, feed_start_date, feed_end_date
    from raw.schedule where feed in {feeds} order by feed, service_id
"""
_DEPARTURES = f"""
    select feed, service_id, {_ROUTE} as route, start_s // 3600 as hour, count(*) as trips
    from (select *, unnest(starts_s) as start_s from raw.schedule where feed in {{feeds}}) group by all
"""
_TRIPS = f"""
    with runs as (
        select *, unnest(starts_s) as clock_s, {_ROUTE} as route
        from (from raw.schedule where feed in {{feeds}}) inner join running using (feed, service_id)
    ),
    distinct_runs as (
        select * replace (
                if(len(starts_s) = 1, trip_id, trip_id
                    || printf('_%02d:%02d:%02d', clock_s // 3600, clock_s // 60 % 60, clock_s % 60)) as trip_id
            ),
            trip_id as scheduled_trip_id,
            list_sort(list(trip_id) over twins) as listed_ids,
            -- GTFS clocks start 12 hours before noon, which is not midnight on a day when clocks change.
            to_timestamp(epoch(timezone(timezone, service_date + time '12:00')) - 12 * 3600 + clock_s)
                as scheduled_start
        from runs
        window twins as (partition by service_date, route, clock_s, hash(stop_ids), elapsed_s[-1])
        qualify scheduled_trip_id = listed_ids[1]
    ),
    names as (
        select service_date, feed, trip_id, unnest(list_distinct(
            [trip_id] || listed_ids || [regexp_replace(id, '_merged_\\d+$', '') for id in listed_ids]
        )) as name
        from distinct_runs
    ),
    rows as (select *, concat(file, ':', line) as place from raw.cancellations),
    cancelling as (
        select names.service_date, feed, names.trip_id, place
        from names inner join rows on names.service_date = rows.service_date and name = rows.trip_id
        union all
        select trips.service_date, feed, trips.trip_id, place
        from distinct_runs as trips inner join (from rows where trip_id is null) as rows using (service_date)
        where coalesce(rows.route_id, trips.route_id) in (trips.route_id, trips.route_short_name)
        union all
        -- The start tells one run at a frequency from the others.
        select names.service_date, feed, names.trip_id, null
        from names inner join distinct_runs as trips using (service_date, feed, trip_id)
        inner join core.cancelled_trips as marked
            on names.service_date = marked.service_date and name = coalesce(marked.scheduled_trip_id, marked.trip_id)
        where len(starts_s) = 1 or marked.scheduled_start is null or marked.scheduled_start = trips.scheduled_start
        union all
        select trips.service_date, feed, trips.trip_id, null
        from distinct_runs as trips inner join core.cancelled_trips as marked using (service_date, scheduled_start)
        where marked.route_id in (trips.route_id, trips.route_short_name)
            and coalesce(marked.direction_id = trips.direction_id, true)
    )
    select
        * replace (
            -- Feeds that are in force together may use the same ids.
            if(count(*) over (partition by service_date, trip_id) > 1, feed || ':' || trip_id, trip_id) as trip_id,
            {{stop_ids}} as stop_ids
        ),
        cancelled_by is not null as cancelled,
        lead(clock_s) over (partition by service_date, feed, block_id order by clock_s, trip_id) - clock_s as until_s,
        if(block_id is not null and len(starts_s) = 1 and until_s - elapsed_s[-1] between 0 and {_LONGEST_LAYOVER_S},
            until_s, elapsed_s[-1]) as revenue_s
    from distinct_runs
    left join (select service_date, feed, trip_id, list_sort(list_distinct(list(place))) as cancelled_by
        from cancelling group by all) using (service_date, feed, trip_id)
"""
_BY_CODE = f"""(
    select list(coalesce(stop_id, id) order by place)
    from (select unnest(stop_ids) as id, generate_subscripts(stop_ids, 1) as place)
    left join ({_RENAMED_STOPS}) on id = listed_stop_id
)"""


def schedule_days(build: Build) -> Outcome:
    """A day depends only on the feeds that hold on it, so a new feed leaves earlier days alone."""
    store = build.store
    feeds = _objects(build, store.select("staging.feeds"))
    days = _days_spanned(build) if len(feeds) else []
    in_force = {str(day): tuple(names) for day in days if (names := feeds_in_force(feeds, day))}
    if not in_force:
        return refresh(build, SCHEDULED, {}, lambda _: [])
    for table in ("raw.schedule", "raw.stops", "raw.cancellations", "core.cancelled_trips"):
        store.expose(table)
    [(renamed,)] = store.db.execute(f"select sum(hash(names)) from ({_RENAMED_STOPS}) as names").fetchall()
    by_day = "select service_date::varchar, sum(hash(trips)) from core.cancelled_trips as trips group by all"
    marked, cancelled = (
        dict(store.db.execute(by_day).fetchall()),
        store.manifest("raw.cancellations").contents,
    )
    content = dict(zip(feeds["feed"], feeds["content"], strict=True))
    recipes = {
        day: digest([content[name] for name in names], renamed, marked.get(day), cancelled.get(day))
        for day, names in in_force.items()
    }

    def make(stale: list[str]) -> Iterator[Chunk]:
        days_of = defaultdict(list)
        for day in stale:
            days_of[in_force[day]].append(day)
        for names, own in days_of.items():
            calendar = Calendar(
                *(_objects(build, q.format(feeds=literal(names))) for q in (_SERVICES, _DEPARTURES))
            )
            for start in range(0, len(own), _DAYS_AT_ONCE):
                running = _running(calendar, some := own[start : start + _DAYS_AT_ONCE])
                store.db.register("running", running)
                select = _TRIPS.format(feeds=literal(names), stop_ids=_BY_CODE if renamed else "stop_ids")
                yield some, select if len(running) else None
                store.db.unregister("running")

    return refresh(build, SCHEDULED, recipes, make)


def _days_spanned(build: Build) -> list[date]:
    recorded = [date.fromisoformat(day) for day in rows_by_day(build, RECORDED_IN) or _days_reported(build)]
    near = {day + timedelta(n) for day in recorded for n in range(-_FARTHEST_DAYS, _FARTHEST_DAYS + 1)}
    return sorted(day for day in near if recorded[0] <= day <= recorded[-1])


def _days_reported(build: Build) -> list[str]:
    """The days of taps and people's totals, for a project that has nothing else."""
    store, totals = build.store, list(rows_by_day(build, ["raw.trip_counts"]))
    parts = list(store.manifest("raw.fares").contents)
    # A service day ends in the small hours.
    ends = "min(time)::date::varchar, (max(time) - interval 3 hour)::date::varchar"
    [tapped] = store.db.execute(
        f"select {ends} from ({store.select('raw.fares', parts[:1] + parts[-1:])})"
    ).fetchall()
    between = [day for day in parts if tapped[0] < day < tapped[1]]
    return sorted(filter(None, [*totals, *tapped, *between]))


def _running(calendar: Calendar, days: list[str]) -> pd.DataFrame:
    types = {day: calendar.day_type(day) for day in map(date.fromisoformat, days)}
    rows = [
        (day, day_type, *service) for day, day_type in types.items() for service in calendar.services(day)
    ]
    return pd.DataFrame(rows, columns=["service_date", "day_type", "feed", "service_id"])


def _objects(build: Build, query: str) -> pd.DataFrame:
    """With Python's own dates and lists."""
    result = build.store.db.execute(query)
    return pd.DataFrame(result.fetchall(), columns=[column[0] for column in result.description])
