"""Days that are not filled in, and recorded trips that miss the schedule."""

from paxload_assets.pipeline.diagnoses.ids import explain_ids
from paxload_assets.pipeline.diagnoses.recent_days import Sample
from paxload_assets.pipeline.steps import EVENTS, MATCHED, SCHEDULED, SERVICE_DAYS

_FEWEST_MATCHED = 0.9
_DATES_SHOWN = 4
# Trips that start before this hour belong to one service day or the other, as each file sees fit.
_SMALL_HOURS = 5


def days_without_schedule(sample: Sample) -> str | None:
    if not sample.has("raw.schedule") or not (days := _days(sample, "status = 'no_schedule'")):
        return None
    first, last = sample.row(
        f"select min(feed_start_date), max(feed_end_date) from {sample.of('staging.feeds')}"
    )
    return (
        f"No feed schedules any trip on {days}, so nothing was filled in and only recorded trips count. "
        f"The feeds run from {first} to {last}. Add the feed of that time under inputs/schedule/."
    )


def days_without_export(sample: Sample) -> str | None:
    if days := _days(sample, "status = 'no_export'"):
        return (
            f"Trips were scheduled on {days}, but nothing was recorded, and those riders are in no total. Add the "
            "export, list the day under `cancellations`, or set `schedule.fill_days_without_export`."
        )
    if days := _days(sample, "status = 'filled' and trips_recorded = 0"):
        return f"Nothing was recorded on {days}. Every trip was filled in, as `schedule.fill_days_without_export` asks."
    return None


def repeated_trips(sample: Sample) -> str | None:
    query = f"select service_date::varchar, trips_repeated from {sample.of(SERVICE_DAYS)} where trips_repeated > 0"
    for day, count in sample.rows(f"{query} order by 1 desc limit 1") if sample.has(SCHEDULED) else ():
        feed, ids = sample.row(
            f"select feed, listed_ids from {sample.of(SCHEDULED, [day])} where len(listed_ids) > 1 order by trip_id"
        )
        return (
            f'{feed} holds the same trip twice, as "{ids[0]}" and "{ids[1]}". Such duplicates count as one trip; '
            f"{day} has {count:,}."
        )
    return None


def idle_cancellations(sample: Sample) -> str | None:
    if not sample.has("raw.cancellations"):
        return None
    if not sample.has("raw.schedule"):
        return "`cancellations` takes trips out of the schedule, but there is no `schedule` source."
    days = sample.days("raw.cancellations", SCHEDULED)
    idle = sample.rows(f"""
        select file, line, service_date, coalesce(trip_id, route_id) from {sample.of("raw.cancellations", days)}
        where concat(file, ':', line) not in (select unnest(cancelled_by) from {sample.of(SCHEDULED, days)})
        order by all
    """)
    for file, line, day, name in idle[:1]:
        return (
            f'{file}, line {line} cancels "{name}", which is not scheduled on {day}. Rows that cancel nothing: '
            f"{len(idle):,}. They need the feed's trip_id, or its route_id or short name."
        )
    return None


def unmatched_trips(sample: Sample) -> str | None:
    if not (days := sample.days(EVENTS, SCHEDULED)):
        return None
    trips = f"""(
        select min(route_id) as route_id, min(matched_by) is null as is_missed, hour(min(local_time)) as hour
        from {sample.of(EVENTS, days)} group by service_date, trip_id
    )"""
    recorded, missed, at_night, missed_at_night = sample.row(f"""
        select count(*), count_if(is_missed), count(*) filter (hour < {_SMALL_HOURS}),
            count(*) filter (is_missed and hour < {_SMALL_HOURS})
        from {trips}
    """)
    is_night_missed = missed_at_night > max(at_night / 2, len(days) / 2)
    if missed <= (1 - _FEWEST_MATCHED) * recorded and not is_night_missed:
        return None
    scheduled = sample.of(SCHEDULED, days)
    names = sample.ids(SCHEDULED, "route_id", days) | sample.ids(SCHEDULED, "route_short_name", days)
    routes = sample.rows(
        f"select route_id, count(*) from {trips} where is_missed group by all order by 2 desc, 1"
    )
    strange = [(route, count) for route, count in routes if route and route not in names]
    [due] = sample.row(f"select count(*) from {scheduled} where not cancelled")
    if 2 * sum(count for _, count in strange) > missed:
        listed = ", ".join(f'"{route}"' for route, _ in strange[:3])
        cause = f"The feed has no route {listed} on those days. {_other_stops(sample, days) or ''}"
    elif is_night_missed and 2 * missed_at_night > missed:
        cause = "Most are night trips, which the counts may date to another day than the feed. See `service_day_start`."
    elif recorded - missed >= due * _FEWEST_MATCHED:
        cause = "More trips were recorded than scheduled. The feed may lack service, or the counts may split trips."
    else:
        cause = _other_stops(sample, days) or (
            "No free scheduled trip is within 90 minutes of them. Check `timezone`, the counts' `time_format`, and "
            "that the feed is the one of those days."
        )
    return (
        f"{missed:,} of the latest {recorded:,} recorded trips match no scheduled trip. They count as extra trips, "
        f"so any that are in the schedule may also be filled in. {cause}"
    ).strip()


def unaligned_stops(sample: Sample) -> str | None:
    if not (days := sample.days(MATCHED)):
        return None
    [share] = sample.row(f"select count(scheduled_time) / count(*) from {sample.of(MATCHED, days)}")
    if share >= 0.5:
        return None
    return (
        f"Only {share:.0%} of the matched trips' visits are at their scheduled stops, so filled trips cannot learn "
        f"where riders get on and off. {_other_stops(sample, days) or 'The feed may be that of another time.'}"
    )


def _other_stops(sample: Sample, days: list[str]) -> str | None:
    scheduled = {
        stop for (stop,) in sample.rows(f"select distinct unnest(stop_ids) from {sample.of(SCHEDULED, days)}")
    }
    return explain_ids("stop_id", "The feed", scheduled, sample.ids(EVENTS, "stop_id", days))


def _days(sample: Sample, condition: str) -> str | None:
    if not sample.has("raw.schedule"):
        return None
    days = [
        str(day)
        for (day,) in sample.rows(
            f"select service_date from {sample.of(SERVICE_DAYS)} where {condition} order by 1"
        )
    ]
    return (
        f"{len(days):,} days between {days[0]} and {days[-1]}"
        if len(days) > _DATES_SHOWN
        else ", ".join(days)
    )
