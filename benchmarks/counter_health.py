"""Precision and recall of the counter marts on simulated agencies, whose faults are known.

Run: python benchmarks/counter_health.py [--seeds 1 2 3] [--routes 6] [--counts-only]
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from paxload_assets.project import Project
from paxload_assets.simulate import simulate_agency, write_project
from paxload_assets.warehouse.query import open_warehouse

FAULTS = ("dead", "weak_boardings", "weak_alightings", "double_counting", "spike")


def judge(seed: int, routes: int, counts_only: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The true `fault` and the one `found`, for each trip and for each vehicle."""
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder))
        write_project(project.root, routes=routes, seed=seed)
        if counts_only:
            (project.inputs / "manual.csv").unlink()
            shutil.rmtree(project.inputs / "wifi")
        build = [sys.executable, "-m", "paxload_assets", "build", "--skip-study", "--project", folder]
        subprocess.run(build, check=True, capture_output=True)
        with open_warehouse(project.warehouse) as db:
            trips = db.sql("select service_date, trip_id, counter_condition as found from marts.trips").df()
            repairs = db.sql("select vehicle_id, fault as found from marts.counter_repairs").df()
    agency = simulate_agency(routes=routes, seed=seed)
    return agency.trip_faults.merge(trips), agency.vehicle_faults.merge(repairs, how="left")


def score(true: pd.Series, found: pd.Series) -> dict[str, float]:
    hits = (true & found).sum()
    return {
        "true": true.sum(),
        "found": found.sum(),
        "precision": hits / max(found.sum(), 1),
        "recall": hits / max(true.sum(), 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[21, 22, 23, 24, 25])
    parser.add_argument("--routes", type=int, default=6)
    parser.add_argument("--counts-only", action="store_true", help="leave out the ride checks and the Wi-Fi")
    options = parser.parse_args()

    judged = [judge(seed, options.routes, options.counts_only) for seed in options.seeds]
    trips, vehicles = (pd.concat(frames, ignore_index=True) for frames in zip(*judged, strict=True))
    lasting = vehicles["fault"] != "healthy"
    scores = {
        "vehicles with a lasting fault": score(lasting, vehicles["found"].notna()),
        "vehicles with a dead counter": score(vehicles["fault"] == "dead", vehicles["found"] == "dead"),
        "trips with any fault": score(trips["fault"].isin(FAULTS), trips["found"].isin(FAULTS)),
        **{f"trips: {fault}": score(trips["fault"] == fault, trips["found"] == fault) for fault in FAULTS},
    }
    print(f"Simulated: {len(vehicles):,} vehicles and {len(trips):,} trips, seeds {options.seeds}")
    print(pd.DataFrame.from_dict(scores, orient="index").round(3).to_string())
    print("\nEach vehicle's lasting fault, against the one that the repair list names")
    print(pd.crosstab(vehicles["fault"], vehicles["found"].fillna("not listed")).to_string())


if __name__ == "__main__":
    main()
