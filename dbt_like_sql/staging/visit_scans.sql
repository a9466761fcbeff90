-- Scans meet visits through five-minute slots, which turns a slow join on ranges into one on equal values.
{% set counts = vocabulary.DEVICE_COLUMNS.values() %}
with scans as not materialized (
    select
        *,
        epoch(time) as seen,
        cast(floor(epoch(time) / 300) as bigint) as slot
    from {{ ref('raw.wifi') }}
),

legs as materialized (
    select
        service_date,
        trip_id,
        stop_sequence,
        vehicle_id,
        epoch(time) as departed,
        lead(epoch(time)) over (partition by service_date, trip_id order by stop_sequence) as until
    from {{ ref('staging.visits') }}
    where time_is_plausible and vehicle_id in (select scans.vehicle_id from scans)
),

leg_slots as (
    select
        *,
        unnest(generate_series(cast(floor(departed / 300) as bigint), cast(floor(until / 300) as bigint))) as slot
    from legs
),

on_leg as materialized (
    select
        leg_slots.service_date,
        leg_slots.trip_id,
        leg_slots.stop_sequence,
        {% for count in counts %}
            avg(cast(scans.{{ count }} as decimal(18, 3))) as {{ count }},
        {% endfor %}
        count(*) as scans
    from leg_slots
    inner join scans on leg_slots.vehicle_id = scans.vehicle_id and leg_slots.slot = scans.slot
    where scans.seen >= leg_slots.departed and scans.seen < leg_slots.until
    group by leg_slots.service_date, leg_slots.trip_id, leg_slots.stop_sequence
),

nearby_slots as (
    select
        legs.*,
        unnest(generate_series(
            cast(floor((legs.departed - {{ var('alignment.wifi_tolerance_s') }}) / 300) as bigint),
            cast(floor((legs.departed + {{ var('alignment.wifi_tolerance_s') }}) / 300) as bigint)
        )) as slot
    from legs
    anti join on_leg
        on
            legs.service_date = on_leg.service_date
            and legs.trip_id = on_leg.trip_id
            and legs.stop_sequence = on_leg.stop_sequence
),

nearest as (
    select
        nearby_slots.service_date,
        nearby_slots.trip_id,
        nearby_slots.stop_sequence,
        {% for count in counts %}
            scans.{{ count }},
        {% endfor %}
        1 as scans
    from nearby_slots
    inner join scans on nearby_slots.vehicle_id = scans.vehicle_id and nearby_slots.slot = scans.slot
    where abs(scans.seen - nearby_slots.departed) <= {{ var('alignment.wifi_tolerance_s') }}
    qualify row_number() over (
        partition by nearby_slots.service_date, nearby_slots.trip_id, nearby_slots.stop_sequence
        order by abs(scans.seen - nearby_slots.departed) asc, scans.seen desc
    ) = 1
)

select * from on_leg
union all
select * from nearest
