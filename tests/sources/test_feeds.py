"""TIDES and GTFS-ride, wherever they are put."""

import gzip
import textwrap
import zipfile
from datetime import date

import pytest

from paxload_assets.errors import InputError
from paxload_assets.settings.project import Settings
from paxload_assets.sources import find_inputs, limits

TIDES = {
    "stop_visits.csv": """
        service_date,trip_id_performed,trip_stop_sequence,stop_id,actual_arrival_time,actual_departure_time,\
distance,boarding_1,boarding_2,alighting_1,alighting_2,departure_load
        2026-04-13,T,1,A,2026-04-13T08:00:00,2026-04-13T08:01:00,0,2,3,0,NA,5
        2026-04-13,T,2,NA,2026-04-13T08:05:00,NA,400,NaN,NA,4,2,-1
        2026-04-13,D,1,A,,,0,1,,0,,1
        2026-04-13,E,1,A,,,,,,,,
        2026-04-13,E,2,B,,,,,,,,
        2026-04-13,U,1,A,,,,,,,,
        """,
    "trips_performed.csv": """
        service_date,trip_id_performed,vehicle_id,route_id,direction_id,block_id,trip_type
        2026-04-13,T,41,7,0,b1,In service
        2026-04-13,D,41,,,b1,Deadhead
        2026-04-13,E,42,7,1,b2,
        """,
    "vehicles.csv": "vehicle_id,capacity_seated,capacity_standing\n41,30,45\n42,30,NA\n",
}
EVENTS = """
    passenger_event_id,service_date,event_timestamp,trip_id_performed,trip_stop_sequence,event_type,vehicle_id,\
stop_id,event_count
    1,2026-04-13,2026-04-13T09:00:00,E,1,Passenger boarded,42,A,
    2,2026-04-13,2026-04-13T09:00:00,E,1,Passenger boarded,42,A,3
    2,2026-04-13,2026-04-13T09:00:00,E,1,Passenger boarded,42,A,3
    3,2026-04-13,2026-04-13T09:00:30,E,1,Individual bike boarded,42,A,
    4,2026-04-13,2026-04-13T09:10:00,,3,Passenger alighted,42,C,2
    5,2026-04-13,2026-04-13T08:00:30,T,1,Passenger boarded,41,A,9
    """
RIDE = {
    "board_alight.txt": """
        trip_id,stop_id,stop_sequence,record_use,boardings,alightings,load_count,current_load,load_type,\
service_date,service_arrival_time,service_departure_time,source
        T,A,1,0,5,0,0,90,,20260413,6:15:00,6:16:00,1
        T,B,2,0,1,2,4,90,1,20260413,25:01:00,,
        T,C,3,1,,,,,,20260413,,,1
        T,A,1,0,6,0,6,,1,20260413,,,0
        """,
    "trips.txt": "route_id,service_id,trip_id,direction_id,block_id\n7,WD,T,1,b1\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\nA,Market,40.7,-74.0\n",
    "agency.txt": "agency_name\nOurs\n",
}


def zipped(files, folder=""):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(folder + name, textwrap.dedent(text).lstrip("\n"))
            archive.writestr("__MACOSX/._stops.txt", b"\x00\x05")

    return write


def placements(files):
    return {
        "loose": files,
        "under apc": {f"apc/{name}": text for name, text in files.items()},
        "in its own folder": {f"feed/{name}": text for name, text in files.items()},
        "apc.zip": {"apc.zip": zipped(files)},
        "any zip": {"export.zip": zipped(files, "export/")},
    }


@pytest.mark.parametrize("place", placements({}))
def test_tides(read, place):
    files = placements(TIDES)[place]
    result = read("apc", files)
    assert result.formats == ["TIDES"]
    names = ("stop_id", "boardings", "alightings", "load", "distance_m", "route_id", "vehicle_id", "block_id")
    assert result.columns(*names)[:2] == [
        ("A", 5, None, 5, 0, "7", "41", "b1"),
        (None, None, 6, None, 400, "7", "41", "b1"),
    ]
    assert result.times()[:2] == ["2026-04-13 08:01:00", "2026-04-13 08:05:00"]
    assert result.listed == [(3, "repaired"), (4, "skipped")]
    assert read("vehicles", files).columns("capacity", "seats") == [(75, 30), (None, 30)]
    assert read("manual", files).formats == []


def test_passenger_events_count_only_where_stop_visits_has_no_counts(read):
    result = read("apc", {**TIDES, "passenger_events.csv": EVENTS})
    assert result.columns("trip_id", "boardings", "alightings") == [
        ("T", 5, None),
        ("T", None, 6),
        ("E", 4, 0),
        ("E", 0, 0),
        ("U", None, None),
    ]
    assert [(p["line"], p["alightings"]) for p in result.problems if p["kind"] == "bad"] == [(6, 2)]


