with legs as (
    select
        events.*,
        stops.stop_name,
        radians(stops.stop_lat) as lat,
        radians(stops.stop_lon) as lon,
        lead(events.stop_sequence) over trip is not null as has_next_stop,
        lead(events.distance_m) over trip as given_m,
        lead(radians(stops.stop_lat)) over trip as next_lat,
        lead(radians(stops.stop_lon)) over trip as next_lon
    from {{ ref('core.stop_events') }} as events
    left join {{ ref('raw.stops') }} as stops on events.stop_id = stops.stop_id
    window trip as (partition by events.service_date, events.trip_id order by events.stop_sequence)
),

visits as (
    select
        *,
        -- The haversine formula, on a sphere of the Earth's mean radius.
        round(2 * 6371009 * asin(sqrt(
            pow(sin((next_lat - lat) / 2), 2) + cos(lat) * cos(next_lat) * pow(sin((next_lon - lon) / 2), 2)
        )), 1) as straight_m,
        coalesce(seats, capacity * {{ var('occupancy.seats_share') }}) as seat_count,
        if(capacity > seat_count, capacity - seat_count, null) as standing_room
    from legs
)

select
    visits.service_date,
    visits.trip_id,
    visits.stop_sequence,
    visits.stop_id,
    visits.stop_name,
    visits.route_id,
    visits.direction_id,
    visits.vehicle_id,
    visits.time,
    visits.local_time,
    visits.hour,
    {{ vocabulary.day_type('visits.service_date') }} as day_type,
    greatest(visits.capacity, estimates.capacity) as capacity,
    visits.capacity as stated_capacity,
    estimates.arrival_load,
    estimates.boardings,
    estimates.alightings,
    estimates.load,
    estimates.load_low,
    estimates.load_high,
    estimates.p_crowded,
    case
        when estimates.load / visits.capacity < {{ var('occupancy.empty_share') }} then 'EMPTY'
        when estimates.load < visits.seat_count * {{ var('occupancy.few_seats_share') }}
            then 'MANY_SEATS_AVAILABLE'
        when estimates.load < least(visits.seat_count, visits.capacity) then 'FEW_SEATS_AVAILABLE'
        -- The shares suit a bus that seats half. One with more seats must fill as much of its standing room.
        {% for status, share in [
            ('STANDING_ROOM_ONLY', var('occupancy.crushed_share')),
            ('CRUSHED_STANDING_ROOM_ONLY', var('occupancy.full_share')),
        ] %}
            when
                estimates.load / visits.capacity < {{ share }}
                or (estimates.load - visits.seat_count) / visits.standing_room < 2 * {{ share }} - 1
                then '{{ status }}'
        {% endfor %}
        else 'FULL'
    end as occupancy_status,
    coalesce(visits.given_m, visits.straight_m) as next_stop_m,
    case
        when visits.given_m is not null then 'given'
        when visits.straight_m is not null then 'straight_line'
        when visits.has_next_stop then 'unknown'
    end as distance_basis,
    estimates.basis,
    estimates.method,
    estimates.model_id
from visits
left join {{ ref('staging.estimates') }} as estimates
    on
        visits.service_date = estimates.service_date
        and visits.trip_id = estimates.trip_id
        and visits.stop_sequence = estimates.stop_sequence
