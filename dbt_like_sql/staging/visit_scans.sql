-- Running totals turn "the mean of the scans between two times" into two look-ups and a subtraction.
-- They are decimals, so that the difference is exact wherever the totals started.
{% set counts = ['devices', 'devices_90', 'devices_80', 'devices_75', 'devices_70', 'devices_65', 'devices_60'] %}
with scans as materialized (
    select
        *,
        {% for count in counts %}
            coalesce(sum(cast({{ count }} as decimal(18, 3))) over so_far, 0) as total_{{ count }},
            count({{ count }}) over so_far as scans_{{ count }},
        {% endfor %}
        count(*) over so_far as scans
    from {{ ref('raw.wifi') }}
    window so_far as (partition by vehicle_id order by time rows unbounded preceding)
),

legs as (
    select
        service_date,
        trip_id,
        stop_sequence,
        vehicle_id,
        time,
        greatest(time, lead(time) over (partition by service_date, trip_id order by stop_sequence)) as until
    from {{ ref('staging.visits') }}
    where time_is_plausible and vehicle_id in (select scans.vehicle_id from scans)
),

bracketed as (
    select
        legs.service_date,
        legs.trip_id,
        legs.stop_sequence,
        coalesce(last_scan.scans, 0) - coalesce(earlier.scans, 0) as scans_on_leg,
        epoch(legs.time) - epoch(earlier.time) as seconds_before,
        epoch(later.time) - epoch(legs.time) as seconds_after,
        {% for count in counts %}
            case
                when scans_on_leg > 0
                    then
                        (last_scan.total_{{ count }} - coalesce(earlier.total_{{ count }}, 0))
                        / nullif(last_scan.scans_{{ count }} - coalesce(earlier.scans_{{ count }}, 0), 0)
                when seconds_after = least(seconds_before, seconds_after) then later.{{ count }}
                else earlier.{{ count }}
            end as {{ count }},
        {% endfor %}
        greatest(scans_on_leg, 1) as scans
    from legs
    asof left join scans as earlier on legs.vehicle_id = earlier.vehicle_id and legs.time > earlier.time
    asof left join scans as later on legs.vehicle_id = later.vehicle_id and legs.time <= later.time
    asof left join scans as last_scan on legs.vehicle_id = last_scan.vehicle_id and legs.until > last_scan.time
)

select * exclude (scans_on_leg, seconds_before, seconds_after)
from bracketed
where scans_on_leg > 0 or least(seconds_before, seconds_after) <= {{ var('alignment.wifi_tolerance_s') }}
