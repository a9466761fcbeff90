"""What ride checks say about estimates that were made without them."""

import numpy as np

from paxload_assets.groups import shrunk

from .. import constants as const
from ..readout import final_load, load_sd, sd_below_and_above
from ..run import Run
from ..uncounted import UNBLENDED, blend_terms, to_root


def learn_blend(run: Run, truth: np.ndarray) -> None:
    """A ridge regression toward the unblended model, in which every trip counts once."""
    scored = ~np.isnan(truth)
    terms, trip = blend_terms(run)[:, scored], run.events.trips.trip[scored]
    stops, miss = np.bincount(trip)[trip], to_root(truth[scored]) - UNBLENDED @ terms
    centre = terms[:-1].mean(axis=1)
    design = np.vstack([terms[:-1] - centre[:, None], terms[-1]])
    change = np.zeros(len(design))
    for _ in range(5):
        # Dividing by each trip's own error minimises the mean of those errors: one odd trip cannot rule.
        weight = 1 / (stops * np.sqrt(np.bincount(trip, (miss - change @ design) ** 2)[trip] / stops + 0.01))
        normal = (design * weight) @ design.T + const.BLEND_STRENGTH * np.eye(len(design))
        change = np.linalg.solve(normal, design @ (weight * miss))
    change[-1] -= change[:-1] @ centre
    run.parameters.set_family(f"{run.readout}_blend", UNBLENDED + change)


def learn_interval(run: Run, truth: np.ndarray, case: str) -> None:
    """What the intervals must be multiplied by to hold 90% of the loads on trips not yet seen."""
    load, uncounted = final_load(run)
    rows = ~np.isnan(truth) & (uncounted == (case == "uncounted"))
    if trips := len(np.unique(run.events.trips.trip[rows])):
        # Errors come a trip at a time, and the checks have also shaped the model: aim one standard error high.
        level = min(0.9 + const.INTERVAL_MARGIN / np.sqrt(trips), 0.96)
        scale = np.quantile((np.abs(load - truth) / load_sd(run))[rows], level) / const.Z_90
        run.parameters.fleet[f"{run.readout}_{case}_interval"] = shrunk(
            trips * scale, trips, 1, const.INTERVAL_STRENGTH
        )


def learn_crowded_interval(run: Run, truth: np.ndarray) -> None:
    """How far intervals must reach up to hold the loads that matter most: those of half of capacity or more."""
    (load, uncounted), name = final_load(run), f"{run.readout}_crowded_sd"
    rows, fleet = truth >= run.visits["capacity"] / 2, run.parameters.fleet
    if trips := len(np.unique(run.events.trips.trip[rows])):
        for fleet[name] in np.linspace(0, const.MOST_CROWDED_SD, 21):
            below, above = sd_below_and_above(run, load, uncounted)
            if (
                np.mean((np.abs(truth - load) <= const.Z_90 * np.where(truth > load, above, below))[rows])
                >= 0.9
            ):
                break
        fleet[name] = shrunk(trips * fleet[name], trips, const.LEARNED[name], const.INTERVAL_STRENGTH)
