from math import exp

import numpy as np
import pytest
from scipy.stats import poisson, wasserstein_distance

from paxload_assets.evaluation.audit import Audit, compare_with_envelope
from tests.visits import visits


def audit_of(boardings, alightings, arrival_load, clusters, strength):
    events = visits(hour=[7] * len(boardings))
    flows = np.column_stack([boardings, alightings]).astype(float)
    return Audit(events, flows, np.array(arrival_load, dtype=float), clusters, strength), events


def test_rates_are_pooled_by_cluster_and_shrunk_toward_the_overall_value():
    audit, _ = audit_of([8, 4, 0], [0, 2, 10], [0, 8, 10], {"s0": 0, "s1": 0, "s2": 1}, strength=1)
    # At an unseen hour, cluster 0 boards (12 + 4) / 3 and cluster 1 (0 + 4) / 2.
    # A visit arrives with 6 on average and 2/3 alight, so in cluster 1 that is (10 + 4) / (10 + 6).
    mean = audit.mean_load(visits(stop_id=["s1", "s2"], hour=12))
    assert mean == pytest.approx([16 / 3, 16 / 3 * (1 - 14 / 16) + 2])


def test_envelope_shocks_and_distance_by_hand():
    # Poisson(1) has P(0) = 0.37, P(at most 2) = 0.92 and P(at most 3) = 0.98.
    result = compare_with_envelope(np.array([0, 1, 3.4, 3.6, 0]), np.array([1, 1, 1, 1, 0.0]))
    assert result["envelope_low"].tolist() == [0] * 5
    assert result["envelope_high"].tolist() == [3, 3, 3, 3, 0]
    assert result["is_shock"].tolist() == [False, False, False, True, False]
    assert result["w1"][[0, 1, 4]] == pytest.approx([1, 2 * exp(-1), 0], abs=1e-3)


def test_the_envelope_is_the_poisson_quantiles():
    mean = np.random.default_rng(0).uniform(0, 1, 500) ** 3 * 900
    result = compare_with_envelope(mean, mean)
    assert np.array_equal(result["envelope_low"], poisson.ppf(0.05, mean))
    assert np.array_equal(result["envelope_high"], poisson.ppf(0.95, mean))


def test_the_closed_form_equals_simulating_the_riders():
    rates, leaving, observed = [9, 5, 12, 1], [0, 0.2, 0.5, 0.9], np.array([4, 12.5, 30, 2])
    audit, events = audit_of(rates, np.multiply(leaving, 10), [10] * 4, {}, strength=1e-9)
    result = compare_with_envelope(observed, audit.mean_load(events))
    random, load = np.random.default_rng(0), np.zeros(100_000, dtype=int)
    for stop in range(4):
        load = load - random.binomial(load, leaving[stop]) + random.poisson(rates[stop], len(load))
        envelope = np.quantile(load, [0.05, 0.95], method="inverted_cdf")
        assert [result["envelope_low"][stop], result["envelope_high"][stop]] == envelope.tolist()
        assert result["envelope_mean"][stop] == pytest.approx(load.mean(), abs=0.05)
        assert result["w1"][stop] == pytest.approx(wasserstein_distance(load, [observed[stop]]), abs=0.05)
