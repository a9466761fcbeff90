with placed as (
    select
        service_date,
        trip_id,
        stop_sequence,
        sum(count) as fare_taps
    from {{ ref('core.fare_taps') }}
    group by service_date, trip_id, stop_sequence
),

fareboxes as (
    select distinct
        service_date,
        vehicle_id
    from {{ ref('core.fare_taps') }}
),

watched_trips as (
    select
        visits.service_date,
        visits.trip_id
    from {{ ref('staging.visits') }} as visits
    semi join fareboxes
        on visits.service_date = fareboxes.service_date and visits.vehicle_id = fareboxes.vehicle_id
    where visits.time_is_plausible
    union
    select
        service_date,
        trip_id
    from placed
)

select
    visits.service_date,
    visits.trip_id,
    visits.stop_sequence,
    coalesce(placed.fare_taps, 0) as fare_taps
from {{ ref('staging.visits') }} as visits
inner join watched_trips
    on visits.service_date = watched_trips.service_date and visits.trip_id = watched_trips.trip_id
left join placed
    on
        visits.service_date = placed.service_date
        and visits.trip_id = placed.trip_id
        and visits.stop_sequence = placed.stop_sequence
