"""Each route's usual run of stops, with the mean loads along it. The profiles and the map both draw these."""

from dataclasses import dataclass
from datetime import date

from paxload_assets import vocabulary
from paxload_assets.report.reader import Reader, Row

PERIODS = ["All day", *vocabulary.PERIODS]
"""Times of day, in the order of `period` below."""

# Bounds the report's time, however long the history.
_LATEST_DAYS = 28

_DAYS = f"""
    select min(service_date) as first_day, max(service_date) as last_day
    from (select service_date from marts.daily_coverage order by service_date desc limit {_LATEST_DAYS})
"""

_COURSES = """
    with loads as not materialized (
        select * replace (coalesce(route_id, '') as route_id, coalesce(direction_id, '') as direction_id)
        from recent_stop_loads
        where service_date >= $first_day and stop_id is not null and day_type is not null
            and load is not null and stated_capacity > 0
    ),
    busiest_days as (
        select coalesce(route_id, '') as route_id, coalesce(direction_id, '') as direction_id, service_date
        from recent_trips
        where service_date >= $first_day
        group by route_id, direction_id, service_date
        qualify row_number() over (
            partition by route_id, direction_id order by count(*) desc, service_date desc) = 1
    ),
    trips as (
        select route_id, direction_id,
            list_sort(list({'stop_sequence': stop_sequence, 'stop_id': stop_id})) as visits
        from loads semi join busiest_days using (route_id, direction_id, service_date)
        group by route_id, direction_id, trip_id
    ),
    -- Trips differ in their stops. The course is the run that makes the most visits on the busiest day.
    courses as (
        select route_id, direction_id, [visit.stop_id for visit in visits] as stop_ids, min(visits) as usual
        from trips
        group by route_id, direction_id, stop_ids
        qualify row_number() over (
            partition by route_id, direction_id order by count(*) * len(stop_ids) desc, stop_ids) = 1
    ),
    course_stops as (
        select route_id, direction_id, generate_subscripts(usual, 1) - 1 as place,
            unnest(usual, recursive := true)
        from courses
    ),
    sums as (
        select
            route_id, direction_id, stop_id, stop_sequence, day_type,
            coalesce($period, -1) as period,
            count(*) as visits, sum(stated_capacity) as capacity,
            -- Decimal sums do not depend on the order of the rows, so a tie always rounds the same way.
            sum(load::decimal(18, 6)) as load,
            sum(load_low::decimal(18, 6)) as low,
            sum(load_high::decimal(18, 6)) as high
        from loads
        group by all
    ),
    -- A loop passes a stop twice, so each visit goes to the nearer passing.
    places as (
        select route_id, direction_id, stop_id, seen.stop_sequence,
            min([abs(seen.stop_sequence - course_stops.stop_sequence), place])[2] as place
        from (select distinct route_id, direction_id, stop_id, stop_sequence from sums) as seen
        inner join course_stops using (route_id, direction_id, stop_id)
        group by all
    ),
    means as (
        select
            route_id, direction_id, place, day_type, coalesce(period, 0) as time_of_day,
            sum(visits)::bigint as stop_visits, sum(load) as riders, sum(load) / sum(capacity) as fullness,
            round(10 * sum(load) / sum(visits))::integer as tenths,
            tenths - round(10 * sum(low) / sum(visits))::integer as tenths_below,
            round(10 * sum(high) / sum(visits))::integer - tenths as tenths_above,
            sum(capacity) / sum(visits) as mean_capacity
        from sums inner join places using (route_id, direction_id, stop_id, stop_sequence)
        group by route_id, direction_id, place, day_type, rollup(period)
    ),
    views as (
        select route_id, direction_id, day_type || ' ' || time_of_day as view,
            [max(stop_visits)]
                || flatten(list_sort(list([place, tenths, tenths_below, tenths_above]))) as figures
        from means
        where time_of_day >= 0
        group by all
    ),
    encoded as (
        select route_id, direction_id,
            to_json(map_from_entries(list_sort(list((view, figures)))))::varchar as views
        from views
        group by all
    ),
    -- One full bus is not a busy time of day.
    stop_totals as (
        select route_id, direction_id, place, sum(riders) filter (time_of_day = 0) as riders,
            coalesce(max(fullness) filter (stop_visits >= 3), max(fullness) filter (time_of_day = 0))
                as fullness,
            max(mean_capacity) filter (time_of_day = 0) as capacity
        from means
        group by all
    ),
    described as (
        select
            route_id, direction_id, round(sum(riders)) as riders, round(avg(capacity), 1) as capacity,
            list(coalesce(stop_name, stop_id) order by place) as names,
            list((round(stop_lon, 6), round(stop_lat, 6), round(fullness, 4)) order by place) as points
        from course_stops
        inner join stop_totals using (route_id, direction_id, place)
        left join raw.stops using (stop_id)
        group by all
    )
    select * replace (nullif(route_id, '') as route_id, nullif(direction_id, '') as direction_id)
    from described inner join encoded using (route_id, direction_id)
    order by riders desc, route_id, direction_id
""".replace("$period", vocabulary.period("hour"))


@dataclass(frozen=True)
class Courses:
    first_day: date | None
    last_day: date | None
    rows: list[Row]
    """One for each route and direction, the busiest first.

    `points` has each stop's longitude, latitude, and load over capacity at its busiest time of day.
    `views` is JSON: for each "day_type period", the trips, then four numbers a stop: its place, the mean
    load, and how far the interval reaches below and above. Tenths of a rider keep the file small.
    """


def read_courses(reader: Reader) -> Courses:
    days = reader.row(_DAYS)
    return Courses(days.first_day, days.last_day, reader.rows(_COURSES, first_day=days.first_day))
