with measured as (
    {% for measure, column, weight in [
        ('boardings', 'boardings', '1'),
        ('alightings', 'alightings', '1'),
        ('passenger_miles', 'load', 'next_stop_m / 1609.344'),
    ] %}
        select
            '{{ measure }}' as measure,
            service_date,
            trip_id,
            count(*) over (partition by service_date, trip_id) as stops,
            (manual_{{ column }} * {{ weight }})::decimal(18, 6) as manual,
            (raw_{{ column }} * {{ weight }})::decimal(18, 6) as raw,
            (estimated_{{ column }} * {{ weight }})::decimal(18, 6) as estimated
        from {{ ref('marts.validation_visits') }}
        {{ 'union all' if not loop.last }}
    {% endfor %}
),

-- Both sides are judged on the same visits, unless one side has no figures at all.
comparable as (
    select *
    from measured
    where manual is not null
    window whole as (partition by measure)
    qualify
        (raw is not null or count(raw) over whole = 0)
        and (estimated is not null or count(estimated) over whole = 0)
),

-- A spot check at a few stops is not a checked trip.
sampled as (
    select *
    from comparable
    qualify 2 * count(*) over (partition by measure, service_date, trip_id) >= stops
),

totals as (
    select
        measure,
        count(distinct row(service_date, trip_id)) as trips,
        count(*) as visits,
        {% for side in ['raw', 'estimated'] %}
            sum({{ side }}) as {{ side }}_total,
            sum({{ side }}) / nullif(sum(manual), 0) - 1 as {{ side }}_error,
            1.96 * stddev_samp({{ side }} - manual)
            / nullif(avg(manual), 0) / sqrt(count(*)) as {{ side }}_margin,
        {% endfor %}
        sum(manual) as manual_total
    from sampled
    group by measure
),

fleet as (
    select
        coalesce(
            {{ var('validation.equipped_vehicles') }},
            nullif(count(distinct vehicle_id) filter (where apc_boardings is not null), 0),
            nullif(count(distinct vehicle_id), 0)
        ) as vehicles,
        -- A fleet of unknown size needs the largest sample.
        least(greatest(15, ceil(coalesce(vehicles, 100) / 2)), 50)::integer as trips_needed
    from {{ ref('marts.trips') }}
    having bool_or(checked)
),

tests (test, measure, tolerance) as (
    values
    ('ntd', 'boardings', {{ var('validation.ntd_tolerance') }}),
    ('ntd', 'passenger_miles', {{ var('validation.ntd_tolerance') }}),
    ('equivalence', 'boardings', {{ var('validation.equivalence_margin') }}),
    ('equivalence', 'alightings', {{ var('validation.equivalence_margin') }})
),

figures as (
    select
        tests.test,
        tests.measure,
        tests.tolerance,
        coalesce(totals.trips, 0) as trips,
        if(tests.test = 'ntd', fleet.trips_needed, null) as trips_needed,
        coalesce(totals.visits, 0) as visits,
        totals.manual_total,
        {% for side in ['raw', 'estimated'] %}
            totals.{{ side }}_total,
            round(totals.{{ side }}_error, 9) as {{ side }}_error,
            if(tests.test = 'ntd', null, round(totals.{{ side }}_margin, 9)) as {{ side }}_margin,
        {% endfor %}
        case
            when totals.trips is null and tests.measure = 'passenger_miles'
                then 'No checked trip has both loads and distances.'
            when coalesce(totals.manual_total, 0) = 0 then 'The ride checks give no total to compare with.'
            when tests.test = 'ntd' and totals.trips < fleet.trips_needed
                then format(
                    'Needs {} checked trips{}.',
                    fleet.trips_needed,
                    if(fleet.vehicles is null, ', as `validation.equipped_vehicles` is not set', '')
                )
            -- Even with no error at all, n riders only show that the rate of error is under 3 / n.
            when tests.test = 'equivalence' and totals.manual_total < 3 / tests.tolerance
                then format('Needs at least {:.0f} riders in the ride checks.', 3 / tests.tolerance)
        end as shortfall
    from tests
    cross join fleet
    left join totals on tests.measure = totals.measure
)

select
    *,
    {% for side in ['raw', 'estimated'] %}
        case
            when shortfall is not null then 'not enough data'
            when abs({{ side }}_error) + coalesce({{ side }}_margin, 0) <= tolerance then 'pass'
            when abs({{ side }}_error) - coalesce({{ side }}_margin, 0) > tolerance then 'fail'
            else 'not enough data'
        end as {{ side }}_result,
    {% endfor %}
    coalesce(shortfall, nullif(concat_ws(
        ' ',
        if(raw_total is null, 'The checked trips have no automatic counts.', null),
        if(estimated_total is null, 'There are no held-out estimates, which come from the study.', null),
        if(
            abs(abs(raw_error) - tolerance) < raw_margin
            or abs(abs(estimated_error) - tolerance) < estimated_margin,
            'The 95% interval reaches both inside and outside the tolerance.',
            null
        )
    ), '')) as note
from figures
