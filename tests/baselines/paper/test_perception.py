import pickle

import numpy as np
import pytest
from pydantic import ValidationError

from paxload_assets.baselines.paper.anchor import DEVICE_COLUMNS
from paxload_assets.baselines.paper.model import Training, Trajectories
from paxload_assets.baselines.paper.perception import Context, fit_perception, propose
from paxload_assets.settings.study import PaperSettings
from tests.visits import MANUAL, NAN, QUICK, service_day, trips_of

DAY = service_day()


def test_the_anchor_never_reaches_perception():
    """Give Wi-Fi the answers, or take it away: neither the features, the fit nor the proposals notice."""
    telltale = DAY.assign(**dict.fromkeys([*DEVICE_COLUMNS.values(), "scans"], DAY["manual_boardings"]))
    absent = DAY.assign(devices=NAN, scans=0)
    one, other = Training(telltale, QUICK), Training(absent, QUICK)
    assert np.array_equal(one.features, other.features)
    model = one.fit(Context())
    assert pickle.dumps(model.plain.regressor) == pickle.dumps(other.fit(Context()).plain.regressor)
    with_wifi, without = (Trajectories(model, events).of("rule_fusion") for events in (telltale, absent))
    assert np.array_equal(with_wifi["boardings"], without["boardings"])
    assert np.array_equal(with_wifi["alightings"], without["alightings"])
    assert not np.allclose(with_wifi["load"], without["load"])


def test_a_training_row_never_sees_its_own_trips_ride_check():
    changed = DAY.copy()
    changed.loc[changed["trip_id"] == "t00", MANUAL] += 30
    before, after = Training(DAY, QUICK).features, Training(changed, QUICK).features
    assert after[:10] == pytest.approx(before[:10])
    assert (after[10:, -1] > before[10:, -1]).all()


@pytest.mark.parametrize("regressor", ["RandomForestRegressor", "DecisionTreeRegressor"])
def test_residuals_come_from_fits_that_did_not_see_the_row(regressor):
    random = np.random.default_rng(0)
    features, noise = random.random((200, 3)), random.uniform(0, 10, (200, 2))
    settings = PaperSettings(regressor=regressor, regressor_params={"min_samples_leaf": 1})
    fitted, proposals = fit_perception(features, noise, np.ones(200), trips_of(*[20] * 10), settings)
    assert np.corrcoef(propose(fitted, features)[:, 0], noise[:, 0])[0, 1] > 0.8
    assert abs(np.corrcoef(proposals[:, 0], noise[:, 0])[0, 1]) < 0.25


def test_reweighting_changes_the_fit_only_through_its_weights():
    def proposals(strength):
        model = Training(DAY, QUICK.model_copy(update={"reweight_strength": strength})).fit(Context())
        run = Trajectories(model, DAY)
        return run.of("no_reweight")["alightings"], run.of("rule_fusion")["alightings"]

    assert np.allclose(*proposals(0))
    assert not np.allclose(*proposals(0.5))


@pytest.mark.parametrize(
    ("devices", "scale"), [(DAY["manual_load"], 50), (DAY["devices"][::-1].to_numpy() ** 2, 3)]
)
def test_the_grid_search_trusts_a_good_anchor_and_not_a_bad_one(devices, scale):
    model = Training(DAY.assign(devices=devices), QUICK).fit(Context())
    assert model.reweighted.disagreement_scale == scale


def test_a_regressor_with_one_output_and_negative_predictions_serves_too():
    settings = PaperSettings(regressor="BayesianRidge")
    result = Trajectories(Training(DAY, settings).fit(Context()), DAY).of("rule_fusion")
    assert result["alightings"].min() == 0
    assert np.nanmean(np.abs(result["load"] - DAY["manual_load"])) < 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"regressor": "Rigde"}, 'Did you mean "Ridge"'),
        ({"regressor": "KNeighborsRegressor"}, "sample_weight"),
        ({"regressor_params": {"n_estimators": 0}}, "n_estimators"),
        ({"regressor_params": {"trees": 5}}, "trees"),
        ({"min_devices_per_rider": 6}, "above max_devices_per_rider"),
    ],
)
def test_unusable_settings_are_refused_with_the_cause(settings, message):
    with pytest.raises(ValidationError, match=message):
        PaperSettings(**settings)
