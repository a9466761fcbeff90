"""From the kernel's means and variances to the columns that are published for each visit."""

from itertools import compress, product

import numpy as np
from scipy.special import ndtr

from paxload_assets.trips import reconcile
from paxload_assets.vocabulary import basis_of

from . import constants as const
from .observations.counter import has_count
from .observations.ride_checks import is_checked
from .run import Run
from .uncounted import blended_load


def load_sd(run: Run) -> np.ndarray:
    """The standard deviation of each load, before calibration on ride checks."""
    shared = run.parameters.fleet["scale_variance"] * run.loads["load"] ** 2
    return np.sqrt(run.loads["variance"] + shared + const.ROUNDING_VARIANCE)


def final_load(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The estimate within capacity, and where neither a counter nor a checker stands behind it."""
    uncounted = ~run.seen((has_count(run.visits) & (run.loads["silent"] < 0.5)) | is_checked(run.visits))
    return np.clip(blended_load(run, uncounted), 0, run.visits["capacity"]), uncounted


def visit_columns(run: Run, crowded_share: float) -> dict[str, np.ndarray]:
    events, fleet = run.events, run.parameters.fleet
    capacity, checked = events["capacity"], ~np.isnan(events["manual_load"])
    load, uncounted = final_load(run)
    load = np.where(checked, events["manual_load"], load)
    scales = (fleet[f"{run.readout}_{case}_interval"] for case in ("uncounted", "counted"))
    sd = load_sd(run) * np.where(uncounted, *scales)
    # Loads are whole numbers, so reaching 56 riders means passing 55.5.
    threshold = np.ceil(crowded_share * capacity - 1e-9)
    return _flows(run, load) | {
        "load": load,
        "load_low": np.where(checked, load, np.maximum(load - const.Z_90 * sd, 0)),
        "load_high": np.where(checked, load, np.minimum(load + const.Z_90 * sd, capacity)),
        "p_crowded": np.where(checked, load >= threshold, ndtr((load - threshold + 0.5) / sd)),
        "basis": np.where(checked, "manual", _basis(run)),
    }


def _basis(run: Run) -> np.ndarray:
    counter = run.seen(has_count(run.visits)) & (run.loads["silent"] < 0.5)
    used = {"apc": counter, "wifi": run.seen(~np.isnan(run.visits["devices"])), "history": ~counter}
    names = [basis_of(compress(used, flags)) for flags in product((False, True), repeat=len(used))]
    return np.array(names, dtype=object)[np.ravel_multi_index(list(used.values()), (2,) * len(used))]


def _flows(run: Run, load: np.ndarray) -> dict[str, np.ndarray]:
    """The flows nearest to the estimated ones that lead from each published load to the next."""
    events, trips = run.events, run.events.trips
    manual_on, manual_off = events["manual_boardings"], events["manual_alightings"]
    on = np.where(np.isnan(manual_on), np.maximum(run.loads["boardings"], 0), manual_on)
    off = np.where(np.isnan(manual_off), np.maximum(run.loads["alightings"], 0), manual_off)
    inherited = np.clip(load - on + off, 0, np.maximum(events["capacity"], load))
    arrival = trips.previous(load, inherited)
    # What is left over goes to the flow that no checker counted, and mostly to the larger one.
    on_variance = np.where(np.isnan(manual_on), on + 0.1, 1e-12)
    off_variance = np.where(np.isnan(manual_off), off + 0.1, 1e-12)
    share = off_variance / (on_variance + off_variance)
    # A checker may see a rider get on and off at one stop; an estimate may not.
    flows = reconcile(arrival, load, np.column_stack([on, off]), share, np.fmax(arrival, manual_off))
    return {"arrival_load": arrival, "boardings": flows[:, 0], "alightings": flows[:, 1]}
