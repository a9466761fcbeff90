with trips as (
    select
        service_date,
        vehicle_id,
        apc_boardings,
        apc_alightings,
        boardings::decimal(18, 6) as boardings,
        alightings::decimal(18, 6) as alightings,
        -- The gain leaves out false counts and one trip's ratio is noisy, so take the one nearer to 1.
        {% for flow in ['boardings', 'alightings'] %}
            if(
                {{ flow }}_gain is not null and {{ flow }} > 0,
                list_median([{{ flow }}_gain, apc_{{ flow }} / {{ flow }}, 1]),
                1
            ) as {{ flow }}_ratio,
        {% endfor %}
        case
            when counter_condition != 'healthy' then counter_condition
            -- The model learns a steady fault as the vehicle's normal gain. It still needs repair.
            when counter_condition = 'healthy'
                then case
                    when boardings_ratio < 0.8 and boardings_ratio <= alightings_ratio then 'weak_boardings'
                    when alightings_ratio < 0.8 then 'weak_alightings'
                    when greatest(boardings_ratio, alightings_ratio) > 1.2 then 'double_counting'
                    else 'healthy'
                end
            -- Only the filter and the smoother judge the counter. Under other methods, the trip's totals do.
            when apc_boardings is null and apc_alightings is null then 'absent'
            when apc_boardings = 0 and apc_alightings = 0 then 'dead'
            when apc_boardings < least(0.75 * apc_alightings, apc_alightings - 5) then 'weak_boardings'
            when apc_alightings < least(0.75 * apc_boardings, apc_boardings - 5) then 'weak_alightings'
            else 'healthy'
        end as state,
        not list_contains({{ vocabulary.NOT_COUNTING }}, state) as counting
    from {{ ref('marts.trips') }}
    where vehicle_id is not null
),

vehicle_days as (
    select
        service_date,
        vehicle_id,
        count(*) as trips,
        count_if(list_contains({{ vocabulary.FAULTS }}, state)) as faulty_trips,
        {% for name in vocabulary.AILMENTS %}
            count_if(state = '{{ name }}') as {{ name }}_trips,
        {% endfor %}
        sum(apc_boardings::decimal(18, 6)) as apc_boardings,
        sum(apc_alightings::decimal(18, 6)) as apc_alightings,
        sum(boardings) as boardings,
        sum(alightings) as alightings,
        sum(if(counting, apc_boardings::decimal(18, 6), null))
        / nullif(sum(if(counting, boardings, null)), 0) - 1 as boardings_bias,
        sum(if(counting, apc_alightings::decimal(18, 6), null))
        / nullif(sum(if(counting, alightings, null)), 0) - 1 as alightings_bias
    from trips
    group by service_date, vehicle_id
)

select
    *,
    2 * (apc_boardings - apc_alightings) / nullif(apc_boardings + apc_alightings, 0) as imbalance
from vehicle_days
qualify sum(trips - absent_trips) over (partition by service_date) > 0
