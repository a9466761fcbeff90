"""Matches and fills a week of San Francisco's schedule, and prints the table in docs/schedule.md.

    python benchmarks/schedule.py [FOLDER]

Needs $PAXLOAD_TEST_DATA, and takes about six minutes. The projects are kept if FOLDER is given.
"""

import os
import resource
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from speed import Run, build, show, visits

from paxload_assets.pipeline.build import open_build
from paxload_assets.pipeline.steps import FILLED
from paxload_assets.pipeline.tables.filling_window import windows
from paxload_assets.project import Project
from paxload_assets.schedule.hiding import choose_hidden, factor_up, hiding_test, score, sound_counts

TRIP = ["service_date", "trip_id"]
DRAWS = 5
WITH_STARTS = '[sources.apc]\ntime_format = "hhmm"\n[sources.apc.columns]\nscheduled_start = "id_trip"'


def built(
    root: Path, data: Path, *, feed: bool, starts: bool, counts: pd.DataFrame | None = None
) -> tuple[Run, float]:
    """A first build of sf-muni, and its CPU seconds."""
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(data / "sf-muni/inputs", root / "inputs", copy_function=shutil.copyfile)
    (root / "inputs").chmod(0o755)
    settings = (data / "sf-muni/paxload.toml").read_text()
    (root / "paxload.toml").write_text(
        settings.replace("[sources.apc.columns]", WITH_STARTS) if starts else settings
    )
    if feed:
        shutil.copyfile(data / "sf-muni-gtfs.zip", root / "inputs/schedule.zip")
    if counts is not None:
        counts.to_csv(
            root / "inputs/apc.csv.gz", index=False, compression={"method": "gzip", "compresslevel": 1}
        )
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    return build(root, "--skip-study"), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def table(root: Path, name: str) -> pd.DataFrame:
    with open_build(Project(root)) as project:
        return project.store.frame(name)


def right_matches(data: Path, counts: pd.DataFrame) -> pd.DataFrame:
    """From the files alone: the export's trip number is its scheduled start as HHMM."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.unpack_archive(data / "sf-muni-gtfs.zip", folder)
        trips, calls = (pd.read_csv(f"{folder}/{name}.txt", dtype=str) for name in ("trips", "stop_times"))
    feed = trips.merge(calls[calls["stop_sequence"] == "1"]).rename(columns={"trip_id": "right"})
    start = feed["departure_time"].str[:-3].str.replace(":", "").astype(int).astype(str)
    feed["trip_id"] = feed["route_id"] + "_" + feed["direction_id"] + "_" + start
    counted = counts[TRIP].drop_duplicates()
    counted["service_id"] = (
        counted["service_date"].dt.day_of_week.map({5: "saturday", 6: "sunday"}).fillna("weekday")
    )
    return counted.merge(feed[["service_id", "trip_id", "right"]])


def show_scores(name: str, scores: pd.Series) -> None:
    errors = scores["mean_error"], scores["factoring_mean_error"]
    show(
        f"{name}: mean error",
        "{:.1f} / {:.1f} = ".format(*errors) + f"{errors[0] / errors[1]:.2f} x",
        "0.88 x",
    )
    show(f"{name}: total", f"{scores['total_error']:+.1%}", "within 3%")
    coverage = (
        f"{scores['trip_coverage_90']:.1%} of trips, {scores['route_day_coverage_90']:.1%} of route-days"
    )
    show(f"{name}: 90% intervals hold", coverage, "85% to 95%")


def main(folder: Path, data: Path) -> None:
    counts = pd.read_csv(data / "sf-muni/inputs/apc.csv.gz", dtype=str)
    columns = list(counts)
    counts["service_date"] = pd.to_datetime(counts["date"])
    counts["trip_id"] = counts["id_route"] + "_" + counts["trip_direction"] + "_" + counts["id_trip"]
    right, ridership = right_matches(data, counts), {}

    # The first build after installing also compiles the estimator.
    built(folder / "plain", data, feed=False, starts=True, counts=counts[columns].head(5000))
    plain, plain_cpu = built(folder / "plain", data, feed=False, starts=True)
    for name in ("starts", "times"):
        run, cpu = built(folder / name, data, feed=True, starts=name == "starts")
        trips = table(folder / name, "marts.trips")
        found = right.merge(trips[trips["recorded"]], on=TRIP)
        hits, ridership[name] = (found["right"] == found["scheduled_trip_id"]).sum(), trips["boardings"].sum()
        if name == "starts":
            show("Matched rightly by scheduled start", f"{hits:,} of {len(right):,}", "all 11,783")
            times = f"{run.seconds:.0f} s / {plain.seconds:.0f} s = {run.seconds / plain.seconds:.1f} x"
            result = f"{times}; CPU {cpu:.0f} s / {plain_cpu:.0f} s = {cpu / plain_cpu:.1f} x; {run.peak_gb:.1f} GB"
            show(f"Building {visits(folder / name):,} visits, against no schedule", result, "3 x; under 3 GB")
        else:
            change = ridership["times"] / ridership["starts"] - 1
            show(
                "By stops and times alone",
                f"{hits / len(right):.1%}; ridership {change:+.2%}",
                "80%; within 1%",
            )

    with open_build(Project(folder / "starts")) as project:
        trips = windows(project)[0].read().trips
    draws = pd.DataFrame(hiding_test(trips, np.ones(len(trips), bool), seed) for seed in range(DRAWS))
    show_scores(f"Hiding test, mean of {DRAWS} draws", draws.mean(numeric_only=True))

    # Stricter than the product's own test: the load model does not see the hidden trips either.
    hidden, sound = choose_hidden(trips), sound_counts(trips)
    gone = pd.MultiIndex.from_frame(trips.loc[hidden, ["service_date", "recorded_trip_id"]])
    kept = counts.loc[~pd.MultiIndex.from_frame(counts[TRIP]).isin(gone), columns]
    built(folder / "hidden", data, feed=True, starts=True, counts=kept)
    scored = trips.assign(counted=sound, factored=factor_up(trips, sound.mask(hidden)))[
        hidden & sound.notna()
    ]
    filled = table(folder / "hidden", FILLED)[[*TRIP, "own_variance", "route_error", "day_error"]]
    published = table(folder / "hidden", "marts.trips")[
        [*TRIP, "boardings", "boardings_low", "boardings_high"]
    ]
    scored = scored[[*TRIP, "day", "route", "counted", "factored"]].merge(filled).merge(published).dropna()
    show_scores(f"One draw, deleted from the export ({len(scored):,} trips)", pd.Series(score(scored)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch), Path(os.environ["PAXLOAD_TEST_DATA"]))
