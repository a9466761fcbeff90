from datetime import date

import pandas as pd
import pytest

from paxload_assets.errors import PaxloadError
from paxload_assets.pipeline.build import open_build
from paxload_assets.pipeline.refresh import batches, refresh
from paxload_assets.warehouse.catalog import catalog
from tests.support import write_inputs

TABLE, DAY = "marts.stop_loads", "2026-03-02"


def loads(*changes):
    sound = {
        "service_date": date(2026, 3, 2),
        "trip_id": "t",
        "stop_sequence": 1,
        "capacity": 10,
        "basis": "apc",
    }
    sound |= {"arrival_load": 2, "boardings": 3, "alightings": 1, "load": 4}
    return pd.DataFrame(
        [dict.fromkeys(c.name for c in catalog()[TABLE].columns) | sound | c for c in changes]
    )


@pytest.mark.parametrize(
    ("changes", "check"),
    [
        ([{"capacity": 3}], "load_within_capacity"),
        ([{"boardings": 4}], "flows_add_up"),
        ([{"load": None}], "flows_add_up"),
        ([{"load_low": 5, "load_high": 6}], "interval_holds_the_load"),
        ([{}, {}], "unique_key"),
    ],
)
def test_a_table_that_fails_a_blocking_test_is_not_stored(tmp_path, changes, check):
    project = write_inputs(tmp_path)
    with open_build(project) as build:
        refresh(build, TABLE, [], {DAY: "first"}, lambda _: [(DAY, loads({}))]).raise_if_blocked()
        outcome = refresh(build, TABLE, [], {DAY: "second"}, lambda _: [(DAY, loads(*changes))])
        with pytest.raises(PaxloadError, match=rf"{check}: .*\(2026-03-02, t, 1\)"):
            outcome.raise_if_blocked()
    with open_build(project) as build:
        assert build.store.frame(TABLE)[["capacity", "boardings", "load"]].to_numpy().tolist() == [[10, 3, 4]]


def test_batches_hold_whole_days():
    rows = {"a": 4, "b": 6, "c": 1, "d": 20, "e": 2}
    assert list(batches(list(rows), rows, size=10)) == [["a", "b"], ["c"], ["d"], ["e"]]
