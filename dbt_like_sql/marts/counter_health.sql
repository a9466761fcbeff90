with trips as (
    select
        service_date,
        vehicle_id,
        apc_boardings,
        apc_alightings,
        boardings::decimal(18, 6) as boardings,
        alightings::decimal(18, 6) as alightings,
        counter_condition,
        not list_contains({{ vocabulary.NOT_COUNTING }}, counter_condition) as counting
    from {{ ref('marts.trips') }}
    where vehicle_id is not null
),

vehicle_days as (
    select
        service_date,
        vehicle_id,
        count(*) as trips,
        count_if(list_contains({{ vocabulary.FAULTS }}, counter_condition)) as faulty_trips,
        {% for name in vocabulary.AILMENTS %}
            count_if(counter_condition = '{{ name }}') as {{ name }}_trips,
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
