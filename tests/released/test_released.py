"""What a release offered keeps working, and what it stored keeps opening.

The files beside this one are frozen. A release adds lines to surface.txt and new files; it changes no old ones.
"""

from pathlib import Path

import pandas as pd

import paxload_assets
from paxload_assets.assets.graph import project_definitions
from paxload_assets.cli import main
from paxload_assets.project import Project
from paxload_assets.settings.load import load_settings, setting_names
from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.catalog import catalog

HERE = Path(__file__).parent


def surface():
    specs = project_definitions(Project(HERE), Settings(timezone="UTC")).resolve_all_asset_specs()
    return {
        *(f"python {name}" for name in paxload_assets.__all__ if getattr(paxload_assets, name)),
        *(f"command {name} {flag}" for name, c in main.commands.items() for p in c.params for flag in p.opts),
        *(f"setting {name}" for name in setting_names()),
        *(f"asset {spec.key.to_user_string()}" for spec in specs),
        *(f"column {t.name}.{c.name} {c.type}" for t in catalog().values() if t.published for c in t.columns),
    }


def test_nothing_released_has_gone():
    assert set((HERE / "surface.txt").read_text().splitlines()) - surface() == set()


def test_settings_of_format_1_load():
    settings = load_settings(HERE / "settings-1.toml")
    assert (settings.capacity, settings.sources.apc.columns["trip_id"]) == (60, ["ROUTE", "TRIP"])


def test_a_model_of_format_1_loads_and_remembers_its_demand():
    # It was fitted on trips where ten board at A, six leave at B and four at C.
    model = paxload_assets.LoadEstimator.load(HERE / "model-1.zip")
    visits = {
        "service_date": "2026-03-03",
        "trip_id": "t",
        "stop_sequence": [1, 2, 3],
        "stop_id": list("ABC"),
    }
    assert model.capacity == 60
    assert model.predict(pd.DataFrame(visits))["load"].round().tolist() == [10, 4, 0]
