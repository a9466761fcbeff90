import numpy as np
import pandas as pd
import pytest

from paxload_assets.evaluation.differences import bootstrap_interval, differences
from paxload_assets.evaluation.intervals import interval_calibration
from paxload_assets.evaluation.metrics import METRICS, label_apc_bad, summarise, trip_metrics
from tests.visits import NAN, visits


def predictions(**columns):
    blanks = dict.fromkeys(["load_shadow", "load_low", "load_high", "e_phys", "shift"], NAN)
    return visits(**{"seed": 42, "method": "m", "context": "base", "basis": "apc"} | blanks | columns)


def scored(**columns):
    defaults = {
        "seed": 42,
        "fold": 0,
        "method": "m",
        "context": "base",
        "service_date": 0,
        "is_apc_bad": False,
    }
    frame = pd.DataFrame(defaults | dict.fromkeys(METRICS, NAN) | columns)
    return frame.assign(mae=frame["rmse"], trip_end_ae=frame["rmse"])


def test_a_trips_metrics():
    [row] = trip_metrics(
        predictions(
            load=[13, 6, 10, 50],
            manual_load=[10, 10, 11, NAN],
            load_shadow=[0, -1, 80, 81],
            e_phys=[0, 2, 1e-12, 0],
            shift=-4,
            load_low=[10, 2, 9, 0],
            load_high=[16, 9, 11, 99],
        )
    )[METRICS].to_numpy()
    assert row == pytest.approx([(26 / 3) ** 0.5, 8 / 3, 1, 50, 25, 100, 2 / 3, 5])


def test_methods_and_trips_are_scored_apart_and_only_against_checked_loads():
    metrics = trip_metrics(
        predictions(method=[*"mmmn"], trip_id=[*"abcc"], load=[1, 2, 3, 7], manual_load=[0, NAN, 0, 0])
    )
    assert metrics[["method", "trip_id", "rmse"]].to_numpy().tolist() == [
        ["m", "a", 1],
        ["m", "c", 3],
        ["n", "c", 7],
    ]
    assert metrics["coverage_90"].isna().all()
    assert (metrics[["e_phys_pct", "shift_pct"]] == 0).all(axis=None)


def test_the_apc_bad_threshold_comes_from_training_trips():
    def trips(*offs):
        return visits(trip_id=np.repeat([*"abcde"][: len(offs)], 2), apc_alightings=np.ravel(offs))

    # Nobody boards, so each stop with an alighting is inconsistent: shares of 0, 0, 0.5 and 1.
    training = trips([0, 0], [0, 0], [0, 1], [1, 1], [NAN, NAN])
    labels = label_apc_bad(training, trips([1, 0], [1, 1], [NAN, NAN]), 0.75)
    assert labels["apc_bad_threshold"].tolist() == [0.625] * 3
    assert labels["is_apc_bad"].tolist() == [False, True, False]


def test_folds_weigh_equally_and_the_bad_subset_needs_three_trips_in_a_fold():
    metrics = scored(
        fold=[0, 0, 0, 0, 1, 1], trip_id=[*"abcdef"], rmse=[1, 2, 3, 10, 7, 9], is_apc_bad=[1, 1, 1, 0, 1, 1]
    ).astype({"is_apc_bad": bool})
    summary = summarise(metrics).set_index(["metric", "subset"])[["mean", "std", "folds", "trips"]]
    assert summary.loc["rmse", "all"].tolist() == pytest.approx([6, 8**0.5, 2, 6])
    assert summary.loc["rmse", "apc_bad"].tolist() == pytest.approx([2, NAN, 1, 3], nan_ok=True)
    assert "coverage_90" not in summary.index


def test_differences_are_paired_by_trip_and_repeating_seeds_adds_no_certainty():
    trips, reference = [*"abcdef"], np.array([1, 50, 3, 90, 5, 20])
    once = pd.concat(
        [
            scored(trip_id=trips, method="smoother", rmse=reference),
            scored(trip_id=trips[:5], rmse=reference[:5] + np.array([1, 2, 3, 4, 5])),
            scored(trip_id=trips[:5], context="weather", rmse=reference[:5] + np.array([0, 1, 2, 3, 4])),
        ]
    )
    result = differences(once, "smoother")
    base, weather = result[result["metric"] == "rmse"].itertuples()
    assert (base.reference_method, base.difference, base.trips) == ("smoother", 3, 5)
    assert 1 < base.difference_low < 3 < base.difference_high < 5
    assert (weather.reference_method, weather.difference_low, weather.difference_high) == ("m", -1, -1)
    thrice = pd.concat([once.assign(seed=seed) for seed in (42, 123, 999)])
    pd.testing.assert_frame_equal(differences(thrice, "smoother"), result)


def test_the_bootstrap_agrees_with_the_normal_interval_and_needs_five_trips():
    values = np.random.default_rng(1).normal(size=(400, 1))
    expected = values.mean() + np.array([-1.96, 1.96]) * values.std() / 20
    assert bootstrap_interval(values).ravel() == pytest.approx(expected, abs=0.01)
    assert np.isnan(bootstrap_interval(values[:4])).all()


def test_calibration_counts_misses_on_each_side():
    table = interval_calibration(
        predictions(
            load=[2, 2, 2, 45, 45, 45],
            load_low=[1, 1, 1, 40, 40, 40],
            load_high=[3, 3, 3, 50, 50, 50],
            manual_load=[0, 1, 3, 51, 60, NAN],
        )
    ).set_index("group_name")[["visits", "coverage_90", "share_below", "share_above", "interval_width"]]
    assert table.loc["all"].tolist() == pytest.approx([5, 0.4, 0.2, 0.4, 5.2])
    assert table.loc["40 or more"].tolist() == [2, 0, 0, 1, 10]
    assert table.loc["first third"].tolist() == [2, 0.5, 0.5, 0, 2]
