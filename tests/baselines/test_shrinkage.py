import numpy as np
import pandas as pd
import pytest

from paxload_assets.baselines.shrinkage import ShrunkRatio, nested_groups

TRAINING = pd.DataFrame({"stop": ["a", "a", "b", "b"], "hour": [7, 8, 7, 7], "trip": [0, 1, 0, 1]})
LOAD = np.array([10.0, 20, 2, 8])


def groups(frame):
    return nested_groups(frame, ["stop"], ["hour"])


def test_each_level_is_shrunk_toward_the_one_above():
    mean = ShrunkRatio(groups(TRAINING), LOAD, strength=2)
    asked = pd.DataFrame({"stop": ["a", "a", "a", "new", None], "hour": [7.0, 12, np.nan, 7, 7]})
    # Overall 10; stop a (30 + 2 * 10) / 4 = 12.5; stop a at seven (10 + 2 * 12.5) / 3.
    assert mean.predict(groups(asked)) == pytest.approx([35 / 3, 12.5, 12.5, 10, 10])


def test_leaving_a_trip_out_equals_fitting_without_it():
    trip = TRAINING["trip"].to_numpy()
    means = ShrunkRatio(groups(TRAINING), LOAD, 2).predict_without_own_trip(groups(TRAINING), LOAD, trip)
    for own in (trip == 0, trip == 1):
        others = ShrunkRatio(groups(TRAINING[~own]), LOAD[~own], 2)
        assert means[own] == pytest.approx(others.predict(groups(TRAINING[own])))
