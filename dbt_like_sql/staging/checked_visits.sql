with checked as (
    select
        service_date,
        trip_id
    from {{ ref('core.stop_events') }}
    where coalesce(manual_load, manual_boardings, manual_alightings) is not null
)

select events.*
from {{ ref('core.stop_events') }} as events
semi join checked on events.service_date = checked.service_date and events.trip_id = checked.trip_id
