with calls as (
    select distinct
        feed,
        concat(mode, ' ', unnest(stop_ids)) as stop
    from {{ ref('raw.schedule') }}
),

served as (
    select
        feed,
        list(stop order by stop) as stops
    from calls
    group by feed
),

feeds as (
    select
        feed,
        min(feed_start_date) as feed_start_date,
        min(feed_end_date) as feed_end_date,
        min(in_force_from) as in_force_from,
        list_sort(list(distinct concat(mode, ' ', coalesce(route_short_name, route_id)))) as routes,
        sum(hash(*columns(*)))::varchar as content
    from {{ ref('raw.schedule') }}
    group by feed
)

select
    feeds.*,
    served.stops
from feeds
inner join served on feeds.feed = served.feed
