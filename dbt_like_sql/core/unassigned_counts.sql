select
    source,
    file,
    line,
    service_date,
    time,
    vehicle_id,
    stop_id,
    route_id,
    direction_id,
    block_id,
    boardings,
    alightings
from {{ ref('staging.reading_problems') }}
where kind = 'bad' and service_date is not null
-- Where exports overlap, the file whose name sorts last is used.
qualify
    time is null
    or vehicle_id is null
    or file = max(file) over (partition by source, vehicle_id, time, stop_id)
