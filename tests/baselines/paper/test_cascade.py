from math import exp

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paxload_assets.baselines.paper.cascade import (
    fixed_trust,
    fuse,
    project,
    rule_trust,
    training_weights,
    trip_shifts,
)
from paxload_assets.settings.study import PaperSettings
from tests.visits import NAN, trips_of


@pytest.mark.parametrize(
    ("load", "on", "off", "expected_load", "residual"),
    [
        (10, 4, 3, 11, 0),
        (2, 4, 5, 4, 3),  # riders get off first, so those boarding cannot make up for the three too many
        (18, 9, 3, 20, 4),
        (1, 30, 6, 20, 15),
    ],
)
def test_projection(load, on, off, expected_load, residual):
    assert project(load, on, off, 20) == (expected_load, residual)


def test_trust_falls_with_disagreement_and_with_the_residual():
    trust = rule_trust(10, 4)
    assert trust(0, 0) == 0.5
    assert trust(10, 0) == pytest.approx(0.7311, abs=1e-4)
    assert trust(10, 8) == pytest.approx(0.9526, abs=1e-4)


def test_the_fused_load_is_carried_to_the_next_stop():
    flows = np.array([[10.0, 0], [0, 20], [5, 0]])
    fused = fuse(trips_of(3), flows, np.full(3, 80), np.array([20, 4, NAN]), rule_trust(10, 4))
    first_alpha = 1 / (1 + exp(-1))
    first = 10 * first_alpha + 20 * (1 - first_alpha)
    second_alpha = 1 / (1 + exp(-4 / 10) * exp(-(20 - first) / 4))
    second = 4 * (1 - second_alpha)
    assert fused.alpha == pytest.approx([first_alpha, second_alpha, 1])
    assert fused.e_phys == pytest.approx([0, 20 - first, 0])
    assert fused.load_phys == pytest.approx([10, 0, second + 5])
    assert fused.load == pytest.approx([first, second, second + 5])


def test_fixed_fusion_is_clamped_and_each_trip_starts_empty():
    flows = np.array([[10.0, 0], [2, 0], [3, 0]])
    fused = fuse(trips_of(2, 1), flows, np.full(3, 20), np.array([100, 10, NAN]), fixed_trust(0.5))
    assert fused.load.tolist() == [20, 15, 3]


def test_only_a_large_steady_offset_with_enough_anchors_shifts_a_trip():
    offsets = [[6, 7, 8, 7, 40], [6, 7, 8, 7, NAN], [1, 2, 1, 2, 1], [-9, 7, 20, 0, 12], [-4] * 5]
    shifts = trip_shifts(trips_of(*[5] * 5), np.full(25, 30), 30 + np.ravel(offsets), PaperSettings())
    assert shifts.tolist() == [7, 0, 0, 0, -4]


def test_training_weights():
    assert training_weights(np.array([0, 3, 8, 50]), PaperSettings()).tolist() == [1, 2.5, 5, 5]


riders = st.floats(0, 1e6)
stops = st.lists(st.tuples(riders, riders, st.one_of(st.just(NAN), riders)), min_size=1, max_size=8)


@given(st.lists(st.tuples(st.integers(1, 200), stops), min_size=1, max_size=4), st.floats(0.1, 500))
def test_any_flows_and_anchors_give_feasible_loads_whatever_the_batch(trips, scale):
    def run(trips):
        table = np.array([(*stop, capacity) for capacity, stops in trips for stop in stops])
        layout = trips_of(*(len(stops) for _, stops in trips))
        return fuse(layout, table[:, :2], table[:, 3], table[:, 2], rule_trust(scale, scale)), table[:, 3]

    fused, capacity = run(trips)
    assert ((fused.load >= 0) & (fused.load <= capacity)).all()
    assert ((fused.load_phys >= 0) & (fused.load_phys <= capacity + 1e-9)).all()
    assert ((fused.alpha >= 0.5) & (fused.alpha <= 1) & (fused.e_phys >= 0)).all()
    assert fused.load == pytest.approx(np.concatenate([run([trip])[0].load for trip in trips]))
