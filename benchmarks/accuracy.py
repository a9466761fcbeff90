"""The trip model's accuracy, coverage and speed on the public data sets, against its targets.

Run: PAXLOAD_TEST_DATA=/path/to/data python benchmarks/accuracy.py
It exits with status 1 if a target is missed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from paxload_assets import LoadEstimator
from paxload_assets.methods import fit_method
from paxload_assets.project import Project
from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.query import open_warehouse

TRIP = ["service_date", "trip_id"]
MANUAL = ["manual_boardings", "manual_alightings", "manual_load"]
SETTINGS = Settings(timezone="UTC")
DRAWS = 5  # of 15 checked trips
# Data set, what is done to it, and the target for the smoother: riders, or a multiple of rule_fusion.
CASES = [
    ("salvador-harsh", "as it is", 5.0),
    ("salvador-harsh", "no Wi-Fi", 6.5),
    ("salvador-harsh", "15 checked trips", 6.2),
    ("salvador-harsh", "no ride checks", 7.5),
    ("salvador-harsh", "ends cut off", 0.8),
    ("salvador-modern", "as it is", 2.45),
    ("salvador-modern", "no ride checks", 2.8),
    ("salvador-modern", "ends cut off", 0.8),
]
Check = tuple[str, float, float, float]  # what, the figure, and the range that it should lie in


def build(source: Path, table: str, *options: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder))
        shutil.copytree(source / "inputs", project.inputs, copy_function=shutil.copyfile)
        shutil.copyfile(source / "paxload.toml", project.settings_file)
        command = [sys.executable, "-m", "paxload_assets", "build", "--project", folder, *options]
        subprocess.run(command, check=True, capture_output=True)
        with open_warehouse(project.warehouse) as warehouse:
            return warehouse.execute(f"select * from {table} order by all").df()


def with_truth(source: Path) -> pd.DataFrame:
    truth = pd.read_csv(source / "truth.csv", dtype={"trip_id": str}, parse_dates=["service_date"])
    truth = truth[[*TRIP, "stop_sequence", "load", "checked"]].rename(columns={"load": "truth"})
    return build(source, "core.stop_events", "--skip-study").merge(truth, validate="one_to_one")


def variants(events: pd.DataFrame, change: str) -> Iterator[pd.DataFrame]:
    trips = events.groupby(TRIP)
    if change == "no Wi-Fi":
        yield events.assign(scans=0, **dict.fromkeys(events.filter(like="devices"), np.nan))
    elif change == "no ride checks":
        yield events.assign(**dict.fromkeys(MANUAL, np.nan))
    elif change == "15 checked trips":
        trip = trips.ngroup()
        for seed in range(DRAWS):
            kept = trip.isin(
                np.random.default_rng(seed).choice(trip[events["checked"] == 1].unique(), 15, False)
            )
            yield events.assign(**{name: events[name].where(kept) for name in MANUAL})
    elif change == "ends cut off":
        yield events[(trips.cumcount() >= 3) & (trips.cumcount(ascending=False) >= 3)]
    else:
        yield events


def score(events: pd.DataFrame) -> dict[str, float]:
    """Per-trip RMSE by method, and the smoother's intervals, on the trips that no checker rode."""
    seen, unchecked = events.drop(columns=["truth", "checked"]), events[events["checked"] == 0]
    model = LoadEstimator().fit(seen)
    others = ["balanced", "rule_fusion"] if seen["manual_load"].notna().any() else ["balanced"]
    estimates = {method: fit_method(method, seen, SETTINGS).estimate(seen)[0] for method in others}
    estimates |= {
        readout: model.set_params(readout=readout).predict(seen) for readout in ("filter", "smoother")
    }
    scores = {}
    for method, loads in estimates.items():
        squared = unchecked.assign(error=(loads["load"] - unchecked["truth"]) ** 2)
        scores[method] = np.sqrt(squared.groupby(TRIP)["error"].mean()).mean()
    ours = estimates["smoother"].loc[unchecked.index]
    return scores | {
        "bias": (ours["load"] - unchecked["truth"]).mean(),
        "coverage": unchecked["truth"].between(ours["load_low"], ours["load_high"]).mean(),
        "width": (ours["load_high"] - ours["load_low"]).mean(),
    }


