"""The verdict on each trip's counter."""

import numpy as np

from . import constants as const
from .observations.counter import has_count
from .regimes import CONDITIONS, HEALTHY
from .run import FLOWS, Run


def trip_columns(run: Run) -> dict[str, np.ndarray]:
    trips, conditions = run.events.trips, run.results["conditions"].copy()
    healthy = conditions[:, HEALTHY].copy()
    conditions[:, HEALTHY] = 0
    conditions[np.arange(len(trips)), _steady_fault(run)] += healthy
    absent = trips.sum(has_count(run.visits)) == 0
    condition = np.where(absent, "absent", np.array(CONDITIONS, dtype=object)[conditions.argmax(axis=1)])
    columns = {
        "counter_condition": condition,
        "condition_probability": np.where(absent, 1.0, np.minimum(conditions.max(axis=1), 1.0)),
    }
    for door, flow in FLOWS.items():
        riders = np.maximum(run.loads[flow], 0) + 1e-6
        unknown = (condition == "dead") | (trips.sum(~np.isnan(run.visits[door])) == 0)
        columns[f"{flow}_gain"] = np.where(
            unknown, np.nan, trips.sum(riders * run.gains(door)) / trips.sum(riders)
        )
    return columns


def _steady_fault(run: Run) -> np.ndarray:
    """A fault that lasts may end up in the vehicle's own gain, and is a fault all the same."""
    on, off = (run.results[name] - run.parameters.fleet[name] for name in ("on_gain", "off_gain"))
    faults = {
        "weak_boardings": (on < -const.LASTING_FAULT) & (on < off),
        "weak_alightings": off < -const.LASTING_FAULT,
        "double_counting": np.maximum(on, off) > const.LASTING_FAULT,
    }
    return np.select(list(faults.values()), [CONDITIONS.index(name) for name in faults], HEALTHY)
