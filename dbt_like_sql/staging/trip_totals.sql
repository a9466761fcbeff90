with trips as (
    select
        service_date,
        trip_id,
        min(scheduled_trip_id) as scheduled_trip_id
    from {{ ref('staging.visits') }}
    where service_date in (select totals.service_date from {{ ref('raw.trip_counts') }} as totals)
    group by service_date, trip_id
),

-- A scheduled trip that two vehicles shared has no one trip to take its total.
scheduled as (
    select
        service_date,
        scheduled_trip_id,
        min(trip_id) as trip_id
    from trips
    where (service_date, trip_id) not in (
        select (totals.service_date, totals.trip_id) from {{ ref('raw.trip_counts') }} as totals
    )
    group by service_date, scheduled_trip_id
    having count(*) = 1
)

select
    totals.service_date,
    coalesce(trips.trip_id, scheduled.trip_id) as trip_id,
    totals.trip_id as given_trip_id,
    totals.boardings,
    totals.file,
    totals.line
from {{ ref('raw.trip_counts') }} as totals
left join trips on totals.service_date = trips.service_date and totals.trip_id = trips.trip_id
left join scheduled
    on totals.service_date = scheduled.service_date and totals.trip_id = scheduled.scheduled_trip_id
