"""Where one trip ends and the next begins, which day it belongs to, and whether it ran."""

from datetime import date

import pytest

from paxload_assets.errors import InputError

BY_TIME = 'sequence_from_time = true\ncolumns.service_date = "time"'
VISITS = "service_date,trip_id_performed,trip_stop_sequence,stop_id"


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


def run(vehicle, start, stops="ABCD", trip="9", note=""):
    hour, minute = start
    return [
        f"{trip},{vehicle},2026-05-04 {hour:02}:{minute + 3 * n:02},{stop},{n + 1},{note}"
        for n, stop in enumerate(stops)
    ]


RUNS = "trip_id,vehicle_id,time,stop_id,seq,lap"


@pytest.mark.parametrize("options", [BY_TIME, 'columns = {service_date = "time", stop_sequence = "seq"}'])
@pytest.mark.parametrize(
    ("second", "column"),
    [
        (run("42", (7, 1), "EFGH"), "vehicle_id"),
        (run("42", (15, 0), "EFGH"), "vehicle_id"),
        (run("41", (7, 30), note="2"), "lap"),
    ],
)
def test_an_id_that_holds_two_runs_stops_and_names_what_parts_them(read, options, second, column):
    with pytest.raises(
        InputError, match=rf'line 2: Trip "9" on 2026-05-04 holds .*trip_id = \["trip_id", "{column}"\]'
    ):
        read("apc", table(RUNS, *run("41", (7, 0)), *second), options)


@pytest.mark.parametrize(
    "rows",
    [run("41", (7, 0), "ABCDCBA"), [*run("41", (7, 0)), *run("42", (7, 25), "DEF")], run("41", (7, 0)) * 2],
    ids=["out and back", "relief vehicle", "exported twice"],
)
def test_one_trip_is_not_taken_for_two(read, rows):
    assert "trip_id" not in read("apc", table(RUNS, *rows), BY_TIME).said


def test_a_rare_merged_id_is_a_warning(read):
    rows = [row for trip in range(50) for row in run("41", (7, 0), trip=trip)]
    assert 'Trip "9"' in read("apc", table(RUNS, *rows, *run("41", (12, 0))), BY_TIME).said


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4, 5), (0, 3, 1, 4, 2, 5), (0, 1, 2, 3, 5)])
def test_the_runs_of_a_frequency_trip_become_trips(read, order):
    rows = [f"F,S{n},{n},0,1,20260504,06:{start + 20 * n:02}:00" for start in (0, 10) for n in range(3)]
    header = "trip_id,stop_id,stop_sequence,record_use,boardings,service_date,service_departure_time"
    result = read("apc", {"board_alight.txt": table(header, *(rows[at] for at in order))})
    assert result.column("trip_id") == ["F_06:00:00" if at < 3 else "F_06:10:00" for at in order]
    assert result.columns("scheduled_trip_id", "scheduled_stop_sequence")[-1] == ("F", 2)


@pytest.mark.parametrize(
    ("start", "days"), [(None, [3, 3, 3, 4]), ("04:00", [3, 3, 3, 3]), ("00:00", [4, 4, 4, 4])]
)
def test_a_date_taken_from_the_time_turns_with_the_service_day(read, start, days):
    rows = ["N,A,2026-05-04 00:30", "M,A,2026-05-04 02:55", "M,B,2026-05-04 03:05", "E,A,2026-05-04 03:30"]
    result = read("apc", table("trip_id,stop_id,time", *rows), BY_TIME, service_day_start=start)
    assert [day.day for day in result.column("service_date")] == days


def test_clock_times_after_midnight_end_the_day_once_the_setting_says_so(read):
    text = table(
        "service_date,trip_id,stop_sequence,stop_id,time", "2026-05-04,L,1,A,23:10", "2026-05-04,N,1,A,00:40"
    )
    assert "service_day_start" in read("apc", text).said
    result = read("apc", text, service_day_start="03:00")
    assert result.times() == ["2026-05-04 23:10:00", "2026-05-05 00:40:00"]
    assert "service_day_start" not in result.said


