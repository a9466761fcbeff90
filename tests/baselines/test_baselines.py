import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paxload_assets.baselines.balancing import balance
from paxload_assets.baselines.flows import checked_flows, running_load
from paxload_assets.baselines.paper.model import Training, Trajectories
from tests.visits import NAN, QUICK, trips_of, visits


def load_of(method, events, training=None):
    model = Training(events if training is None else training, QUICK).baselines
    return Trajectories(model, events).of(method)["load"]


def test_raw_counts_are_summed_without_bounds_and_a_trip_without_any_has_no_load():
    events = visits(trip_id=[*"aaab"], apc_boardings=[2, NAN, 99, NAN], apc_alightings=[0, 5, 0, NAN])
    assert load_of("raw_apc", events) == pytest.approx([2, -3, 96, NAN], nan_ok=True)


def test_balancing_scales_both_totals_to_their_mean():
    flows = balance(trips_of(3), np.array([[21.0, 0], [21, 23], [0, 23]]))
    assert flows == pytest.approx(np.array([[22, 0], [22, 22], [0, 22]]))


def test_balancing_cuts_the_trip_where_the_load_goes_negative():
    flows = balance(trips_of(4), np.array([[4.0, 0], [0, 8], [10, 0], [0, 6]]))
    assert flows == pytest.approx(np.array([[6, 0], [0, 6], [8, 0], [0, 8]]))


@given(
    st.lists(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), min_size=1), min_size=1, max_size=4)
)
def test_balanced_trips_end_empty_and_never_go_negative(counts):
    trips = trips_of(*map(len, counts))
    load = running_load(trips, balance(trips, np.concatenate(counts).astype(float)))
    assert load.min() > -1e-5
    assert load[trips.starts + trips.lengths - 1] == pytest.approx(0, abs=1e-6)


def test_the_anchor_alone_holds_its_last_value_and_starts_from_the_usual_load():
    training = visits(manual_load=[10, 10], devices=[5, 5])
    assert load_of("anchor_only", visits(devices=[NAN, 3, NAN, 70]), training).tolist() == [10, 6, 6, 80]


def test_ride_checks_of_loads_alone_imply_the_flows_nearest_to_the_counts():
    events = visits(
        manual_load=[5, 8, 4, NAN], apc_boardings=[NAN, 6, NAN, 1], apc_alightings=[NAN, 1, NAN, 1]
    )
    expected = np.array([[5, 0], [5, 2], [0, 4], [NAN, NAN]])
    assert checked_flows(events, trips_of(4)) == pytest.approx(expected, nan_ok=True)
