import numpy as np
import pytest

from paxload_assets.baselines.paper.anchor import calibrate_anchor
from paxload_assets.errors import InputError
from paxload_assets.settings.study import PaperSettings
from tests.visits import NAN, visits


def test_each_hours_ratio_is_shrunk_toward_the_overall_one():
    training = visits(hour=[7, 7, 9, 9, 9], devices=[10, 10, 10, 10, NAN])
    anchor = calibrate_anchor(training, np.array([30, 30, 10, 10, 99]), PaperSettings(shrinkage_visits=2))
    # Overall 80 / 40 = 2, counting for 20 devices: (60 + 40) / 40 at seven and (20 + 40) / 40 at nine.
    seen = visits(hour=[7, 9, 15, NAN, 7], devices=[4, 4, 4, 4, NAN])
    assert anchor.predict(seen) == pytest.approx([10, 6, 8, 8, NAN], nan_ok=True)


@pytest.mark.parametrize(("devices", "load", "ratio"), [(1, 50, 10), (100, 1, 0.2)])
def test_devices_per_rider_stay_within_bounds(devices, load, ratio):
    anchor = calibrate_anchor(visits(hour=[7], devices=[devices]), np.array([load]), PaperSettings())
    assert anchor.riders_per_device[7] == pytest.approx(ratio)


def test_the_floor_that_follows_the_load_is_chosen_unless_one_is_set():
    training = visits(hour=7, devices=[40, 9, 30], devices_70=[1, 4, 8], devices_60=[1, 1, 1])
    load = np.array([2, 8, 16])
    assert calibrate_anchor(training, load, PaperSettings()).rssi_floor == -70
    assert calibrate_anchor(training, load, PaperSettings(rssi_floor=-60)).rssi_floor == -60
    with pytest.raises(InputError, match="no signal strengths"):
        calibrate_anchor(training, load, PaperSettings(rssi_floor=-80))


@pytest.mark.parametrize("devices", [NAN, 0])
def test_without_a_device_beside_a_known_load_there_is_no_anchor(devices):
    anchor = calibrate_anchor(visits(devices=[5, devices]), np.array([NAN, 3]), PaperSettings())
    assert not anchor.is_calibrated
    assert np.isnan(anchor.predict(visits(devices=[5]))).all()