def salvador(data: Path, table: dict[str, pd.Series]) -> Iterator[Check]:
    sets = {name: with_truth(data / name) for name in sorted({case[0] for case in CASES})}
    for name, change, target in CASES:
        label = f"{name}, {change}"
        row = table[label] = pd.DataFrame(map(score, variants(sets[name], change))).mean()
        if change == "ends cut off":
            yield f"{label}: smoother / rule_fusion", row["smoother"] / row["rule_fusion"], 0, target
        else:
            yield f"{label}: smoother", row["smoother"], 0, target
        if change == "as it is":
            yield f"{label}: filter / rule_fusion", row["filter"] / row["rule_fusion"], 0, 0.9
        if change != "no ride checks":
            yield f"{label}: coverage", row["coverage"], 0.86, 0.95


def nara(data: Path, table: dict[str, pd.Series]) -> Iterator[Check]:
    summary = build(data / "nara", "marts.cv_summary").query("subset == 'all' and context == 'base'")
    means = summary.pivot(index="method", columns="metric", values="mean")
    row = means.loc[["rule_fusion", "filter", "smoother"], "rmse"]
    row["coverage"], row["width"] = means.loc["smoother", ["coverage_90", "interval_width"]]
    table["nara, cross-validation"] = row
    yield "nara: smoother", row["smoother"], 0, 4.2
    yield "nara: smoother / anchor_only", row["smoother"] / means.loc["anchor_only", "rmse"], 0, 1
    yield "nara: coverage", row["coverage"], 0.86, 0.95


def working_memory(model: LoadEstimator, events: pd.DataFrame) -> float:
    """Peak bytes while predicting, the result included."""
    tracemalloc.start()
    model.predict(events)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def san_francisco(data: Path) -> Iterator[Check]:
    events = build(data / "sf-muni", "core.stop_events", "--skip-study")
    model = LoadEstimator().fit(events)
    for readout in ("filter", "smoother"):
        start = time.process_time()
        loads = model.set_params(readout=readout).predict(events)
        yield (
            f"sf-muni: {readout}, visits per CPU second",
            len(events) / (time.process_time() - start),
            25e3,
            np.inf,
        )

    trip = events.groupby(TRIP).ngroup()
    running = (events["apc_boardings"] - events["apc_alightings"]).groupby(trip).cumsum()
    balanced = (running.groupby(trip).transform("last") == 0) & (running.groupby(trip).transform("min") >= 0)
    moved = (loads["load"] - running).abs()[balanced].groupby(trip).mean().mean()
    yield "sf-muni: riders moved on trips that balance, dead counters included", moved, 0, 1

    day = events[events["service_date"] == events["service_date"].min()]
    growth = (working_memory(model, events) - working_memory(model, day)) / (len(events) - len(day))
    yield "sf-muni: bytes per further visit, for the columns read and returned", growth, 0, 400


def main() -> None:
    if not os.environ.get("PAXLOAD_TEST_DATA"):
        sys.exit("Set PAXLOAD_TEST_DATA to the folder that holds the data sets.")
    data, table = Path(os.environ["PAXLOAD_TEST_DATA"]), {}
    checks = [*salvador(data, table), *nara(data, table), *san_francisco(data)]
    print(
        "Per-trip RMSE in riders, then the smoother's bias and intervals. Salvador's sensors are simulated."
    )
    print(
        pd.DataFrame(table).T[list(next(iter(table.values())).index)].round(2).to_string(na_rep=""),
        end="\n\n",
    )
    for what, figure, low, high in checks:
        print(
            f"{'met   ' if low <= figure <= high else 'MISSED'} {figure:10.2f} in [{low:g}, {high:g}]  {what}"
        )
    sys.exit(not all(low <= figure <= high for _, figure, low, high in checks))


if __name__ == "__main__":
    main()
