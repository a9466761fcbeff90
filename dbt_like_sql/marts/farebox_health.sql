with taps as (
    select
        service_date,
        vehicle_id,
        sum(count) as taps,
        sum(if(reason is null, 0, count)) as unplaced_taps,
        min(clock_error_s) as clock_error_s
    from {{ ref('core.fare_taps') }}
    where vehicle_id is not null
    group by service_date, vehicle_id
),

trips as (
    select
        service_date,
        vehicle_id,
        count(*) as trips,
        count_if(farebox_condition = 'dead') as dead_trips,
        count_if(farebox_condition = 'absent') as absent_trips
    from {{ ref('marts.trips') }}
    where vehicle_id is not null and service_date in (select taps.service_date from taps)
    group by service_date, vehicle_id
)

select
    coalesce(trips.service_date, taps.service_date) as service_date,
    coalesce(trips.vehicle_id, taps.vehicle_id) as vehicle_id,
    coalesce(trips.trips, 0) as trips,
    coalesce(trips.dead_trips, 0) as dead_trips,
    coalesce(trips.absent_trips, 0) as absent_trips,
    coalesce(taps.taps, 0) as taps,
    coalesce(taps.unplaced_taps, 0) as unplaced_taps,
    taps.clock_error_s
from trips
full join taps on trips.service_date = taps.service_date and trips.vehicle_id = taps.vehicle_id
