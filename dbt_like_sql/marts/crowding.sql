-- A filled load is a mean. The loads that it stands for vary around it, as its interval says.
with visits as (
    select
        *,
        coalesce(basis = 'schedule', false) as is_filled,
        if(is_filled, pow((load_high - load_low) / 2 / {{ vocabulary.Z_90 }}, 2), 0) as variance
    from {{ ref('marts.stop_loads') }}
    where load is not null
),

cells as (
    select
        route_id,
        direction_id,
        stop_id,
        min(stop_name) as stop_name,
        quantile_disc(stop_sequence, 0.5) as stop_order,
        day_type,
        hour,
        count(*) as visits,
        count_if(is_filled) / count(*) as filled_share,
        -- Decimal sums do not depend on the order of the rows, so two builds agree to the last digit.
        avg(load::decimal(18, 6)) as mean_load,
        avg((load * load + variance)::decimal(18, 6)) as mean_square,
        quantile_cont(load, 0.9) filter (where not is_filled) as recorded_p90,
        max(capacity) as capacity,
        avg(
            if(is_filled, p_crowded, (load / stated_capacity >= {{ var('crowding.crowded_share') }})::int)
            ::decimal(18, 6)
        ) as crowded_share,
        avg(p_crowded::decimal(18, 6)) as mean_p_crowded,
        avg(boardings::decimal(18, 6)) as mean_boardings,
        avg(alightings::decimal(18, 6)) as mean_alightings
    from visits
    group by route_id, direction_id, stop_id, day_type, hour
)

select
    *,
    -- The percentile of a gamma distribution with the visits' mean and variance, by Wilson and Hilferty's cube root.
    least(greatest(mean_square / greatest(pow(mean_load, 2), 1e-9) - 1, 0), 6) / 9 as width,
    least(mean_load * pow(1 - width + 1.2816 * sqrt(width), 3), capacity) as spread_p90,
    filled_share * spread_p90 + (1 - filled_share) * coalesce(recorded_p90, 0) as p90_load
from cells
