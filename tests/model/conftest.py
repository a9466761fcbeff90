import copy

import pytest

from paxload_assets import LoadEstimator
from tests.model.fleet import fleet


@pytest.fixture(scope="package")
def events():
    return fleet()


@pytest.fixture(scope="package")
def fitted(events):
    return LoadEstimator().fit(events)


@pytest.fixture
def model(fitted):
    """A copy whose parameters a test may set."""
    return copy.copy(fitted)


@pytest.fixture(scope="package")
def loop():
    """Events of a loop route, and a model fitted on them."""
    events = fleet(loop=True, days=3)
    return events, LoadEstimator().fit(events)
