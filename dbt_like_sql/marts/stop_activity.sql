select
    service_date,
    day_type,
    stop_id,
    min(stop_name) as stop_name,
    count(*) as visits,
    count(*) - count(boardings) as visits_unknown,
    sum(boardings::decimal(18, 6)) as boardings,
    sum(alightings::decimal(18, 6)) as alightings
from {{ ref('marts.stop_loads') }}
group by service_date, day_type, stop_id
