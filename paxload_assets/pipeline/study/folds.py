"""The work of one seed and fold. It takes and returns plain data, so it can run on any worker."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from paxload_assets.baselines.history import checked_trips
from paxload_assets.baselines.paper.anchor import UNCALIBRATED, Anchor, calibrate_anchor
from paxload_assets.baselines.paper.stop_labels import cluster_of_stop, cluster_stops
from paxload_assets.evaluation.fold_models import FoldModels, fit_fold, predict_fold
from paxload_assets.evaluation.folds import Split
from paxload_assets.evaluation.metrics import label_apc_bad, trip_metrics
from paxload_assets.evaluation.stress import stress_fold
from paxload_assets.methods import dump_model, load_model
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Chunk
from paxload_assets.pipeline.study.plan import split_of, study_events
from paxload_assets.pipeline.study.tables import (
    CALIBRATION,
    CLUSTERS,
    DENSITIES,
    METRICS,
    MODELS,
    PARTITIONS,
    PLAN,
    STAGES,
    TRAJECTORIES,
)
from paxload_assets.settings.project import Settings
from paxload_assets.trips import numbers

_TRIP_MODEL = "trip_model"


@dataclass(frozen=True)
class Fold:
    seed: int
    number: int
    split: Split
    settings: Settings
    inputs: dict[str, pd.DataFrame]
    """Each input table: this fold's rows if it is partitioned, else all."""


def make_partitions(build: Build, table: str, partitions: Sequence[str]) -> Iterator[Chunk]:
    work = {
        CLUSTERS: cluster_pois,
        CALIBRATION: calibrate,
        MODELS: fit,
        TRAJECTORIES: predict,
        METRICS: score,
    }[table]
    folds = load_folds(build, partitions, STAGES[table].inputs)
    is_slow = table in (MODELS, TRAJECTORIES) and len(folds) > 1
    results = build.map(work, folds) if is_slow else map(work, folds)
    for done, (partition, fold, rows) in enumerate(zip(partitions, folds, results, strict=True), start=1):
        if table == MODELS:
            build.progress(f"  fitted fold {done} of {len(folds)}")
        yield partition, rows.assign(seed=fold.seed, fold=fold.number)


def load_folds(build: Build, partitions: Sequence[str], inputs: Sequence[str]) -> list[Fold]:
    """Read up front, because a worker pool draws its tasks from another thread."""
    events = study_events(build)
    shared = {name: build.store.frame(name) for name in inputs if name not in (PLAN, *STAGES)}
    return [
        Fold(
            *PARTITIONS[partition],
            split_of(events, partition),
            build.settings,
            shared | {name: build.store.frame(name, [partition]) for name in inputs if name in STAGES},
        )
        for partition in partitions
    ]


def cluster_pois(fold: Fold) -> pd.DataFrame:
    densities = fold.inputs[DENSITIES]
    densities = densities[densities["stop_id"].isin(fold.split.events["stop_id"].unique())]
    training_stops = checked_trips(fold.split.training)["stop_id"].unique()
    tables = [
        cluster_stops(at_radius, training_stops, fold.settings.paper.poi_clusters).assign(radius_m=radius)
        for radius, at_radius in densities.groupby("radius_m")
    ]
    return pd.concat([table for table in tables if len(table)] or [pd.DataFrame()])


def calibrate(fold: Fold) -> pd.DataFrame:
    training = fold.split.training
    anchor = calibrate_anchor(training, numbers(training, "manual_load"), fold.settings.paper)
    table = pd.DataFrame({"riders_per_device": anchor.riders_per_device, "rssi_floor": anchor.rssi_floor})
    return table.reset_index(names="hour").dropna(subset="riders_per_device")


def fit(fold: Fold) -> pd.DataFrame:
    clusters = {
        f"poi_{radius!s}": cluster_of_stop(table)
        for radius, table in fold.inputs[CLUSTERS].groupby("radius_m")
    }
    models = fit_fold(fold.split.training, _anchor(fold), clusters, fold.settings.paper)
    named = {**models.by_context, _TRIP_MODEL: models.trip_model}
    return pd.DataFrame({"name": list(named), "model": [dump_model(model) for model in named.values()]})


def predict(fold: Fold) -> pd.DataFrame:
    return predict_fold(_models(fold), fold.split.unchecked, fold.split.held_out)


def score(fold: Fold) -> pd.DataFrame:
    quantile = fold.settings.study.apc_bad_quantile
    labels = label_apc_bad(checked_trips(fold.split.training), fold.split.held_out, quantile)
    return trip_metrics(fold.inputs[TRAJECTORIES]).merge(labels)


def stress(fold: Fold) -> pd.DataFrame:
    return stress_fold(_models(fold), fold.split, seed=fold.number)


def _anchor(fold: Fold) -> Anchor:
    table = fold.inputs[CALIBRATION]
    if table.empty:
        return UNCALIBRATED
    floor = table["rssi_floor"].iloc[0]
    return Anchor(None if pd.isna(floor) else int(floor), tuple(table["riders_per_device"]))


def _models(fold: Fold) -> FoldModels:
    table = fold.inputs[MODELS]
    models = {name: load_model(stored) for name, stored in zip(table["name"], table["model"], strict=True)}
    return FoldModels(trip_model=models.pop(_TRIP_MODEL), by_context=models)
