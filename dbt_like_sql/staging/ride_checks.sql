with counts as (
    select
        apc.service_date,
        apc.trip_id,
        apc.stop_sequence,
        apc.boardings,
        apc.alightings,
        -- Running totals over the counter's visits that the check has no row for.
        sum(if(checks.used, 0, coalesce(apc.boardings, 0) + coalesce(apc.alightings, 0))) over so_far
            as riders_skipped,
        sum(if(checks.used or apc.boardings + apc.alightings is not null, 0, 1)) over so_far
            as blanks_skipped
    from {{ ref('raw.apc') }} as apc
    left join {{ ref('staging.check_matches') }} as checks
        on
            apc.service_date = checks.service_date
            and apc.trip_id = checks.trip_id
            and apc.stop_sequence = checks.stop_sequence
            and checks.used
    where (apc.service_date, apc.trip_id) in (
        select (checked.service_date, checked.trip_id) from {{ ref('staging.check_matches') }} as checked
    )
    window so_far as (partition by apc.service_date, apc.trip_id order by apc.stop_sequence)
),

compared as (
    select
        checks.*,
        counts.riders_skipped,
        counts.blanks_skipped,
        checks.sheet_sequence - lag(checks.sheet_sequence) over so_far as stride,
        -- A run is a written load and the stops after it that have none.
        count(checks.load) over so_far as run,
        count(checks.load) over sheet as loads_written,
        count(coalesce(checks.load, checks.boardings, checks.alightings)) over sheet as stops,
        sum(checks.boardings) over sheet as ons,
        sum(checks.alightings) over sheet as offs,
        sum(counts.boardings) over sheet as counter_ons,
        sum(counts.alightings) over sheet as counter_offs,
        coalesce(counter_ons + counter_offs > 0, false) as has_counter,
        coalesce(abs(ons - offs) <= 0.1 * ons, false) as is_balanced,
        -- Zeros all along a trip stand only if a working counter agrees, or too few rode to tell.
        case
            when loads_written = stops then null
            when offs = 0 and if(has_counter, least(ons, counter_offs) >= 3, ons >= 5 and stops >= 4)
                then 'alightings'
            when ons = 0 and if(has_counter, least(offs, counter_ons) >= 3, offs >= 5 and stops >= 4)
                then 'boardings'
        end as unwatched_flow
    from {{ ref('staging.check_matches') }} as checks
    left join counts
        on
            checks.service_date = counts.service_date
            and checks.trip_id = counts.trip_id
            and checks.stop_sequence = counts.stop_sequence
    window
        sheet as (partition by checks.service_date, checks.sheet_id),
        so_far as (partition by checks.service_date, checks.sheet_id order by checks.sheet_sequence)
),

-- Checkers often leave out the stops where nothing happened. That is believed if the counter saw next to nobody
-- there; without a counter, if as many got off as on.
gaps as (
    select
        *,
        if(unwatched_flow is null, boardings - alightings, null) as net,
        coalesce(case
            when not matched then not is_balanced and run = 0 and stride > 1 and min(stride) over sheet = 1
            -- It may have the stop under another name.
            when is_balanced and not bool_and(used) over sheet then false
            when riders_skipped - if(run = 0, 0, first(riders_skipped) over run_so_far) > 0.05 * (ons + offs)
                then true
            else not is_balanced and blanks_skipped > if(run = 0, 0, first(blanks_skipped) over run_so_far)
        end, false) as follows_gap
    from compared
    window
        sheet as (partition by service_date, sheet_id),
        run_so_far as (partition by service_date, sheet_id, run order by sheet_sequence)
),

summed as (
    select
        *,
        case
            when bool_and(load is not null or (net is not null and not follows_gap)) over run_so_far
                then sum(coalesce(load, net)) over run_so_far
        end as running_load
    from gaps
    window run_so_far as (partition by service_date, sheet_id, run order by sheet_sequence)
),

started as (
    select
        *,
        bool_or(
            running_load is null and net is not null and (run > 0 or loads_written = 0)
        ) over sheet as is_partial,
        -- Without a written load, a running sum below zero shows how many riders were already aboard.
        if(loads_written = 0, greatest(-min(running_load) over sheet, 0), 0) as inherited
    from summed
    window sheet as (partition by service_date, sheet_id)
)

select
    * replace (
        if(unwatched_flow = 'boardings', null, boardings) as boardings,
        if(unwatched_flow = 'alightings', null, alightings) as alightings,
        case
            when loads_written = 0 then running_load + inherited
            when run > 0 and running_load >= 0 then running_load
        end as load
    )
from started
