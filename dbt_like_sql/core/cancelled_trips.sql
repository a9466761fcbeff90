select
    service_date,
    trip_id,
    scheduled_trip_id,
    route_id,
    direction_id,
    scheduled_start,
    file,
    line
from {{ ref('staging.reading_problems') }}
where kind = 'cancelled'
qualify row_number() over (partition by service_date, trip_id order by file desc, line asc) = 1
