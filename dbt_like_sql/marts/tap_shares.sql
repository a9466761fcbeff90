with trips as (
    select
        service_date,
        trip_id,
        coalesce(vehicle_id, trip_id) as vehicle,
        route_id,
        fare_taps,
        trip_count,
        coalesce(shared_error, 0) as shared_error,
        counter_condition = 'healthy' and apc_boardings is not null as has_counter,
        change_cause = 'ride_check' as has_check
    from {{ ref('marts.trips') }}
    where farebox_condition = 'healthy'
),

visits as (
    select
        trips.service_date,
        trips.trip_id,
        trips.vehicle,
        trips.route_id,
        events.stop_id,
        events.hour,
        events.fare_taps as taps,
        cast(estimates.boardings as decimal(18, 2)) as boardings,
        if(events.manual_boardings is null, trips.shared_error, 0) as shared_error
    from trips
    inner join {{ ref('core.stop_events') }} as events
        on trips.service_date = events.service_date and trips.trip_id = events.trip_id
    inner join {{ ref('staging.estimates') }} as estimates
        on
            events.service_date = estimates.service_date
            and events.trip_id = estimates.trip_id
            and events.stop_sequence = estimates.stop_sequence
    where
        (trips.has_counter or trips.has_check)
        and if(trips.has_counter, events.apc_boardings, events.manual_boardings) is not null
),

observed as (
    select * from visits
    union all by name
    select
        service_date,
        trip_id,
        vehicle,
        route_id,
        shared_error,
        fare_taps as taps,
        cast(trip_count as decimal(18, 2)) as boardings
    from trips
    where trip_count is not null and not has_counter and not has_check
),

-- A counter errs the same way on all of its vehicle's trips, so each vehicle is one observation.
vehicles as (
    select
        route_id,
        stop_id,
        hour,
        case grouping(route_id, stop_id, hour)
            when 3 then 'route' when 5 then 'stop' when 6 then 'hour' else 'all'
        end as grouped_by,
        count(distinct hash(service_date, trip_id)) as trips,
        sum(taps) as taps,
        sum(boardings) as boardings,
        sum(cast(boardings * shared_error as decimal(18, 6))) as shared
    from observed
    group by grouping sets ((vehicle), (vehicle, route_id), (vehicle, stop_id), (vehicle, hour))
),

shares as (
    select
        grouped_by,
        route_id,
        stop_id,
        hour,
        sum(trips) as trips,
        sum(taps) as tapped,
        sum(boardings) as boarded,
        tapped / boarded as ratio,
        (least(tapped, boarded) + 2) / (boarded + 4) as centre,
        (sum(taps * taps) - 2 * ratio * sum(taps * boardings) + ratio * ratio * sum(boardings * boardings))
        * count(*) / greatest(count(*) - 1, 1) / (boarded * boarded) as between_vehicles,
        1.645 * sqrt(
            greatest(between_vehicles, centre * (1 - centre) / boarded) + pow(ratio * sum(shared) / boarded, 2)
        ) as margin
    from vehicles
    where not (grouped_by = 'stop' and stop_id is null or grouped_by = 'hour' and hour is null)
    group by grouped_by, route_id, stop_id, hour
    having boarded >= 1
)

select
    (select cast(date_trunc('month', min(trips.service_date)) as date) from trips) as month,
    grouped_by,
    route_id,
    stop_id,
    hour,
    trips,
    tapped as taps,
    boarded as boardings,
    least(ratio, 1) as tap_share,
    greatest(least(ratio, 1) - margin, 0) as tap_share_low,
    least(ratio + margin, 1) as tap_share_high
from shares
