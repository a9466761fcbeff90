with checks as (
    select
        *,
        row_number() over (partition by service_date, trip_id order by stop_sequence, file, line) = 1 as opens_trip
    from {{ ref('staging.ride_checks') }}
)

select * from {{ ref('staging.reading_problems') }}
where kind != 'cancelled'

union all by name

select
    'manual' as source,
    file,
    line,
    source_rows,
    'stop_id' as column_name,
    format('The counter''s trip {} has no call left at stop {} for this row.', trip_id, stop_id) as problem,
    'Set aside.' as action,
    'bad' as kind,
    boardings,
    alightings
from checks
where not used

union all by name

select
    'manual' as source,
    file,
    line,
    source_rows,
    'trip_id' as column_name,
    format('Trip {} matches no counted trip, by id or by vehicle, stop and time.', trip_id) as problem,
    'Kept as a trip of its own.' as action,
    'warning' as kind
from checks
where not matched and exists (select 1 from {{ ref('raw.apc') }})

union all by name

select
    'manual' as source,
    file,
    line,
    source_rows,
    'load' as column_name,
    format('Trip {} has no loads, and more riders get off than had got on.', trip_id) as problem,
    format('Loads worked out with {:g} aboard at the start.', inherited) as action,
    'repaired' as kind
from checks
where opens_trip and inherited > 0

union all by name

select
    'manual' as source,
    file,
    line,
    source_rows,
    'vehicle_id' as column_name,
    'This check has other trip ids than the counts, and no vehicle id to compare.' as problem,
    format('Matched to trip {}, the only one of its route at those times.', trip_id) as action,
    'repaired' as kind
from checks
where opens_trip and by_route
