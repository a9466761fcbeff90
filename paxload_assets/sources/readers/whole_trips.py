"""Steps that need a whole trip: its order, its doors, its night and its loads."""

from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.times import source_zone

TRIP = "service_date, trip_id"
VISIT = f"{TRIP}, stop_sequence"
FROM_TRIP = ("route_id", "direction_id", "block_id")


def unwrap_midnight(job: Job, rows: Rows) -> Rows:
    """A trip whose clock runs 23:58, 00:02 has passed into the next day."""
    wrapped = f"""
        select {TRIP}, max(epoch(time)) as last_s from {rows} where is_clock_only
        group by all
        having last_s - min(epoch(time)) > 18 * 3600
            and coalesce(arg_min(time, stop_sequence) > arg_max(time, stop_sequence), true)
    """
    if not job.sql.execute(f"{wrapped} limit 1").fetchall():
        return rows
    zone = source_zone(job).key
    return rows.step(f"""
        select visits.* replace (
            case when is_clock_only and last_s - epoch(time) > 12 * 3600
                then timezone('{zone}', timezone('{zone}', time) + interval 1 day) else time
            end as time
        )
        from {rows} as visits left join ({wrapped}) using ({TRIP})
    """)


def rejoin_over_midnight(rows: Rows) -> Rows:
    """Where the service date is only the date of `time`, keep a trip over midnight on its first day."""
    return rows.step(f"""
        with gaps as (
            select *, coalesce(epoch(time) - epoch(lag(time) over trip) > 3600, true)::int as starts_run
            from {rows} window trip as (partition by trip_id order by time, line)
        ),
        runs as (select *, sum(starts_run) over (partition by trip_id order by time, line) as run from gaps)
        select * exclude (starts_run, run) replace (
            case when epoch(max(time) over one_run) - epoch(min(time) over one_run) < 12 * 3600
                and time is not null then min(service_date) over one_run else service_date
            end as service_date
        )
        from runs window one_run as (partition by trip_id, run)
    """)


def number_by_time(rows: Rows, by_door: bool) -> Rows:
    """Repeats of a row, and the doors of one visit, get one number."""
    new_time = "false" if by_door else "time != lag(time) over trip"
    return rows.step(f"""
        with tied as (
            select *, min(line) over (partition by {TRIP}, time, stop_id) as first_line from {rows}
        ),
        marked as (
            select *, (
                row_number() over trip = 1 or stop_id is distinct from lag(stop_id) over trip or {new_time}
            )::int as is_new
            from tied window trip as (partition by {TRIP} order by time, first_line, line)
        )
        select * exclude (first_line, is_new) replace (
            sum(is_new) over (partition by {TRIP} order by time, first_line, line)::bigint as stop_sequence
        )
        from marked
    """)


def add_doors(rows: Rows) -> Rows:
    """One row for each visit. A door that opens twice has two rows with different times."""
    opening = f"{VISIT}, door, time"
    problem = "The row repeats an earlier one for the same door."
    rows = rows.set_aside(rows.repeats(f"{opening}, boardings, alightings"), "door", problem, "skipped")
    problem = "An earlier row gives other counts for the same door and time."
    rows = rows.set_aside(rows.repeats(opening), "door", problem, "bad")
    firsts = ("stop_id", "route_id", "direction_id", "vehicle_id", "block_id", "distance_m", "file")
    return rows.step(f"""
        select
            {VISIT},
            {", ".join(f"arg_min({name}, line) as {name}" for name in firsts)},
            max(time) as time,
            sum(boardings::decimal(18, 6))::double as boardings,
            sum(alightings::decimal(18, 6))::double as alightings,
            arg_max(load, (coalesce(epoch(time), 0), line)) as load,
            min(line) as line,
            count(*) as source_rows
        from {rows} group by all
    """)


def to_departure_load(rows: Rows, is_arriving: str) -> Rows:
    """Add a visit's flows to its arriving load. Without flows, take the next visit's arriving load."""
    return rows.step(f"""
        with arrivals as (
            select {VISIT}, arg_min(case when {is_arriving} then load end, line) as arriving
            from {rows} group by all
        ),
        onward as (
            select {VISIT}, lead(arriving) over (partition by {TRIP} order by stop_sequence) as next_arriving
            from arrivals
        )
        select visits.* replace (
            case
                when not ({is_arriving}) then load
                when load + boardings - alightings >= 0 then load + boardings - alightings
                else next_arriving
            end as load
        )
        from {rows} as visits join onward using ({VISIT})
    """)


def describe(rows: Rows, trip_table: Rows, key: str, names: tuple[str, ...]) -> Rows:
    """Fill in what a feed says once for each trip."""
    firsts = ", ".join(f"arg_min({name}, line) as {name}" for name in names)
    filled = ", ".join(f"coalesce(visits.{name}, trips.{name}) as {name}" for name in names)
    return rows.step(f"""
        select visits.* replace ({filled})
        from {rows} as visits
        left join (select {key}, {firsts} from {trip_table} group by all) as trips using ({key})
    """)
