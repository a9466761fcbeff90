select
    events.service_date,
    events.trip_id,
    min(events.route_id) as route_id,
    min(events.direction_id) as direction_id,
    min(events.vehicle_id) as vehicle_id,
    min(events.block_id) as block_id,
    min(events.time) as start_time,
    max(events.time) as end_time,
    count(*) as stops,
    max(events.capacity) as capacity,
    arg_min(estimates.arrival_load, events.stop_sequence) as start_load,
    -- Decimal sums come out the same in any order.
    sum(cast(estimates.boardings as decimal(18, 6))) as boardings,
    sum(cast(estimates.alightings as decimal(18, 6))) as alightings,
    arg_max(estimates.load, events.stop_sequence) as end_load,
    max(estimates.load) as peak_load,
    arg_max(events.stop_id, (estimates.load, -events.stop_sequence)) as peak_stop_id,
    sum(cast(events.apc_boardings as decimal(18, 6))) as apc_boardings,
    sum(cast(events.apc_alightings as decimal(18, 6))) as apc_alightings,
    min(estimates.counter_condition) as counter_condition,
    min(estimates.condition_probability) as condition_probability,
    min(estimates.boardings_gain) as boardings_gain,
    min(estimates.alightings_gain) as alightings_gain,
    array_to_string({{ vocabulary.all_evidence('estimates.basis') }}, '+') as basis,
    count(events.manual_load) > 0 as checked,
    count(events.manual_load) as stops_checked,
    count(coalesce(events.apc_boardings, events.apc_alightings, events.vendor_load)) as stops_counted,
    count(events.devices) as stops_scanned,
    min(estimates.method) as method,
    min(estimates.model_id) as model_id
from {{ ref('core.stop_events') }} as events
inner join {{ ref('staging.estimates') }} as estimates
    on
        events.service_date = estimates.service_date
        and events.trip_id = estimates.trip_id
        and events.stop_sequence = estimates.stop_sequence
group by events.service_date, events.trip_id
