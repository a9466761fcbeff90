with checked_trips as (
    select
        service_date,
        trip_id
    from {{ ref('marts.trips') }}
    where
        checked and service_date between coalesce({{ var('validation.first_day') }}::date, service_date)
        and coalesce({{ var('validation.last_day') }}::date, service_date)
),

visits as (
    select
        events.*,
        coalesce(
            events.vendor_load,
            -- A stop that the counter passed over leaves its load as it was.
            if(
                coalesce(events.apc_boardings, events.apc_alightings) is null,
                last_value(events.vendor_load ignore nulls) over trip,
                null
            ),
            sum(events.apc_boardings) over trip - coalesce(sum(events.apc_alightings) over trip, 0)
        ) as counted_load
    from {{ ref('core.stop_events') }} as events
    inner join checked_trips
        on events.service_date = checked_trips.service_date and events.trip_id = checked_trips.trip_id
    window trip as (partition by events.service_date, events.trip_id order by events.stop_sequence)
),

-- Narrowed before the join below, which would otherwise hold every visit in memory.
legs as (
    select
        loads.service_date,
        loads.trip_id,
        loads.stop_sequence,
        loads.next_stop_m
    from {{ ref('marts.stop_loads') }} as loads
    semi join checked_trips
        on loads.service_date = checked_trips.service_date and loads.trip_id = checked_trips.trip_id
),

-- Not marts.stop_loads: on a checked trip, that is the ride check itself.
held_out as (
    select
        service_date,
        trip_id,
        stop_sequence,
        avg(boardings::decimal(18, 6)) as boardings,
        avg(alightings::decimal(18, 6)) as alightings,
        avg(load::decimal(18, 6)) as load
    from {{ ref('marts.cv_predictions') }}
    where method = {{ var('method') }} and context = 'base'
    group by service_date, trip_id, stop_sequence
)

select
    visits.service_date,
    visits.trip_id,
    visits.stop_sequence,
    visits.stop_id,
    visits.route_id,
    visits.vehicle_id,
    legs.next_stop_m,
    visits.manual_boardings,
    visits.apc_boardings as raw_boardings,
    held_out.boardings as estimated_boardings,
    visits.manual_alightings,
    visits.apc_alightings as raw_alightings,
    held_out.alightings as estimated_alightings,
    visits.manual_load,
    if(visits.counted_load < 0, 0, visits.counted_load) as raw_load,
    held_out.load as estimated_load
from visits
left join legs
    on
        visits.service_date = legs.service_date
        and visits.trip_id = legs.trip_id
        and visits.stop_sequence = legs.stop_sequence
left join held_out
    on
        visits.service_date = held_out.service_date
        and visits.trip_id = held_out.trip_id
        and visits.stop_sequence = held_out.stop_sequence
