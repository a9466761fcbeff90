"""Kinds of stop, from the points of interest around them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.preprocessing import StandardScaler

# A category names a cluster when it stands this many standard deviations above the mean of all stops.
DISTINCTIVE = 0.5
PROFILE_COLUMNS = ["cluster", "cluster_name", "stops", "category", "pois_per_km2", "z_score"]


@dataclass(frozen=True)
class StopLabels:
    cluster_of_stop: dict[str, int]
    # One row for each cluster and category, with PROFILE_COLUMNS.
    profiles: pd.DataFrame


def fit_stop_labels(densities: pd.DataFrame, training_stops: pd.Series, clusters: int) -> StopLabels | None:
    """K-Means on the training stops' standardised densities at one radius; it then labels every stop.

    None where the training stops do not differ. Clusters are numbered from the fewest places to the most.
    """
    table = densities.pivot(index="stop_id", columns="category", values="pois_per_km2").fillna(0)
    training = table[table.index.isin(training_stops)].to_numpy(dtype=float)
    clusters = min(clusters, len(np.unique(training, axis=0))) if len(training) else 0
    if clusters < 2:
        return None
    scaler = StandardScaler().fit(training)
    kmeans = KMeans(clusters, n_init=4, random_state=0).fit(scaler.transform(training))
    # Means of the members, since K-Means' own centres carry rounding that varies with its threads.
    centres = np.array([training[kmeans.labels_ == cluster].mean(axis=0) for cluster in range(clusters)])
    order = np.argsort(centres.sum(axis=1), kind="stable")
    scores = scaler.transform(centres[order])
    names = _names(scores, list(table.columns))
    sizes = np.bincount(kmeans.labels_)[order]
    profiles = [
        (cluster, names[cluster], sizes[cluster], category, centres[order[cluster], i], scores[cluster, i])
        for cluster in range(clusters)
        for i, category in enumerate(table.columns)
    ]
    labels = np.argsort(order)[kmeans.predict(scaler.transform(table.to_numpy(dtype=float)))]
    return StopLabels(
        dict(zip(table.index, labels.tolist(), strict=True)), pd.DataFrame(profiles, columns=PROFILE_COLUMNS)
    )


def _names(scores: np.ndarray, categories: list[str]) -> list[str]:
    names = []
    for score in scores:
        leading = [categories[i] for i in np.argsort(-score, kind="stable")[:2] if score[i] >= DISTINCTIVE]
        names.append(" and ".join(leading) or ("few places" if score.max() < 0 else "mixed"))
    return [
        f"{name} (level {names[: i + 1].count(name)} of {names.count(name)})"
        if names.count(name) > 1
        else name
        for i, name in enumerate(names)
    ]
