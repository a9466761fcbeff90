select
    events.service_date,
    events.trip_id,
    events.stop_sequence,
    events.stop_id,
    stops.stop_name,
    events.route_id,
    events.direction_id,
    events.vehicle_id,
    events.time,
    events.local_time,
    events.hour,
    events.capacity,
    estimates.arrival_load,
    estimates.boardings,
    estimates.alightings,
    estimates.load,
    estimates.load_low,
    estimates.load_high,
    estimates.p_crowded,
    estimates.basis,
    estimates.method,
    estimates.model_id
from {{ ref('core.stop_events') }} as events
left join {{ ref('staging.estimates') }} as estimates
    on
        events.service_date = estimates.service_date
        and events.trip_id = estimates.trip_id
        and events.stop_sequence = estimates.stop_sequence
left join {{ ref('raw.stops') }} as stops on events.stop_id = stops.stop_id
