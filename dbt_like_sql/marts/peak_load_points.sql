with stops as (
    select
        route_id,
        direction_id,
        day_type,
        stop_id,
        min(stop_name) as stop_name,
        min(stop_order) as stop_order,
        sum(visits) as visits,
        sum((visits * mean_load)::decimal(18, 6)) / sum(visits) as mean_load,
        sum((visits * crowded_share)::decimal(18, 6)) / sum(visits) as crowded_share,
        -- Structs compare field by field, so the earlier of two equal hours wins.
        max({ 'mean_load': mean_load, 'earliness': -hour, 'p90_load': p90_load })
        filter (where hour is not null) as peak
    from {{ ref('marts.crowding') }}
    where stop_id is not null
    group by route_id, direction_id, day_type, stop_id
),

-- One full bus on a diversion does not make the diversion the route's peak-load point.
regular_stops as (
    select *
    from stops
    qualify visits >= 0.25 * max(visits) over (partition by route_id, direction_id, day_type)
)

select
    route_id,
    direction_id,
    day_type,
    stop_id,
    stop_name,
    visits,
    mean_load,
    crowded_share,
    -peak['earliness'] as peak_hour,
    peak['mean_load'] as peak_hour_mean_load,
    peak['p90_load'] as peak_hour_p90_load
from regular_stops
qualify
    row_number() over (
        partition by route_id, direction_id, day_type order by mean_load desc, stop_order asc, stop_id asc
    ) = 1
