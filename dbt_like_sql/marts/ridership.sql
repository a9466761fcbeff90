with visits as (
    select
        service_date,
        day_type,
        route_id,
        trip_id,
        distance_basis,
        {{ vocabulary.rests_on('basis', vocabulary.COUNTS) }} as counted,
        boardings::decimal(18, 6) as boardings,
        load::decimal(18, 6) as load,
        (load * next_stop_m)::decimal(18, 3) as passenger_m
    from {{ ref('marts.stop_loads') }}
),

totals as (
    select
        service_date,
        day_type,
        route_id,
        count(distinct trip_id) as trips,
        sum(boardings) as unlinked_trips,
        sum(if(counted, boardings, 0)) as counted_trips,
        sum(passenger_m) as passenger_m,
        sum(if(distance_basis = 'straight_line', passenger_m, 0)) as straight_line_m,
        sum(load) filter (where distance_basis is not null) as carried,
        sum(if(distance_basis = 'unknown', load, 0)) as carried_without_distance
    from visits
    group by service_date, day_type, route_id
)

select
    service_date,
    day_type,
    route_id,
    trips,
    unlinked_trips,
    counted_trips / nullif(unlinked_trips, 0) as counted_share,
    1 - counted_share as filled_share,
    passenger_m / 1000 as passenger_km,
    passenger_m / 1609.344 as passenger_miles,
    straight_line_m / nullif(passenger_m, 0) as straight_line_share,
    carried_without_distance / nullif(carried, 0) as no_distance_share
from totals
