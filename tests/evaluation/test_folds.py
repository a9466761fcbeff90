import numpy as np

from paxload_assets.evaluation.folds import Split, assign_folds
from tests.visits import MANUAL, service_day, visits


def test_each_seed_deals_every_trip_to_one_of_five_even_folds_whatever_the_row_order():
    events = service_day(trips=22)
    folds = assign_folds(events).pivot(index="trip_id", columns="seed", values="fold")
    assert folds.columns.tolist() == [42, 123, 999]
    assert all(sorted(np.bincount(folds[seed])) == [4, 4, 4, 5, 5] for seed in folds)
    assert not folds[42].equals(folds[123])
    assert assign_folds(events[::-1]).pivot(index="trip_id", columns="seed", values="fold").equals(folds)


def test_a_prediction_sees_adjacent_trips_but_no_ride_check():
    events = visits(
        trip_id=[*"abcde"], previous_trip_id=[None, "a", "b", "c", None], manual_load=5, trip_count=9
    )
    split = Split(events, (events["trip_id"] == "b").to_numpy())
    assert split.training["trip_id"].tolist() == [*"acde"]
    assert split.unchecked["trip_id"].tolist() == [*"abc"]
    assert split.unchecked[[*MANUAL, "trip_count"]].isna().all(axis=None)
