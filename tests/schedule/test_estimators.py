"""Alignment, filling and the hiding test, on simulated frames."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from paxload_assets.schedule.hiding import choose_hidden, factor_up, hiding_test, score
from paxload_assets.schedule.profiles import StopProfiles
from paxload_assets.schedule.timetable import UNALIGNED, align
from paxload_assets.schedule.trip_totals import TripTotals


@given(st.text("ABCD", max_size=6), st.text("ABCD", max_size=7))
def test_alignment_keeps_as_many_stops_in_order_as_can_be_kept(stops, pattern):
    places = align(stops, pattern)
    kept = places[places != UNALIGNED]
    assert [pattern[place] for place in kept] == [
        s for s, at in zip(stops, places, strict=True) if at != UNALIGNED
    ]
    assert (np.diff(kept) > 0).all()
    assert not set(combinations(stops, len(kept) + 1)) & set(combinations(pattern, len(kept) + 1))


def network(rain_effect=0.0, land_use_effect=0.0, routes=12, share=0.35, seed=0):
    """Ten days of trips every 20 minutes, some blocks counted. `true` is what no estimator is shown."""
    rng = np.random.default_rng(seed)
    levels = {"day": range(10), "route": range(routes), "slot": range(45)}
    trips = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    day, route, slot = (trips[name].to_numpy() for name in levels)
    block, rain = route * 5 + slot % 5, rng.random((10, 15))[day, slot // 3] < 0.3
    mean = (
        rng.uniform(20, 60, routes)[route]
        * (1 + 0.5 * np.sin(slot / 4))
        * rng.lognormal(0, 0.2, (routes, 45))[route, slot]
    )
    mean *= rng.lognormal(0, 0.08, (10, routes))[day, route] * (1 + rain_effect * rain)
    mean *= 1 + land_use_effect * (route % 2) * np.cos(slot / 8)
    true = rng.poisson(mean * rng.gamma(30, 1 / 30, len(trips))).astype(float)
    recorded = rng.random((10, 5 * routes))[day, block] < share
    counts = np.where(recorded, true, np.nan)
    return trips.assign(
        **dict.fromkeys(["boardings", "ons", "offs"], counts),
        **{
            "direction": "0",
            "pattern": 0,
            "day_type": "weekday",
            "gap_s": 1200,
            "late_s": np.nan,
            "is_whole": True,
        },
        block=block,
        clock_s=6 * 3600 + 1200 * slot,
        precipitation_mm=2.0 * rain,
        poi_0=route % 2,
        recorded=recorded,
        true=true,
    )


def test_filling_beats_factoring_up_with_honest_intervals():
    trips = network()
    filled = TripTotals(trips.drop(columns="true")).estimate(np.flatnonzero(~trips["recorded"]))
    filled = filled.join(trips[["day", "route"]]).assign(
        counted=trips["true"], factored=factor_up(trips, trips["ons"])
    )
    scores = score(filled)
    assert scores["mean_error"] < 0.95 * scores["factoring_mean_error"]
    assert abs(scores["total_error"]) < 0.03
    assert 0.86 < scores["trip_coverage_90"] < 0.94
    assert 0.83 < scores["route_day_coverage_90"] < 0.98


@pytest.mark.parametrize(
    ("world", "used"),
    [
        ({}, []),
        ({"rain_effect": -0.3}, ["weather"]),
        ({"land_use_effect": 0.6, "routes": 60, "share": 0.04}, ["poi"]),
    ],
)
def test_weather_and_land_use_are_used_where_they_help(world, used):
    assert TripTotals(network(**world)).contexts_used == used


def test_the_hiding_test_hides_whole_blocks_and_all_about_them():
    trips, everywhere = network(), True
    hidden = choose_hidden(trips)
    assert hidden.sum() / trips["recorded"].sum() == approx(0.2, abs=0.02)
    assert trips.assign(hidden=hidden).groupby(["day", "block"])["hidden"].nunique().max() == 1
    changed = trips.copy()
    changed.loc[hidden, ["boardings", "late_s"]] = 900
    assert hiding_test(changed, everywhere) == hiding_test(trips, everywhere)


def test_factoring_up_takes_the_hour_and_else_the_day():
    trips = pd.DataFrame(
        {"route": "1", "direction": "0", "day_type": "weekday", "clock_s": [0, 60, 120, 3600, 7200]}
    )
    assert list(factor_up(trips, pd.Series([10, 20, None, 60, None]))) == [15, 15, 15, 60, 30]


def test_a_filled_trip_follows_the_counted_stops_adds_up_and_fits_its_bus():
    kind = {"route": "1", "direction": "0", "pattern": 0, "day_type": "weekday", "period": 1}
    calls = {
        "stop_id": list("ABC"),
        "arrival_load": [0, 30, 25],
        "boardings": [30, 10, 0],
        "alightings": [0, 15, 25],
    }
    visits = pd.concat(
        [pd.DataFrame(calls).assign(trip=n, load=[30, 25, 0]) for n in range(50)], ignore_index=True
    )
    profiles = StopProfiles(pd.DataFrame([kind] * 50), visits, pd.Series(40.0, range(50)), {})
    trips = pd.DataFrame([kind | {"stop_ids": list("ABC"), "boardings": riders} for riders in (20, 400)])
    _, filled = profiles.estimate(trips.assign(extra_variance=0, capacity=80, stated_capacity=80), 0.7)
    assert filled["load"][:3] == approx([15, 12.5, 0], abs=0.05)
    assert filled["arrival_load"] - filled["alightings"] + filled["boardings"] == approx(filled["load"])
    assert filled["load"].max() <= filled["load_high"].max() <= 80
    assert filled["p_crowded"][0] == 0 and filled["p_crowded"][3] > 0.9
