with in_service as (
    select *
    from {{ ref('marts.counter_health') }}
    qualify
        -- A vehicle that never sent a count has no counter to repair.
        sum(trips - absent_trips) over (partition by vehicle_id) > 0
        and service_date > max(service_date) over (partition by vehicle_id) - 28
        -- A counter that falls silent may only have got worse. After 13 weeks, its vehicle has left the fleet.
        and service_date > max(service_date) over () - 91
),

fareboxes as (
    select
        *,
        dead_trips as dead_farebox_trips,
        absent_trips as silent_farebox_trips,
        if(abs(clock_error_s) >= 120, trips, 0) as farebox_clock_trips
    from {{ ref('marts.farebox_health') }}
    where trips > 0
    qualify
        -- Where nearly every vehicle has a farebox, so does one that never sent a tap.
        (sum(taps) over (partition by vehicle_id) > 0 or sum(absent_trips) over () <= 0.2 * sum(trips) over ())
        and service_date > max(service_date) over () - 28
),

by_fault as (
    {% for fault in vocabulary.AILMENTS %}
        select
            *,
            'counter' as device,
            '{{ fault }}' as fault,
            {{ fault }}_trips as hits
        from in_service
        union all by name
    {% endfor %}
    {% for fault in vocabulary.FAREBOX_FAULTS %}
        select
            service_date,
            vehicle_id,
            trips,
            'farebox' as device,
            '{{ fault }}' as fault,
            {{ fault }}_trips as hits
        from fareboxes
        {{ 'union all by name' if not loop.last }}
    {% endfor %}
),

-- Each day opens a period that runs to the vehicle's newest day: the fault may have begun on any of them.
periods as (
    select
        vehicle_id,
        device,
        fault,
        service_date as first_date,
        max(service_date) over since as last_date,
        sum(trips) over since as period_trips,
        sum(hits) over since as fault_trips,
        sum(coalesce(apc_boardings, 0)::decimal(18, 6)) over since as counted_ons,
        sum(coalesce(apc_alightings, 0)::decimal(18, 6)) over since as counted_offs,
        sum(boardings::decimal(18, 6)) over since as ons,
        sum(alightings::decimal(18, 6)) over since as offs,
        (sum(hits) over fleet - sum(hits) over vehicle)
        / nullif(sum(trips) over fleet - sum(trips) over vehicle, 0) as share_elsewhere
    from by_fault
    window
        fleet as (partition by fault),
        vehicle as (partition by fault, vehicle_id),
        since as (partition by fault, vehicle_id order by service_date desc)
    qualify period_trips - trips < {{ var('repairs.recent_trips') }}
),

weighed as (
    select
        *,
        -- Capped, so that a fault that most of the fleet has is still a fault.
        least(greatest(share_elsewhere, 0.05), 0.2) as by_chance,
        -- The log of the odds that the fault strikes every second trip, and not just by chance.
        fault_trips * ln(0.5 / by_chance)
        + (period_trips - fault_trips) * ln(0.5 / (1 - by_chance)) as log_odds
    from periods
),

listed as (
    select *
    from weighed
    where fault_trips >= 4 and log_odds >= ln(1000)
    qualify row_number() over (partition by vehicle_id, device order by log_odds desc, fault asc, first_date asc) = 1
)

select
    vehicle_id,
    device,
    fault,
    first_date,
    last_date,
    period_trips as trips,
    fault_trips,
    (abs(counted_ons - ons) + abs(counted_offs - offs)) / 2 / period_trips as miscounted_per_trip,
    2 * (counted_ons - counted_offs) / nullif(counted_ons + counted_offs, 0) as imbalance,
    counted_ons / nullif(ons, 0) - 1 as boardings_bias,
    counted_offs / nullif(offs, 0) - 1 as alightings_bias,
    row_number() over (
        order by device asc, miscounted_per_trip desc, fault = 'farebox_clock' asc, vehicle_id asc
    ) as repair_rank
from listed
