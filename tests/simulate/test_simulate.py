from datetime import date

import pandas as pd
import pytest

from paxload_assets.errors import InputError
from paxload_assets.settings.load import load_settings
from paxload_assets.simulate import simulate_agency, write_project

TRIP = ["service_date", "trip_id"]


@pytest.fixture(scope="module")
def agency():
    return simulate_agency()


def files_under(root):
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*.csv")}


def test_default_size(agency):
    assert 23_000 < len(agency.apc) < 27_000
    assert len(agency.manual.groupby(TRIP)) == 84
    assert not agency.apc.duplicated([*TRIP, "stop_sequence"]).any()
    assert not agency.wifi.duplicated(["vehicle_id", "time"]).any()
    assert set(agency.apc["stop_id"]) == set(agency.stops["stop_id"])


@pytest.mark.parametrize("seed", range(3))
def test_riders_are_conserved_along_each_vehicles_day(seed):
    agency = simulate_agency(days=1, routes=7, seed=seed)
    truth = agency.truth.assign(time=agency.apc["time"]).merge(agency.vehicles)
    by_vehicle = truth.groupby("vehicle_id")
    assert (truth["arrival_load"] == by_vehicle["load"].shift(fill_value=0)).all()
    assert (truth["alightings"] <= truth["arrival_load"]).all()
    assert truth["load"].between(0, truth["capacity"]).all()
    assert (by_vehicle["load"].last() == 0).all()
    assert by_vehicle["time"].is_monotonic_increasing.all()


def test_only_the_loop_carries_riders_over(agency):
    starts = agency.truth.query("stop_sequence == 1")
    assert set(starts.loc[starts["arrival_load"] > 0, "route_id"]) == {"2"}


def test_peaks_are_crowded_and_sundays_are_not(agency):
    truth = agency.truth.assign(hour=agency.apc["time"].dt.hour).merge(agency.vehicles)
    crowded = truth["load"] >= 0.7 * truth["capacity"]
    weekday = truth["service_date"].dt.day_of_week
    assert crowded[(weekday < 5) & (truth["hour"] == 7)].mean() > 0.05
    assert crowded[weekday == 6].mean() < 0.005


def test_counts_show_the_recorded_faults(agency):
    counted, true = (frame.groupby(TRIP)[["boardings", "alightings"]] for frame in (agency.apc, agency.truth))
    fault = agency.trip_faults.set_index(TRIP)["fault"]
    gain = counted.sum().groupby(fault).sum() / true.sum().groupby(fault).sum()
    assert gain.loc["healthy"].between(0.9, 1.05).all()
    assert (gain.loc["dead"] == 0).all()
    assert (gain.loc["double_counting"] > 1.3).all()
    assert gain.loc["weak_boardings", "boardings"] < 0.75 < gain.loc["weak_boardings", "alightings"]
    assert (counted.count().groupby(fault).sum().loc["absent"] == 0).all()
    assert (counted.max().max(axis=1).groupby(fault).min()["spike"]) >= 15


def test_a_day_does_not_depend_on_how_many_follow(tmp_path):
    write_project(tmp_path / "short", days=7, routes=1)
    write_project(tmp_path / "long", days=8, routes=1)
    short, long = files_under(tmp_path / "short"), files_under(tmp_path / "long")
    assert {name: long[name] for name in short} == short
    assert long.keys() - short.keys() == {
        f"inputs/{name}/2026-04-20.csv" for name in ("apc", "wifi", "weather")
    }


def test_files_hold_the_frames(tmp_path):
    write_project(tmp_path, days=1, routes=1, seed=5)
    written = pd.read_csv(tmp_path / "inputs/apc/2026-04-13.csv", dtype_backend="numpy_nullable")
    assert written["boardings"].equals(simulate_agency(days=1, routes=1, seed=5).apc["boardings"])
    assert not written["boardings"].equals(simulate_agency(days=1, routes=1, seed=6).apc["boardings"])
    assert load_settings(tmp_path / "paxload.toml").simulated


def test_weather_covers_a_day_when_clocks_change():
    assert len(simulate_agency(days=1, routes=1, start=date(2026, 11, 1)).weather) == 25


def test_no_days_is_refused():
    with pytest.raises(InputError, match="days must be at least 1"):
        simulate_agency(days=0)


def test_most_riders_tap_and_fares_leave_the_other_sources_alone(tmp_path):
    agency = simulate_agency(days=1)
    riders = agency.truth.groupby("vehicle_id")["boardings"].sum()
    shares = agency.fares["vehicle_id"].value_counts().reindex(riders.index, fill_value=0) / riders
    assert (shares == 0).sum() == 1 and shares[shares > 0].between(0.55, 0.97).all()
    for fares in (False, True):
        write_project(tmp_path / str(fares), days=1, routes=1, fares=fares)
    with_fares = files_under(tmp_path / "True")
    assert with_fares.pop("inputs/fares/2026-04-13.csv") and with_fares == files_under(tmp_path / "False")
