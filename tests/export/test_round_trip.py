"""What paxload exports, it reads back as another project's counts."""

import pandas as pd
import pytest

from paxload_assets.export import export
from tests.support import make, paxload, query, write_inputs

KEY = ["service_date", "trip_id", "stop_sequence"]
COUNTS = ["boardings", "alightings", "load"]
LABELS = [*KEY, "stop_id", "time"]


def read_back(root, *sources):
    project = write_inputs(root, 'timezone = "America/Chicago"')
    frames = [make(project, f"raw.{source}")[0] for source in sources]
    return pd.concat(frames).sort_values(KEY, ignore_index=True)


@pytest.fixture(scope="module")
def published(built_demo, tmp_path_factory):
    file = tmp_path_factory.mktemp("published") / "loads.parquet"
    export(built_demo.warehouse, "parquet", file, trips="recorded")
    return pd.read_parquet(file)


def assert_same_labels(back, published, labels):
    for label in labels:
        assert (back[label] == published[label].astype(back[label].dtype)).all(), label


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_plain_formats_return_the_estimates(built_demo, published, tmp_path, format):
    export(built_demo.warehouse, format, tmp_path / f"inputs/apc.{format}", trips="recorded")
    back = read_back(tmp_path, "apc")
    assert_same_labels(back, published, [*LABELS, "route_id", "vehicle_id"])
    pd.testing.assert_frame_equal(back[COUNTS], published[COUNTS])


@pytest.mark.parametrize("name", ["apc", "apc.zip"])
def test_tides_and_gtfs_ride_return_the_same_whole_counts(built_demo, published, tmp_path, name):
    export(built_demo.warehouse, "tides", tmp_path / "tides/inputs" / name)
    export(built_demo.warehouse, "gtfs-ride", tmp_path / "ride/inputs" / name)
    export(built_demo.warehouse, "gtfs-ride", tmp_path / "written")
    written = pd.read_csv(tmp_path / "written/board_alight.txt").rename(columns={"load_count": "load"})

    tides = read_back(tmp_path / "tides", "apc")
    assert_same_labels(tides, published, [*LABELS, "route_id", "direction_id", "vehicle_id"])
    # GTFS-ride marks ride checks as manual, so they come back as that source.
    ride = read_back(tmp_path / "ride", "apc", "manual")
    # It also names trips as the feed does.
    assert_same_labels(ride, published.assign(trip_id=published["trip_id"] + "_weekday"), LABELS)
    for back in (tides, ride):
        assert (back[COUNTS] == written[COUNTS]).all(axis=None)

    checked = published["basis"] == "manual"
    assert checked.any()
    assert (tides.loc[checked, COUNTS] == published.loc[checked, COUNTS]).all(axis=None)


def test_the_command_filters_by_date_and_route(built_demo, tmp_path):
    filters = ["--from", "2026-04-14", "--to", "2026-04-14", "--route", "2"]
    done = paxload("export", "csv", "--project", built_demo.root, "--out", tmp_path / "loads.csv", *filters)
    [(visits,)] = query(
        built_demo,
        "select count(*) from marts.stop_loads where service_date = '2026-04-14' and route_id = '2'",
    )
    assert len(pd.read_csv(tmp_path / "loads.csv")) == visits
    assert f"{visits:,} stop visits" in done.stdout
