select
    route_id,
    direction_id,
    stop_id,
    min(stop_name) as stop_name,
    quantile_disc(stop_sequence, 0.5) as stop_order,
    day_type,
    hour,
    count(*) as visits,
    -- Decimal sums do not depend on the order of the rows, so two builds agree to the last digit.
    avg(load::decimal(18, 6)) as mean_load,
    quantile_cont(load, 0.9) as p90_load,
    count_if(load / stated_capacity >= {{ var('crowding.crowded_share') }}) / count(*) as crowded_share,
    avg(p_crowded::decimal(18, 6)) as mean_p_crowded,
    avg(boardings::decimal(18, 6)) as mean_boardings,
    avg(alightings::decimal(18, 6)) as mean_alightings
from {{ ref('marts.stop_loads') }}
group by route_id, direction_id, stop_id, day_type, hour
