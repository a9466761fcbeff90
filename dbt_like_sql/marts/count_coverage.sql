with trips as (
    select
        *,
        {{ vocabulary.period('hour(coalesce(scheduled_start, start_time))') }} as period,
        {{ vocabulary.rests_on('basis', vocabulary.COUNTS) }} as is_counted
    from {{ ref('marts.trips') }}
),

cells as (
    select
        route_id,
        day_type,
        period,
        count(*) as trips,
        count_if(is_counted) as trips_counted,
        count_if(checked) as trips_checked,
        count(*) - count(boardings) as trips_unknown,
        sum(boardings::decimal(18, 6)) as boardings,
        sum(if(is_counted, 0, boardings::decimal(18, 6))) as filled_boardings
    from trips
    group by route_id, day_type, period
)

-- The error of a mean falls with the root of its sample, so that is how much one more trip would remove.
select
    *,
    list_extract({{ vocabulary.PERIODS }}, period) as time_of_day,
    trips_counted / trips as counted_trip_share,
    if(trips_counted = trips, null, row_number() over (
        order by
            trips_unknown desc,
            filled_boardings * (pow(trips_counted + 1, -0.5) - pow(trips_counted + 2, -0.5)) desc,
            trips - trips_counted desc, route_id asc, day_type asc, period asc
    )) as counter_priority,
    if(boardings is null, null, row_number() over (
        order by
            boardings * (pow(trips_checked + 1, -0.5) - pow(trips_checked + 2, -0.5)) desc,
            route_id asc, day_type asc, period asc
    )) as check_priority
from cells
