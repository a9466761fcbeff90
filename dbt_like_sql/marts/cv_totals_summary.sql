with totals as (
    select
        method,
        cast(trip_count as decimal(9, 2)) as truth,
        cast(boardings as decimal(9, 2)) as total,
        max(if(method = {{ var('method') }}, total, null)) over (partition by service_date, trip_id) as in_use
    from {{ ref('marts.cv_trip_totals') }}
),

sums as (
    select
        method,
        count(*) as trips,
        avg(abs(total - truth)) as mae,
        avg(abs(in_use - truth)) as mae_in_use,
        sum(total) / nullif(sum(truth), 0) as ratio,
        -- The variance of a ratio of sums.
        1.645 * sqrt(
            greatest(sum(total * total) - 2 * ratio * sum(total * truth) + ratio * ratio * sum(truth * truth), 0)
            * trips / nullif(trips - 1, 0)
        ) / nullif(sum(truth), 0) as margin
    from totals
    group by method
)

select
    *,
    ratio - margin as ratio_low,
    ratio + margin as ratio_high
from sums
