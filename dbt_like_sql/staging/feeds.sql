select
    feed,
    min(feed_start_date) as feed_start_date,
    min(feed_end_date) as feed_end_date,
    min(in_force_from) as in_force_from,
    list_sort(list_distinct(
        list(distinct concat(mode, ' ', route_short_name)) filter (where route_short_name is not null)
        || list(distinct concat(mode, ' ', route_id))
    )) as routes,
    sum(hash(schedule))::varchar as content
from {{ ref('raw.schedule') }} as schedule
group by feed
