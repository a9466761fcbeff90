{% set measures = {'unlinked_trips': 'boardings', 'passenger_km': 'km'} %}
with ridden as (
    select
        service_date,
        day_type,
        route_id,
        trip_id,
        sum(boardings::decimal(18, 6)) as boardings,
        sum(if({{ vocabulary.rests_on('basis', vocabulary.COUNTS) }}, boardings::decimal(18, 6), 0)) as counted,
        sum((load * next_stop_m)::decimal(18, 3)) as passenger_m,
        sum(if(distance_basis = 'straight_line', (load * next_stop_m)::decimal(18, 3), 0)) as straight_line_m,
        sum(load::decimal(18, 6)) filter (where distance_basis is not null) as carried,
        sum(if(distance_basis = 'unknown', load::decimal(18, 6), 0)) as carried_without_distance,
        -- An error in the load lasts along the trip, so these deviations add up.
        sum((greatest(load_high - load, load - load_low) * coalesce(next_stop_m, 0))::decimal(18, 3))
        / {{ vocabulary.Z_90 }} / 1000 as km_sd
    from {{ ref('marts.stop_loads') }}
    group by all
),

described as (
    select
        ridden.*,
        coalesce(ridden.passenger_m, 0) / 1000 as km,
        trips.vehicle_id,
        trips.mode,
        filled.trip_id is null as recorded,
        {{ vocabulary.rests_on('trips.basis', vocabulary.COUNTS) }} as is_counted,
        -- A trip that changes route on the way is shared out by its boardings.
        coalesce(ridden.boardings / nullif(trips.boardings, 0), 1) as part,
        trips.revenue_hours * part as revenue_hours,
        (trips.boardings_high - trips.boardings) * part / {{ vocabulary.Z_90 }} as boardings_sd,
        coalesce(trips.shared_error, 0) as shared_error,
        filled.own_variance,
        filled.route_error,
        filled.day_error,
        km / nullif(ridden.boardings, 0) as km_a_rider
    from ridden
    left join {{ ref('marts.trips') }} as trips
        on ridden.service_date = trips.service_date and ridden.trip_id = trips.trip_id
    left join {{ ref('staging.filled_trips') }} as filled
        on ridden.service_date = filled.service_date and ridden.trip_id = filled.trip_id
),

errors as (
    select
        *,
        {% for value in measures.values() %}
            sqrt(pow({{ value }}_sd, 2) - least(pow({{ value }}_sd, 2), pow(shared_error * {{ value }}, 2)))
            ::decimal(18, 6) as {{ value }}_own_sd,
            -- A counter errs in the same way all day, so its trips' deviations add up.
            {{ value }}_own_sd::double * sum({{ value }}_own_sd) over vehicle as {{ value }}_recorded_variance,
        {% endfor %}
        if(recorded, boardings_recorded_variance, own_variance) as boardings_variance,
        -- The length of one ride varies by about as much as its mean.
        if(recorded, km_recorded_variance, coalesce((own_variance + boardings) * pow(km_a_rider, 2), 0)) as km_variance
    from described
    window vehicle as (partition by service_date, route_id, vehicle_id, if(vehicle_id is null, trip_id, null))
),

totals as (
    select
        service_date,
        day_type,
        route_id,
        min(mode) as mode,
        count(*) as trips,
        count_if(recorded) as trips_recorded,
        count(*) filter (where is_counted) as trips_counted,
        count(*) - count(boardings) as trips_unknown,
        sum(revenue_hours::decimal(18, 6)) as revenue_hours,
        sum(boardings) as unlinked_trips,
        sum(counted) as counted_trips,
        sum(passenger_m) as metres,
        metres / 1000 as passenger_km,
        sum(straight_line_m) as straight_line_metres,
        {% for measure, value in measures.items() %}
            {% set each = 'km_a_rider' if value == 'km' else '1' %}
            if(
                count({{ value }}_variance) < count(boardings) or {{ measure }} is null,
                null, sum({{ value }}_variance::decimal(28, 6))
            ) as {{ measure }}_own_variance,
            coalesce(sum((route_error * {{ each }})::decimal(18, 6)), 0) as {{ measure }}_route_error,
            coalesce(sum((day_error * {{ each }})::decimal(18, 6)), 0) as {{ measure }}_day_error,
            coalesce(sum((shared_error * {{ value }})::decimal(18, 6)), 0) as {{ measure }}_fleet_error,
            {{ vocabulary.Z_90 }} * sqrt(
                {{ measure }}_own_variance + pow({{ measure }}_route_error, 2)
                + pow({{ measure }}_day_error, 2) + pow({{ measure }}_fleet_error, 2)
            ) as {{ measure }}_reach,
        {% endfor %}
        sum(carried_without_distance) / nullif(sum(carried), 0) as no_distance_share
    from errors
    group by service_date, day_type, route_id
)

select
    *,
    counted_trips / nullif(unlinked_trips, 0) as counted_share,
    1 - counted_share as filled_share,
    metres / {{ vocabulary.METRES_PER_MILE }} as passenger_miles,
    straight_line_metres / nullif(metres, 0) as straight_line_share,
    {% for measure in measures %}
        if({{ measure }}_reach > {{ measure }}, 0, {{ measure }} - {{ measure }}_reach) as {{ measure }}_low,
        {{ measure }} + {{ measure }}_reach as {{ measure }}_high,
    {% endfor %}
    passenger_km_low / {{ vocabulary.METRES_PER_MILE / 1000 }} as passenger_miles_low,
    passenger_km_high / {{ vocabulary.METRES_PER_MILE / 1000 }} as passenger_miles_high,
    unlinked_trips / nullif(revenue_hours, 0) as boardings_per_revenue_hour
from totals
