"""The compiled functions, run as plain Python against sums that can be done another way."""

import numpy as np
import pytest
from scipy import stats

from paxload_assets.model.kernel import doors, gaussian
from paxload_assets.model.kernel.records import LOAD, NODE, ON_GAIN
from paxload_assets.model.knowledge import Knowledge

FLEET = Knowledge().parameters().view(np.recarray)[0]


def blank_nodes(count):
    return np.zeros(count, NODE).view(np.recarray)


def test_smoothing_equals_conditioning_the_joint_gaussian():
    # Three stops add 10, 4 and -6 riders. Each flow has its own noise, and the first two share a gain.
    flows, slopes, noises = np.array([10.0, 4, -6]), np.array([-10.0, -4, 0]), np.array([1.0, 0.5, 2])
    nodes = blank_nodes(4)
    nodes[0].covariance[ON_GAIN, ON_GAIN] = 0.04
    for stop in range(3):
        node = nodes[stop]
        gaussian.drive_on(node, FLEET)
        shared = gaussian.probe(node, (ON_GAIN, LOAD, LOAD, LOAD), (slopes[stop], 0.0, 0.0, 0.0))
        kind = gaussian.BOARDING if flows[stop] > 0 else gaussian.ALIGHTING
        gaussian.move(node, kind, flows[stop], shared + noises[stop])
        nodes[stop + 1] = node
    spread = gaussian.probe_load(nodes[2], 1.0) + 0.25  # the last load is seen to be 3
    gaussian.observe(nodes[2], (3 - 8) / spread, 1 / spread)
    later = blank_nodes(1)[0]
    smoothed = np.array([gaussian.look_back(nodes[stop], later, FLEET) for stop in (2, 1, 0)])[::-1]

    adding = np.tril(np.ones((3, 3)))
    covariance = adding @ (0.04 * np.outer(slopes, slopes) + np.diag(noises)) @ adding.T
    gain = covariance[2] / (covariance[2, 2] + 0.25)
    loads = adding @ flows + gain * (3 - 8)
    np.testing.assert_allclose(smoothed[:, 0], loads)
    np.testing.assert_allclose(smoothed[:, 1], np.diag(covariance) - gain * covariance[2])
    np.testing.assert_allclose(smoothed[:, 2] - smoothed[:, 3], np.diff(loads, prepend=0))


def test_a_bound_gives_the_moments_of_a_truncated_normal():
    node = blank_nodes(1)[0]
    node.state[LOAD], node.covariance[LOAD, LOAD] = -2.0, 100.0
    chance = gaussian.bound_load(node, 0.0, 1.0)
    truncated = stats.truncnorm(0.2, np.inf, loc=-2, scale=10)
    assert chance == pytest.approx(stats.norm.sf(0.2), rel=1e-3)
    assert node.state[LOAD] == pytest.approx(truncated.mean(), rel=1e-2)
    assert node.covariance[LOAD, LOAD] == pytest.approx(truncated.var(), rel=1e-2)


@pytest.mark.parametrize("count", [0, 1, 4, 13, 25])
def test_a_count_is_riders_plus_phantoms(count, monkeypatch):
    monkeypatch.setattr(doors, "SURGE_RATE", 0.0)
    phantoms = np.arange(count + 1)
    joint = stats.poisson.pmf(phantoms, 0.3) * stats.nbinom.pmf(
        count - phantoms, 2, 1 / 3
    )  # mean 4, variance 12
    probability, riders, _, _ = doors.explain_count(count, 4.0, 12.0, 0.3)
    assert probability == pytest.approx(joint.sum(), rel=1e-2)
    assert riders == pytest.approx(count - joint @ phantoms / joint.sum(), abs=1e-2)
