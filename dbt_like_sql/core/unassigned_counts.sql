-- The linter takes the fields of a struct for a table's columns.
-- noqa: disable=RF03
with logged as (
    select
        *,
        time is not null and vehicle_id is not null and row_number() over (
            partition by service_date, source, vehicle_id, time, stop_id, boardings, alightings order by file, line
        ) > 1 as is_repeat
    from {{ ref('staging.tripless_counts') }}
),

visits as (
    select
        service_date,
        trip_id,
        stop_sequence,
        stop_id,
        vehicle_id,
        time,
        boardings is not null as has_boardings,
        alightings is not null as has_alightings,
        min(stop_sequence) over trip as first_sequence,
        max(stop_sequence) over trip as last_sequence
    from {{ ref('raw.apc') }}
    where (service_date, vehicle_id) in (select (logged.service_date, logged.vehicle_id) from logged)
    window trip as (partition by service_date, trip_id)
),

-- At a terminal, the end of one trip and the start of the next often share a time.
moments as (
    select
        service_date,
        vehicle_id,
        time,
        arg_min(visits, (stop_sequence = first_sequence, stop_sequence, trip_id)) as earliest,
        arg_max(visits, (stop_sequence = first_sequence, stop_sequence, trip_id)) as latest
    from visits
    where time is not null
    group by service_date, vehicle_id, time
),

neighbours as (
    select
        logged.*,
        behind.latest as before,
        ahead.earliest as after,
        behind.latest.trip_id = ahead.earliest.trip_id as is_during_trip,
        -- A stop that is named must be where the vehicle stood between the trips.
        logged.stop_id is null or logged.stop_id in (behind.latest.stop_id, ahead.earliest.stop_id) as is_at_layover,
        epoch(logged.time) - epoch(behind.time) <= {{ var('alignment.between_trips_s') }} as is_just_after,
        epoch(ahead.time) - epoch(logged.time) <= {{ var('alignment.between_trips_s') }} as is_just_before
    from logged
    asof left join moments as behind
        on
            logged.service_date = behind.service_date
            and logged.vehicle_id = behind.vehicle_id
            and logged.time >= behind.time
    asof left join moments as ahead
        on
            logged.service_date = ahead.service_date
            and logged.vehicle_id = ahead.vehicle_id
            and logged.time < ahead.time
),

-- Within a trip, a stop without a visit of its own gives its ons to the one before and its offs to the one after.
targets as (
    select
        *,
        case
            when source != 'apc' or is_repeat or coalesce(boardings, 0) = 0 then null
            when is_during_trip then if(stop_id = after.stop_id, after, before)
            when before.stop_sequence = before.first_sequence and stop_id = before.stop_id and is_just_after
                then before
            when is_at_layover and is_just_before then after
        end as on_visit,
        case
            when source != 'apc' or is_repeat or coalesce(alightings, 0) = 0 then null
            when is_during_trip then if(stop_id = before.stop_id, before, after)
            when is_at_layover and is_just_after then before
        end as off_visit
    from neighbours
),

-- A blank count stays unknown: these riders would be only a part of it.
assigned as (
    select
        * exclude (on_visit, off_visit),
        if(on_visit.has_boardings, on_visit, null) as on_visit,
        if(off_visit.has_alightings, off_visit, null) as off_visit
    from targets
)

select
    *,
    on_visit.trip_id as boardings_trip_id,
    on_visit.stop_sequence as boardings_stop_sequence,
    off_visit.trip_id as alightings_trip_id,
    off_visit.stop_sequence as alightings_stop_sequence,
    if(on_visit is null and not is_repeat, coalesce(boardings, 0), 0) as unassigned_boardings,
    if(off_visit is null and not is_repeat, coalesce(alightings, 0), 0) as unassigned_alightings,
    case
        when is_repeat then 'It repeats another row.'
        when unassigned_boardings + unassigned_alightings = 0 then null
        when source != 'apc' then 'A ride check must name its trip.'
        when time is null or vehicle_id is null then 'It has no vehicle or no time.'
        when not coalesce(is_during_trip or if(unassigned_boardings > 0, is_just_before, is_just_after), false)
            then 'No trip of the vehicle is near enough in time.'
        when not coalesce(is_during_trip or is_at_layover, false)
            then 'Its stop is not where the vehicle stood between trips.'
        else 'The trip has no count at that stop to add it to.'
    end as reason
from assigned
