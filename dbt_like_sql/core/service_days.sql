with recorded as (
    select
        service_date,
        trip_id
    from {{ ref('raw.apc') }}
    union
    select
        service_date,
        trip_id
    from {{ ref('staging.ride_checks') }}
    where used
    union
    select
        service_date,
        trip_id
    from {{ ref('staging.reported_visits') }}
),

exports as (
    select
        service_date,
        count(*) as trips_recorded
    from recorded
    group by service_date
),

matches as (
    select
        service_date,
        count(distinct trip_id) as trips_matched
    from (
        select
            service_date,
            trip_id
        from {{ ref('staging.matched_visits') }}
        union all
        select
            service_date,
            trip_id
        from {{ ref('staging.reported_visits') }}
    )
    group by service_date
),

timetables as (
    select
        service_date,
        min(day_type) as day_type_run,
        string_agg(distinct feed, ', ' order by feed) as feeds,
        count(*) as trips_scheduled,
        count_if(cancelled) as trips_cancelled,
        sum(len(listed_ids) - 1) as trips_repeated
    from {{ ref('staging.scheduled_trips') }}
    group by service_date
),

days as (
    select
        coalesce(exports.service_date, timetables.service_date) as service_date,
        timetables.* exclude (service_date),
        exports.trips_recorded,
        matches.trips_matched
    from exports
    full join timetables on exports.service_date = timetables.service_date
    left join matches on exports.service_date = matches.service_date
)

select
    service_date,
    case
        {% for name in vocabulary.DAY_TYPES %}
            when list_contains({{ var('holidays.' ~ name) }}::date[], service_date) then '{{ name }}'
        {% endfor %}
        else coalesce(day_type_run, {{ vocabulary.day_type('service_date') }})
    end as day_type,
    case
        when feeds is null then 'no_schedule'
        when trips_recorded > 0 then 'filled'
        when trips_cancelled = trips_scheduled then 'cancelled'
        when {{ var('schedule.fill_days_without_export') }} then 'filled'
        else 'no_export'
    end as status,
    feeds,
    trips_scheduled,
    trips_cancelled,
    trips_repeated,
    coalesce(trips_recorded, 0) as trips_recorded,
    if(feeds is null, null, coalesce(trips_matched, 0)) as trips_matched
from days
