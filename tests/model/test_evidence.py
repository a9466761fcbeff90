"""What the model makes of each kind of evidence, and of each way in which it goes wrong."""

import numpy as np
import pytest

from paxload_assets import LoadEstimator
from tests.model.fleet import MANUAL, TRIP, assert_physical, fleet, one_trip, rmse, unchecked

ON, OFF = "apc_boardings", "apc_alightings"


def running_sum(events):
    return (events[ON] - events[OFF]).groupby([events[name] for name in TRIP]).cumsum()


def thinned(counts):
    return np.random.default_rng(1).binomial(counts.astype(int), 0.35).astype(float)


FAULTS = {
    "dead": lambda e: e.assign(**{ON: 0.0, OFF: 0.0}),
    "weak_boardings": lambda e: e.assign(**{ON: thinned(e[ON])}),
    "weak_alightings": lambda e: e.assign(**{OFF: thinned(e[OFF])}),
    "double_counting": lambda e: e.assign(**{ON: 2 * e[ON], OFF: 2 * e[OFF]}),
    "spike": lambda e: e.assign(**{ON: e[ON] + 45 * (e["stop_sequence"] == 6)}),
}


@pytest.fixture(scope="module")
def new_day():
    return unchecked(fleet(days=1, seed=7))


def test_a_sound_counter_is_believed(model, new_day):
    loads, trips = model.estimate(new_day)
    assert (trips["counter_condition"] == "healthy").all()
    assert set(loads["basis"]) == {"apc+wifi"}
    assert rmse(loads["load"], new_day) < min(1.0, rmse(running_sum(new_day), new_day))
    assert trips["boardings_gain"].mean() == pytest.approx(0.97, abs=0.02)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_and_mended(model, new_day, fault):
    spoiled = FAULTS[fault](new_day)
    loads, trips = model.estimate(spoiled)
    assert (trips["counter_condition"] == fault).mean() >= 0.8
    assert rmse(loads["load"], spoiled) < 0.35 * rmse(running_sum(spoiled), spoiled)
    assert_physical(loads, spoiled)


def test_a_weak_door_shows_in_its_gain_alone(model, new_day):
    trips = model.estimate(FAULTS["weak_alightings"](new_day))[1]
    assert trips["alightings_gain"].mean() == pytest.approx(0.35, abs=0.08)
    assert trips["boardings_gain"].mean() == pytest.approx(0.97, abs=0.08)


def test_a_sensor_that_counts_with_nobody_there_is_discounted(model, new_day):
    spoiled = new_day.assign(**{ON: new_day[ON] + np.random.default_rng(2).poisson(1.5, len(new_day))})
    loads, trips = model.estimate(spoiled)
    assert (trips["counter_condition"] == "double_counting").mean() > 0.6
    assert rmse(loads["load"], spoiled) < 0.25 * rmse(running_sum(spoiled), spoiled)


def test_fractional_counts_are_counts(model, new_day):
    loads = model.predict(new_day.assign(**{ON: new_day[ON] * 0.97, OFF: new_day[OFF] * 0.97}))
    assert rmse(loads["load"], new_day) < 1.2


def test_a_counter_that_dies_on_the_way_is_used_until_then(model, events):
    trip = one_trip(events)
    trip.loc[trip["stop_sequence"] > 8, [ON, OFF]] = 0.0
    loads, trips = model.estimate(trip)
    assert list(loads["basis"].iloc[[0, 6, 10, 19]]) == [
        "apc+wifi",
        "apc+wifi",
        "wifi+history",
        "wifi+history",
    ]
    assert trips["counter_condition"].item() == "dead"
    assert rmse(loads["load"].iloc[:8], trip.iloc[:8]) < 1.5


def test_less_evidence_gives_wider_intervals_that_still_cover(model, new_day):
    widths = []
    for dropped, basis in (([], "apc+wifi"), ([ON, OFF], "wifi+history"), ([ON, OFF, "devices"], "history")):
        loads, trips = model.estimate(new_day.drop(columns=dropped))
        assert set(loads["basis"]) == {basis}
        assert 0.82 < new_day["true_load"].between(loads["load_low"], loads["load_high"]).mean() < 0.98
        widths.append((loads["load_high"] - loads["load_low"]).mean())
    assert widths == sorted(widths)
    assert set(trips["counter_condition"]) == {"absent"}
    assert trips["boardings_gain"].isna().all()


@pytest.mark.parametrize(
    "spoil",
    [lambda e: e["devices"] + 60 * e["stop_sequence"].between(7, 8), lambda e: 0.0],
    ids=["burst", "deaf"],
)
def test_useless_scans_do_no_harm(model, new_day, spoil):
    loads = model.predict(new_day.assign(devices=spoil))
    assert rmse(loads["load"], new_day) < 1.1 * rmse(model.predict(new_day)["load"], new_day)


def test_weak_signals_from_outside_are_left_out(events, new_day):
    def scanned(frame):
        outside = np.random.default_rng(3).poisson(np.random.default_rng(4).gamma(1, 30, len(frame)))
        return frame.drop(columns=[ON, OFF]).assign(
            devices_70=frame["devices"], devices=frame["devices"] + outside
        )

    def error(columns):
        model = LoadEstimator().fit(scanned(events).drop(columns=columns))
        return rmse(model.predict(scanned(new_day).drop(columns=columns))["load"], new_day)

    assert error([]) < 0.75 * error(["devices_70"])


def test_a_ride_check_stands_as_counted_even_above_capacity(model, events):
    trip = one_trip(events)
    trip["manual_load"] = np.where(trip["stop_sequence"] == 5, 95.0, np.nan)
    loads = model.predict(trip)
    assert list(loads.iloc[4][["load", "load_low", "load_high", "p_crowded", "basis"]]) == [
        95,
        95,
        95,
        1,
        "manual",
    ]
    assert_physical(loads, trip)


def test_a_fully_checked_trip_comes_back_unchanged(model, events):
    checked = events[events["checked"]]
    loads = model.predict(checked)
    np.testing.assert_allclose(loads[["boardings", "alightings", "load"]], checked[MANUAL], atol=1e-6)


def test_checked_stops_are_evidence_for_their_neighbours(model, new_day):
    blind = new_day.drop(columns=[ON, OFF, "devices"])
    counted = new_day["stop_sequence"] % 4 == 0
    helped = model.predict(blind.assign(manual_load=new_day["true_load"].where(counted)))["load"]
    assert rmse(helped[~counted], blind[~counted]) < 0.55 * rmse(model.predict(blind)["load"], blind)


def test_a_vendors_load_serves_without_flows(events):
    vendor = (
        unchecked(events).drop(columns=[ON, OFF, "devices"]).assign(vendor_load=events["true_load"] * 1.0)
    )
    vendor.loc[vendor["stop_sequence"] == 7, "vendor_load"] = 65500  # a negative load, wrapped
    loads = LoadEstimator().fit(vendor).predict(vendor)
    assert set(loads["basis"]) == {"apc"}
    assert rmse(loads["load"], vendor) < 1.5


def test_crowding_follows_each_vehicles_capacity_and_the_share(model, events):
    trip = one_trip(events)
    peak = trip["true_load"].max()
    assert model.predict(trip.assign(capacity=10 * peak))["p_crowded"].max() < 0.01
    assert (
        model.set_params(crowded_share=0.05).predict(trip.assign(capacity=10 * peak))["p_crowded"].max()
        > 0.99
    )
    assert model.predict(trip.assign(capacity=peak - 3))["load"].max() == peak - 3
