"""How much each assumed constant of the default model matters: the change in error when it is doubled.

Run: PAXLOAD_TEST_DATA=/path/to/data python -m benchmarks.sensitivity [NAME[=VALUE] ...]
A share is doubled in its odds. It takes about a quarter of an hour, most of it compiling.
"""

import multiprocessing
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numba import njit

from benchmarks.scoring import MANUAL, blanked, events_of, rmse, without_truth
from paxload_assets import LoadEstimator
from paxload_assets.model import constants
from paxload_assets.model.kernel import inference
from paxload_assets.model.kernel.compiling import FILES


def assumed() -> list[str]:
    text = Path(constants.__file__).read_text(encoding="utf-8")
    lines = re.findall(
        r"^([A-Z_, ]+) =", text[text.index("# ASSUMED") : text.index("# BUDGETS")], re.MULTILINE
    )
    return [name for line in lines for name in line.split(", ") if np.isscalar(getattr(constants, name))]


def cases() -> dict[str, pd.DataFrame]:
    """Between them they have checks and none, scans and none, taps, and riders at the terminals."""
    modern = events_of("salvador-modern")
    trips = modern.groupby(["service_date", "trip_id"])
    cut = modern[(trips.cumcount() >= 3) & (trips.cumcount(ascending=False) >= 3)]
    return {
        "poor sensors": events_of("salvador-harsh"),
        "cut, unchecked": blanked(cut, *MANUAL),
        "taps": events_of("salvador-fares"),
    }


def errors(trial: str | None) -> dict[str, float]:
    if trial:
        name, _, given = trial.partition("=")
        value = getattr(constants, name)
        setattr(
            constants,
            name,
            float(given) if given else 2 * value / (1 + value) if 0 < value < 1 else 2 * value,
        )
        if any(f"const.{name}" in file.read_text(encoding="utf-8") for file in FILES):  # it is compiled in
            for entry in ("_run_trips", "_run_scans"):
                setattr(inference, entry, njit(getattr(inference, entry).py_func, error_model="numpy"))
    scores = {}
    for label, events in cases().items():
        seen = without_truth(events)
        scores[label] = rmse(LoadEstimator().fit(seen).predict(seen)["load"], events[events["checked"] == 0])
    return scores


def main() -> None:
    trials, usual = sys.argv[1:] or assumed(), pd.Series(errors(None))
    print("Change of the per-trip RMSE, in per cent. The sensors are simulated.")
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for trial, scores in zip(trials, pool.imap(errors, trials), strict=True):
            changes = 100 * (pd.Series(scores) / usual - 1)
            print(
                f"{trial:24}", *(f"{label} {change:+5.1f} " for label, change in changes.items()), flush=True
            )


if __name__ == "__main__":
    main()
