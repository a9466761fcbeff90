import csv
import json
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
from frictionless import Resource, Schema

from paxload_assets.errors import InputError
from paxload_assets.export import export
from paxload_assets.warehouse.printing import print_query
from paxload_assets.warehouse.query import open_warehouse


def read(file):
    with file.open(encoding="utf-8-sig", newline="") as lines:
        return pd.DataFrame(csv.DictReader(lines))


def test_rounding_keeps_the_riders_that_rounding_each_stop_would_lose(warehouse_of, tmp_path):
    warehouse = warehouse_of(
        stop_sequence=[10, 20, 30, 40],
        arrival_load=[2, 2.4, 2.8, 3.2],
        boardings=[0.4, 0.4, 0.4, 0],
        alightings=[0, 0, 0, 3.2],
        load=[2.4, 2.8, 3.2, 0],
    )
    export(warehouse, "tides", tmp_path / "feed")
    columns = ["trip_stop_sequence", "boarding_1", "alighting_1", "departure_load"]
    rows = read(tmp_path / "feed/stop_visits.csv")[columns].astype(int).to_numpy().tolist()
    assert rows == [[1, 0, 0, 2], [2, 1, 0, 3], [3, 0, 0, 3], [4, 0, 3, 0]]


@pytest.mark.parametrize("step", [1e-9, 1 / 6, 0.5, 1])
def test_whole_riders_add_up_and_stay_near_the_estimates(warehouse_of, tmp_path, step):
    """Coarse steps put many running totals exactly on a half."""
    rng, trips, stops, capacity = np.random.default_rng(1), 200, 20, 6
    loads = np.round(rng.uniform(-2, capacity + 2, (trips, stops + 1)).clip(0, capacity) / step) * step
    arriving, load = loads[:, :-1].ravel(), loads[:, 1:].ravel()
    staying = np.minimum(
        np.minimum(arriving, load), np.round(rng.uniform(0, capacity, load.size) / step) * step
    )
    exact = {"boardings": load - staying, "alightings": arriving - staying, "load": load}
    warehouse = warehouse_of(
        trip_id=np.repeat([f"{trip:03}" for trip in range(trips)], stops),
        stop_sequence=np.tile(np.arange(stops), trips),
        arrival_load=arriving,
        **exact,
    )
    export(warehouse, "gtfs-ride", tmp_path / "feed")
    whole = pd.read_csv(tmp_path / "feed/board_alight.txt").rename(columns={"load_count": "load"})

    before = whole.groupby("trip_id")["load"].shift()
    assert (before - whole["alightings"] + whole["boardings"] == whole["load"])[before.notna()].all()
    assert not (whole["alightings"] > before).any()
    assert whole["load"].between(0, capacity).all()
    for name, values in exact.items():
        assert (whole[name] >= 0).all()
        assert (np.abs(whole[name] - values) < 1).all()
    assert (np.abs((whole["boardings"] - exact["boardings"]).groupby(whole["trip_id"]).sum()) < 1).all()


def test_gtfs_ride_clock_and_sources(warehouse_of, tmp_path):
    # Clocks go back at 02:00 on this day, so its GTFS clock starts at 01:00 daylight time.
    warehouse = warehouse_of(
        service_date="2026-11-01",
        time=["2026-11-01 01:30:00-05", "2026-11-01 08:00:05-06", "2026-11-02 01:10:00-06"],
        basis=["manual", "apc+wifi", "history"],
    )
    export(warehouse, "gtfs-ride", tmp_path / "feed.zip")
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        feed.extractall(tmp_path)
    rows = read(tmp_path / "board_alight.txt")
    assert list(rows["service_departure_time"]) == ["00:30:00", "08:00:05", "25:10:00"]
    assert list(rows["source"]) == ["0", "4", "3"]
    assert read(tmp_path / "ride_feed_info.txt").to_numpy().tolist() == [["0", "20261101", "20261102"]]


def test_tides_is_valid_whatever_is_missing(warehouse_of, tmp_path, shared_data):
    warehouse = warehouse_of(
        trip_id=["NA", 'a, "b"', "000123"],
        stop_sequence=[-1, 0, 7],
        vehicle_id=[None, "v", "NaN"],
        direction_id=["north", "1", None],
        time=[None, "2026-04-13 08:00:00-05", None],
    )
    summary = export(warehouse, "tides", tmp_path / "feed")
    assert all(remark in summary for remark in ('"unknown"', "Directions", "NA_"))
    for name in ("stop_visits", "trips_performed", "vehicles"):
        schema = json.loads((shared_data / f"formats/tides/{name}.schema.json").read_text(encoding="utf-8"))
        resource = Resource(
            f"{name}.csv", basepath=str(tmp_path / "feed"), schema=Schema.from_descriptor(schema)
        )
        report = resource.validate()
        assert report.valid, report.flatten(["message"])
        assert report.task.stats["rows"] == 3
    assert "2026-04-13T13:00:00Z" in set(read(tmp_path / "feed/stop_visits.csv")["actual_departure_time"])


