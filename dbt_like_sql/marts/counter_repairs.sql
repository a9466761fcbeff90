-- A vehicle that has not run for four weeks has left the fleet, or is in the workshop already.
with in_service as (
    select *
    from {{ ref('marts.counter_health') }}
    qualify
        -- A vehicle that never sent a count has no counter to repair.
        sum(trips - absent_trips) over (partition by vehicle_id) > 0
        and service_date > max(service_date) over () - 28
),

-- Whole days, back from the newest, so that a new fault shows soon and a repair clears the list soon.
latest_days as (
    select *
    from in_service
    qualify
        sum(trips) over (partition by vehicle_id order by service_date desc) - trips
        < {{ var('repairs.recent_trips') }}
),

vehicles as (
    select
        vehicle_id,
        min(service_date) as first_date,
        max(service_date) as last_date,
        sum(trips) as trips,
        greatest(
            { 'trips': sum(dead_trips), 'fault': 'dead' },
            { 'trips': sum(weak_boardings_trips), 'fault': 'weak_boardings' },
            { 'trips': sum(weak_alightings_trips), 'fault': 'weak_alightings' },
            { 'trips': sum(double_counting_trips), 'fault': 'double_counting' },
            { 'trips': sum(spike_trips), 'fault': 'spike' },
            { 'trips': sum(absent_trips), 'fault': 'absent' }
        ) as commonest,
        sum(coalesce(apc_boardings, 0)::decimal(18, 6)) as counted_ons,
        sum(coalesce(apc_alightings, 0)::decimal(18, 6)) as counted_offs,
        sum(boardings::decimal(18, 6)) as ons,
        sum(alightings::decimal(18, 6)) as offs
    from latest_days
    group by vehicle_id
)

select
    vehicle_id,
    commonest['fault'] as fault,
    first_date,
    last_date,
    trips,
    commonest['trips'] as fault_trips,
    (abs(counted_ons - ons) + abs(counted_offs - offs)) / 2 / trips as miscounted_per_trip,
    2 * (counted_ons - counted_offs) / nullif(counted_ons + counted_offs, 0) as imbalance,
    counted_ons / nullif(ons, 0) - 1 as boardings_bias,
    counted_offs / nullif(offs, 0) - 1 as alightings_bias,
    row_number() over (order by miscounted_per_trip desc, vehicle_id asc) as repair_rank
from vehicles
-- Any counter can have a few bad trips in a row.
where commonest['trips'] >= 4 and commonest['trips'] / trips >= {{ var('repairs.faulty_share') }}