def test_passenger_events_alone(read):
    result = read("apc", {"passenger_events.csv": EVENTS})
    assert result.columns("trip_id", "stop_id", "boardings", "source_rows") == [
        ("E", "A", 4, 3),
        ("T", "A", 9, 1),
    ]


def test_dated_tides_files_are_paired_by_date(read):
    files = {
        f"apc/{name.replace('.', f'_{day}.')}": text.replace("04-13", day).replace(",7,", f",{route},")
        for name, text in TIDES.items()
        for day, route in (("04-13", "7"), ("04-14", "8"))
        if name != "vehicles.csv"
    }
    routes = {
        (day.day, route) for day, route in read("apc", files).columns("service_date", "route_id") if route
    }
    assert routes == {(13, "7"), (14, "8")}


def test_a_table_named_by_path_brings_its_neighbours(read):
    result = read("apc", placements(TIDES)["in its own folder"], 'path = "inputs/feed/stop_visits.csv"')
    assert result.column("route_id")[0] == "7"


@pytest.mark.parametrize("place", placements({}))
def test_gtfs_ride(read, place):
    files = placements(RIDE)[place]
    counts = read("apc", files)
    assert counts.formats == ["GTFS-ride"]
    assert counts.columns("stop_id", "boardings", "load", "route_id") == [("A", 5, 5, "7"), ("B", 1, 4, "7")]
    assert counts.times() == ["2026-04-13 06:16:00", "2026-04-14 01:01:00"]
    assert counts.listed == [(4, "skipped")]
    assert read("manual", files).columns("line", "load") == [(5, 6)]
    assert read("stops", files).columns("stop_id", "stop_name") == [("A", "Market")]


def test_rows_without_a_source_belong_where_the_feed_was_filed(read):
    files = {"manual.zip": zipped(RIDE)}
    assert read("manual", files).column("line") == [3, 5]
    assert read("apc", files).column("line") == [2]


def test_a_feed_without_dates_takes_its_start_date_or_is_refused(read):
    files = {"board_alight.txt": "trip_id,stop_id,stop_sequence,record_use,boardings\nT,A,1,0,5\n"}
    with pytest.raises(InputError, match="no service_date"):
        read("apc", files)
    result = read("apc", {**files, "ride_feed_info.txt": "ride_files,ride_start_date\n0,20260413\n"})
    assert result.column("service_date") == [date(2026, 4, 13)]
    assert "ride_start_date" in result.said


def test_stops_come_from_a_gtfs_zip_unless_there_is_a_stops_file(read):
    gtfs = {"gtfs.zip": zipped({name: RIDE[name] for name in ("stops.txt", "trips.txt")})}
    assert read("stops", gtfs).column("file") == ["inputs/gtfs.zip/stops.txt"]
    assert read("stops", {**gtfs, "stops.csv": RIDE["stops.txt"]}).column("file") == ["inputs/stops.csv"]
    assert read("apc", gtfs).formats == []


def test_a_zip_of_daily_files(read):
    day = "service_date,trip_id,stop_sequence,stop_id\n2026-04-{},T,1,A\n"
    result = read(
        "apc", {"apc.zip": zipped({"a.csv": day.format(13), "b.csv": day.format(14), "README.txt": "Hi"})}
    )
    assert result.column("file") == ["inputs/apc.zip/a.csv", "inputs/apc.zip/b.csv"]


def test_archives_that_unpack_past_the_limit_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1000)
    text = "service_date,trip_id,stop_sequence,stop_id\n" + "\n" * 2_000_000
    for files in ({"apc.zip": zipped({"a.csv": text})}, {"apc.csv.gz": gzip.compress(text.encode())}):
        with pytest.raises(InputError, match="unpacks to more than the limit"):
            read("apc", files)


def test_inputs_are_found_by_name_or_by_path(tmp_path):
    names = (
        "apc/2026/b.csv",
        "apc/a.csv",
        "apc/.DS_Store",
        "apc/~$a.xlsx",
        "WIFI.CSV.gz",
        "wifi.csv.bak",
        "x/1.csv",
    )
    for name in names:
        (tmp_path / "inputs" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "inputs" / name).touch()

    def found(source, **options):
        return [
            each.name
            for each in find_inputs(tmp_path, source, Settings(timezone="UTC", sources={source: options}))
        ]

    assert found("apc") == ["inputs/apc/2026/b.csv", "inputs/apc/a.csv"]
    assert found("wifi") == ["inputs/WIFI.CSV.gz"]
    assert found("weather") == []
    assert found("weather", path="inputs\\x\\*.csv") == ["inputs/x/1.csv"]
    with pytest.raises(InputError, match="matches no file"):
        found("apc", path="exports/*.csv")
