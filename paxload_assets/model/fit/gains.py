"""The fleet's and each vehicle's usual gains."""

from dataclasses import replace

import numpy as np

from paxload_assets.groups import Lookup, shrunk

from .. import constants as const
from ..run import FLOWS, Run
from .statistics import Readings, group_effects


def _readings(run: Run, name: str, prior: np.ndarray) -> Readings:
    """What each trip with a sound counter says by itself."""
    sound = np.maximum(run.results["sound"], 1e-12)
    mean, variance = run.results[name] / sound, run.results[f"{name}_variance"] / sound
    prior_variance = run.parameters.fleet[f"{name}_variance"]
    return Readings.without_prior(prior, prior_variance, mean, variance, sound * run.counted)


def _unproven_level(run: Run, gap: float) -> float:
    """The shared log gain at which sound trips have as many riders as the door that counts more has counts."""
    fleet, trips = run.parameters.fleet, run.events.trips
    weight = (run.results["sound"] * ~run.checked * (run.results["spikes"] < 0.5))[trips.trip]
    gains = []
    for (door, flow), half in zip(FLOWS.items(), (0.5, -0.5), strict=True):
        known = weight * ~np.isnan(run.visits[door])
        counts = known @ np.nan_to_num(run.visits[door]) - weight[trips.starts] @ run.results["crews"]
        surplus = np.log(shrunk(max(counts, 0), max(known @ run.loads[flow], 0), 1, const.FEW))
        gains.append(fleet[f"{door}_gain"] - half * gap - surplus)
    return min(gains)


def learn_gains(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Store the gains, and return each trip's on and off gain as its vehicle's other trips see them.

    Every trip shows the gap between its two gains, as its counts must nearly balance. Their shared level
    shows only against a checker; history and scans can merely rank the vehicles.
    """
    fleet, vehicle = run.parameters.fleet, run.events.of_trips("vehicle_id")
    gap = group_effects(
        _readings(run, "gain_gap", run.trips["on_gain"] - run.trips["off_gain"]),
        vehicle,
        (fleet["on_gain"] - fleet["off_gain"], const.FLEET_GAIN_VARIANCE),
        (const.VEHICLE_GAP_VARIANCE, const.VEHICLE_GAP_VARIANCE),
    )
    level = _readings(run, "shared_gain", (run.trips["on_gain"] + run.trips["off_gain"]) / 2)
    # Doors that err independently would have a quarter of the gap's variance in their mean.
    proven = group_effects(
        replace(level, weight=level.weight * run.checked),
        vehicle,
        (_unproven_level(run, gap.mean), const.FLEET_GAIN_VARIANCE),
        (gap.within / 4, gap.between / 4),
    )
    precision = level.weight / (proven.within + proven.between + level.variance)
    offset = (precision * ~run.checked) @ (level.value - proven.mean) / (precision @ ~run.checked + 1e-9)
    ranked = Readings(
        level.value - offset * ~run.checked, level.variance * np.where(run.checked, 1, 2), level.weight
    )
    shared = group_effects(ranked, vehicle, (proven.mean, 1e-8), (proven.within, proven.between), fixed=True)
    fleet.update(gain_gap_variance=gap.unexplained, shared_gain_variance=shared.unexplained)
    fleet["scale_variance"] = 1 / (const.UNSEEN_GAIN_SD**-2 + precision @ run.checked)
    held_out = []
    for name, half in (("on_gain", 0.5), ("off_gain", -0.5)):
        fleet[name] = shared.mean + half * gap.mean
        run.parameters.groups[name] = Lookup(
            gap.effects.keys, fleet[name] + shared.effects.rows + half * gap.effects.rows
        )
        held_out.append(fleet[name] + shared.held_out + half * gap.held_out)
    return held_out[0], held_out[1]