def test_csv_keeps_formulas_as_text_and_accents_readable(warehouse_of, tmp_path):
    names = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t1", " =1\n", "-4", "奈良駅", 'a, "b"']
    warehouse = warehouse_of(stop_sequence=range(len(names)), stop_name=names)
    assert "apostrophe" in export(warehouse, "csv", tmp_path / "loads.csv")
    assert list(read(tmp_path / "loads.csv")["stop_name"]) == [f"'{name}" for name in names[:6]] + names[6:]
    assert (tmp_path / "loads.csv").read_bytes().startswith(b"\xef\xbb\xbfservice_date,")

    export(warehouse, "parquet", tmp_path / "loads.parquet")
    assert list(pd.read_parquet(tmp_path / "loads.parquet")["stop_name"]) == names


@pytest.mark.parametrize("delimiter", ";\t")
def test_no_formula_shows_when_a_spreadsheet_splits_on_something_else(
    warehouse_of, tmp_path, capsys, delimiter
):
    names = ["Elm;=2+2", 'a,b;"@x', "c\t+1", "d\n=1", "e; -A1;=B1", "Oak; Ash"]
    warehouse = warehouse_of(stop_sequence=range(len(names)), stop_name=names)
    export(warehouse, "csv", tmp_path / "loads.csv")
    with open_warehouse(warehouse) as db:
        print_query(db, "select 1, stop_name from marts.stop_loads", "csv")
    for text in ((tmp_path / "loads.csv").read_text(encoding="utf-8"), capsys.readouterr().out):
        cells = [cell.lstrip(' "') for line in text.splitlines() for cell in line.split(delimiter)]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
        assert "Elm;'=2+2" in text
        assert "Oak; Ash" in text


def test_feeds_give_back_the_sources_gtfs_keys(warehouse_of, tmp_path):
    # Trip t calls at a stop that its schedule lacks, and trip u has no schedule.
    warehouse = warehouse_of(
        trip_id=list("tttuu"),
        stop_sequence=[1, 2, 3, 1, 2],
        events={
            "scheduled_trip_id": ["wk-7"] * 3 + [None] * 2,
            "scheduled_stop_sequence": [5, None, 15, None, None],
        },
    )
    assert "marked as added" in export(warehouse, "gtfs-ride", tmp_path / "ride")
    rows = read(tmp_path / "ride/board_alight.txt")[["trip_id", "stop_sequence", "schedule_relationship"]]
    assert list(map(",".join, rows.to_numpy())) == ["wk-7,5,", "wk-7,6,7", "wk-7,15,", "u,1,", "u,2,"]

    export(warehouse, "tides", tmp_path / "tides")
    assert list(read(tmp_path / "tides/stop_visits.csv")["scheduled_stop_sequence"]) == [
        "5",
        "",
        "15",
        "1",
        "2",
    ]
    assert list(read(tmp_path / "tides/trips_performed.csv")["trip_id_scheduled"]) == ["wk-7", ""]


def test_geojson_has_a_point_for_each_stop(warehouse_of, tmp_path):
    warehouse = warehouse_of(stop_id=list("AAB"), route_id=list("211"), boardings=[1, 2.5, 0], load=[1, 3, 0])
    assert "(1 of 2)" in export(warehouse, "geojson", tmp_path / "stops.geojson")
    placed, unplaced = json.loads((tmp_path / "stops.geojson").read_text(encoding="utf-8"))["features"]
    assert placed["geometry"] == {"type": "Point", "coordinates": [-92.3, 43.6]}
    assert [placed["properties"][name] for name in ("route_ids", "boardings", "mean_load")] == [
        "1, 2",
        3.5,
        2,
    ]
    assert unplaced["geometry"] is None


def test_geojson_needs_coordinates(warehouse_of, tmp_path):
    with pytest.raises(InputError, match="coordinates"):
        export(warehouse_of(stop_id="B"), "geojson", tmp_path / "stops.geojson")


@pytest.fixture
def three_days(warehouse_of):
    days = ["2026-04-13", "2026-04-14", "2026-04-15"]
    return warehouse_of(service_date=days, trip_id=list("abc"), route_id=["1", "St Mary's", "1"])


@pytest.mark.parametrize(
    ("filters", "trips"),
    [
        ({"start": date(2026, 4, 14)}, "bc"),
        ({"end": date(2026, 4, 14)}, "ab"),
        ({"routes": ["St Mary's"]}, "b"),
        ({"routes": ["1"], "start": date(2026, 4, 14)}, "c"),
    ],
)
def test_filters(three_days, tmp_path, filters, trips):
    export(three_days, "tides", tmp_path / "feed", **filters)
    for name in ("stop_visits", "trips_performed"):
        assert "".join(read(tmp_path / f"feed/{name}.csv")["trip_id_performed"]) == trips


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"routes": ["1", "9"]}, 'no route "9". The routes are: 1, St Mary'),
        ({"start": date(2026, 5, 1)}, "runs from 2026-04-13 to 2026-04-15"),
        ({"start": date(2026, 4, 15), "end": date(2026, 4, 13)}, "is after the end"),
    ],
)
def test_filters_that_match_nothing_are_explained(three_days, tmp_path, filters, message):
    with pytest.raises(InputError, match=message):
        export(three_days, "csv", tmp_path / "loads.csv", **filters)
    assert not (tmp_path / "loads.csv").exists()