@pytest.mark.parametrize(
    ("day", "stops", "is_stray"),
    [("2071-05-04", 5, True), ("2006-05-04", 5, True), ("2025-05-04", 1, True), ("2025-05-04", 5, False)],
)
def test_a_stray_date_is_set_aside_but_an_old_ride_check_is_not(read, day, stops, is_stray):
    rows = [f"2026-05-04,{trip},{n},S{n},3" for trip in "TU" for n in range(5)]
    rows += [f"{day},T,{n},S{n},3" for n in range(stops)]
    result = read("manual", table("service_date,trip_id,stop_sequence,stop_id,load", *rows))
    assert result.listed == [(12 + n, "bad") for n in range(stops) if is_stray]


def test_a_scheduled_start_lies_beside_its_trip(read):
    text = table("trip_id,stop_id,time,scheduled_trip_id,scheduled_start", "N,A,2026-05-04 00:04,G7,2355")
    [row] = read("apc", text, 'time_format = "hhmm"\n' + BY_TIME, zone="UTC").rows
    assert (row["scheduled_trip_id"], str(row["scheduled_start"])) == ("G7", "2026-05-03 23:55:00+00:00")


def test_cancelled_trips_and_skipped_stops_carry_nobody(read):
    files = {
        "stop_visits.csv": table(
            f"{VISITS},scheduled_stop_sequence,distance,boarding_1,schedule_relationship",
            "2026-05-04,T,1,A,10,0,3,Scheduled",
            "2026-05-04,T,2,B,20,200,,Skipped",
            "2026-05-04,T,3,C,30,300,1,Skipped",
            "2026-05-04,X,1,A,10,0,,Scheduled",
        ),
        "trips_performed.csv": table(
            "service_date,trip_id_performed,trip_id_scheduled,schedule_relationship",
            "2026-05-04,T,G1,Scheduled",
            "2026-05-04,X,G2,Canceled",
        ),
    }
    result = read("apc", files)
    names = ("scheduled_trip_id", "scheduled_stop_sequence", "distance_m")
    assert result.columns(*names) == [("G1", 10, 0), ("G1", 30, 500)]
    assert sorted(result.listed) == [(3, "cancelled"), (3, "skipped"), (5, "skipped")]
    assert "marked as skipped" in result.said


def test_gtfs_ride_cancellations_and_capacities(read):
    files = {
        "board_alight.txt": table(
            "service_date,trip_id,stop_sequence,stop_id,record_use,schedule_relationship,boardings",
            *("20260504,T,1,A,0,0,3", "20260504,T,2,B,0,3,", "20260504,X,1,A,0,1,"),
            *("20260505,T,1,A,0,,3", "20260505,U,1,A,0,,3"),
        ),
        "trip_capacity.txt": table(
            "trip_id,service_date,seated_capacity,standing_capacity",
            ",,20,5",
            "T,,40,50",
            "T,20260505,60,70",
            "U,soon,1,1",
            "V,,9,",
        ),
    }
    result = read("apc", files)
    assert result.columns("line", "capacity", "seats") == [(2, 90, 40), (5, 130, 60), (6, 25, 20)]
    assert "no usable date" in result.said
    assert "They give no capacity" in result.said
    assert [p["service_date"] for p in result.problems if p["kind"] == "cancelled"] == [date(2026, 5, 4)]


@pytest.mark.parametrize(
    ("visits", "trips"),
    [
        ("stop_visits_2026-05-04.csv", "trips_performed_2026-05.csv"),
        ("stop_visits/2026-05-04.csv", "trips_performed/2026-05-04.csv"),
        ("stop_visits/2026/stop_visits_0504.csv", "trips_performed/may.csv"),
        ("stop_visits/day=4/part-0.csv", "trips_performed.csv"),
    ],
)
@pytest.mark.parametrize("folder", ["apc/", "feed/", ""])
def test_trips_performed_is_found_however_the_feed_is_laid_out(read, folder, visits, trips):
    files = {
        folder + visits: table(VISITS, "2026-05-04,T,1,A", "2026-05-04,D,1,A"),
        folder + trips: table(
            "service_date,trip_id_performed,route_id,trip_type", "2026-05-04,T,7,", "2026-05-04,D,,Deadhead"
        ),
    }
    assert read("apc", files).columns("trip_id", "route_id") == [("T", "7")]


def test_a_counters_lone_trip_a_year_away_is_a_stray(read):
    rows = [
        f"{day},{trip},{n},S{n}"
        for day, trips in (("2026-05-04", "TUV"), ("2025-05-04", "W"))
        for trip in trips
        for n in range(3)
    ]
    assert {*read("apc", table("service_date,trip_id,stop_sequence,stop_id", *rows)).column("trip_id")} == {
        *"TUV"
    }
