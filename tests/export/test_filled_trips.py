"""Exports keep the trips that were filled in apart from the recorded ones."""

import json

import pandas as pd
import pytest

from paxload_assets.errors import InputError
from paxload_assets.export import export
from tests.support import query


@pytest.fixture(scope="module")
def visits(built_demo):
    return dict(query(built_demo, "select recorded, count(*) from marts.stop_loads group by all"))


def test_feeds_hold_recorded_trips_unless_asked(built_demo, visits, tmp_path):
    said = export(built_demo.warehouse, "gtfs-ride", tmp_path / "recorded")
    assert "filled in from the schedule are left out" in said
    assert len(pd.read_csv(tmp_path / "recorded/board_alight.txt")) == visits[True]

    export(built_demo.warehouse, "gtfs-ride", tmp_path / "filled", trips="filled")
    filled = pd.read_csv(tmp_path / "filled/board_alight.txt")
    assert (len(filled), set(filled["source"])) == (visits[False], {3})
    assert filled["service_departure_time"].isna().all()


def test_tides_gives_filled_trips_scheduled_times_alone_and_never_mixes_them_in(built_demo, tmp_path):
    export(built_demo.warehouse, "tides", tmp_path / "filled", trips="filled")
    filled = pd.read_csv(tmp_path / "filled/stop_visits.csv")
    assert filled["actual_departure_time"].isna().all() and filled["schedule_departure_time"].notna().all()
    with pytest.raises(InputError, match="TIDES cannot mark a trip as filled in"):
        export(built_demo.warehouse, "tides", tmp_path / "all", trips="all")


def test_plain_formats_mark_them(built_demo, visits, tmp_path):
    export(built_demo.warehouse, "csv", tmp_path / "loads.csv")
    assert pd.read_csv(tmp_path / "loads.csv")["recorded"].value_counts().to_dict() == visits
    export(built_demo.warehouse, "geojson", tmp_path / "stops.geojson")
    features = json.loads((tmp_path / "stops.geojson").read_text())["features"]
    assert sum(feature["properties"]["filled_visits"] for feature in features) == visits[False]
