import json

import duckdb

from paxload_assets.report.courses import read_courses
from paxload_assets.report.reader import Reader
from paxload_assets.report.recent import define_recent_tables
from paxload_assets.warehouse.catalog import catalog

# A loop A-B-C-A run twice, and a trip that skips B and makes a detour to X.
TRIPS = {
    "early": (8, {"A": 10, "B": 20, "C": 30, "A again": 0}),
    "late": (16, {"A": 20, "B": 40, "C": 60, "A again": 2}),
    "detour": (16, {"A": 30, "C": 30, "X": 50, "A again": 4}),
}


def test_a_loop_passes_its_terminal_twice_and_a_detour_is_left_out():
    db = duckdb.connect()
    db.execute("create schema raw; create schema core; create schema marts")
    for table in (name for name, spec in catalog().items() if spec.published):
        db.execute(f"create table {table} as {catalog()[table].no_rows()}")
    db.execute("insert into marts.daily_coverage (service_date) values ('2026-03-02')")
    db.execute("insert into marts.trips (service_date) values ('2026-03-02')")
    db.execute("insert into raw.stops (stop_id, stop_name) values ('A', 'Station')")
    db.executemany(
        """insert into marts.stop_loads (service_date, day_type, stated_capacity,
            trip_id, hour, stop_sequence, stop_id, load, load_low, load_high)
        values ('2026-03-02', 'weekday', 80, $1, $2, $3, $4, $5, $5, $5 + 3)""",
        [
            (trip, hour, sequence, stop[0], load)
            for trip, (hour, loads) in TRIPS.items()
            for sequence, (stop, load) in enumerate(loads.items(), start=1)
        ],
    )

    define_recent_tables(db)
    [course] = read_courses(Reader(db)).rows

    assert course.names == ["Station", "B", "C", "Station"]
    assert json.loads(course.views) == {
        "weekday 0": [3, *(0, 200, 0, 30), *(1, 300, 0, 30), *(2, 400, 0, 30), *(3, 20, 0, 30)],
        "weekday 2": [1, *(0, 100, 0, 30), *(1, 200, 0, 30), *(2, 300, 0, 30), *(3, 0, 0, 30)],
        "weekday 4": [2, *(0, 250, 0, 30), *(1, 400, 0, 30), *(2, 450, 0, 30), *(3, 30, 0, 30)],
    }
    # No time of day has three trips, so the map goes by the whole day.
    assert [fullness for _, _, fullness in course.points] == [0.25, 0.375, 0.5, 0.025]
