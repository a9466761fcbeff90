-- Among whole days, one with only its recorded trips would pull the average down.
with averaged as (
    select
        service_date,
        day_type,
        date_trunc('month', service_date)::date as month
    from {{ ref('core.service_days') }}
    where status in ('filled', 'no_schedule')
    qualify status = 'filled' or not bool_or(status = 'filled') over (partition by month)
),

calendar as (
    select
        *,
        count(*) over (partition by month, day_type) as days
    from averaged
)

select
    calendar.month,
    calendar.day_type,
    activity.stop_id,
    min(activity.stop_name) as stop_name,
    calendar.days,
    sum(activity.visits) / calendar.days as visits,
    sum(activity.visits_unknown) / calendar.days as visits_unknown,
    sum(activity.boardings::decimal(18, 6)) / calendar.days as boardings,
    sum(activity.alightings::decimal(18, 6)) / calendar.days as alightings
from {{ ref('marts.stop_activity') }} as activity
inner join calendar on activity.service_date = calendar.service_date
group by calendar.month, calendar.day_type, calendar.days, activity.stop_id
