"""Demand: boardings per visit, the share of riders who alight, and how far a trip strays from both."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ..events import Events
from ..kernel.doors import SURGE_RATE
from ..kernel.records import CARRIED, DEFAULTS, EMPTY, HEALTHY, SPIKE
from ..knowledge import LARGEST_SHARE, Knowledge, is_checked, set_demand
from ..readout import FLOWS, visit_gains
from .history import History
from .pooling import most_probable
from .sample import Pass

SCAN_WEIGHT = 0.1  # flows known only through scans are mostly history repeating itself
KEPT = 0.95  # of the load between trips in the first guess, so that a counter's drift cannot pile up
FAULT_WEIGHT = 0.3
SPREAD_VISITS = 6000
LAGS = range(1, 9)


@dataclass
class Flows:
    """The best guess so far of what happened at each visit. `weight` is 0 where it is only history's."""

    boardings: np.ndarray
    alightings: np.ndarray
    arrival: np.ndarray
    weight: np.ndarray


def rough_flows(events: Events, visits: np.ndarray, trips: np.ndarray, known: Knowledge) -> Flows:
    """A start that needs no history: ride checks, else counts scaled to meet the usual end loads."""
    phantoms = known.fleet["phantoms"]
    on = np.nan_to_num(visits["on"] - phantoms) / np.exp(trips["on_gain"])[events.trip]
    off = np.nan_to_num(visits["off"] - phantoms) / np.exp(trips["off_gain"])[events.trip]
    on, off = np.minimum(on, visits["capacity"]), np.minimum(off, visits["capacity"])
    ons, offs = np.maximum(events.per_trip(on), 1e-9), np.maximum(events.per_trip(off), 1e-9)
    inherited = (1 - trips["starts"][:, EMPTY]) * trips["usual_load"]
    carried = np.flatnonzero(trips["starts"][:, CARRIED] > 0.5)
    deficit = np.maximum.reduceat(events.running(off - on), events.first)
    for trip in carried[np.argsort(events["seconds"][events.first[carried]], kind="stable")]:
        before = trips["previous"][trip]
        inherited[trip] = max(KEPT * (inherited[before] + ons[before] - offs[before]), deficit[trip], 0)
    off *= np.where(trips["ends_empty"] > 0.5, np.clip((ons + inherited) / offs, 0.5, 2), 1.0)[events.trip]
    load = events.running(on - off) + inherited[events.trip]
    plausible = np.abs(ons - offs) < 0.3 * (ons + offs) + 5
    weight = (np.where(plausible, 1.0, 0.1) * (ons + offs > 1))[events.trip] * ~np.isnan(visits["on"])

    checked = ~np.isnan(visits["manual_load"])
    change = np.nan_to_num(visits["manual_load"] - events.before(visits["manual_load"], 0.0))
    by_change = checked & (weight == 0)
    on, off = np.where(by_change, np.maximum(change, 0), on), np.where(by_change, np.maximum(-change, 0), off)
    on = np.where(np.isnan(visits["manual_on"]), on, visits["manual_on"])
    off = np.where(np.isnan(visits["manual_off"]), off, visits["manual_off"])
    load = np.where(checked, visits["manual_load"], np.clip(load, 0, visits["capacity"]))
    weight = np.where(is_checked(visits), 1.0, weight)
    return Flows(on, off, np.maximum(load - on + off, np.maximum(off, 0)), weight)


def smoothed_flows(run: Pass, known: Knowledge) -> Flows:
    """The estimated flows, with their pull toward history undone so that history does not feed on itself."""
    loads, visits = run.loads, run.visits
    flows = []
    for door, name in FLOWS.items():
        flow, gain = np.maximum(loads[name], 0), visit_gains(run.events, run.loads, run.results, door, known)
        phantoms = known.fleet["phantoms"] * gain / np.exp(run.trips[f"{door}_gain"])[run.events.trip]
        unexplained = (visits[door] - phantoms - gain * flow) * (1 - loads["silent"])
        usable = (np.abs(unexplained) < 3 + 0.3 * flow) & np.isnan(visits[f"manual_{door}"])
        flows.append(flow + np.where(usable, unexplained / np.maximum(gain, 0.5), 0))
    counted = (~np.isnan(visits["on"]) | ~np.isnan(visits["off"])) * (1 - loads["silent"])
    counted *= np.maximum(
        run.results["conditions"][run.events.trip][:, [HEALTHY, SPIKE]].sum(axis=1), FAULT_WEIGHT
    )
    weight = np.maximum.reduce([is_checked(visits), counted, SCAN_WEIGHT * ~np.isnan(visits["devices"])])
    arrival = np.maximum(loads["load"] - loads["boardings"] + loads["alightings"], np.maximum(flows[1], 0))
    return Flows(flows[0], flows[1], arrival, weight)


def learn_demand(history: History, flows: Flows, visits: np.ndarray, known: Knowledge) -> None:
    """Store the rates, and give the training visits theirs as the other trips see them."""
    weight = flows.weight
    rate = history.fit("rate", weight * flows.boardings, weight, 1.0, known)
    share = history.fit("share", weight * flows.alightings, weight * flows.arrival, 0.1, known, LARGEST_SHARE)
    set_demand(visits, rate, share)


def learn_spread(run: Pass, flows: Flows, expected: np.ndarray, known: Knowledge) -> None:
    """How far flows stray from the `expected` visits: together along a trip, and stop by stop."""
    fleet, visits, trip = known.fleet, run.visits, run.events.trip
    sound = (run.results["conditions"][:, HEALTHY] > 0.5)[trip]
    alighting = expected["share"] * np.maximum(flows.arrival, 0.1)
    for door, level, flow, mean, plain in (
        ("on", "demand_variance", flows.boardings, expected["rate"], expected["rate"]),
        ("off", "turnover_variance", flows.alightings, alighting, alighting * (1 - expected["share"])),
    ):
        by_checker = ~np.isnan(visits[f"manual_{door}"]) | (is_checked(visits) & np.isnan(visits[door]))
        usable = by_checker | (sound & ~np.isnan(visits[door]))
        fleet[level] = _shared_variance(
            flow - mean, plain * usable, trip, DEFAULTS[level], fleet["demand_memory"]
        )

        rows = np.flatnonzero(usable & (plain > 0.5 * mean))
        rows = rows[:: len(rows) // SPREAD_VISITS + 1]
        gain = np.where(by_checker, 1.0, visit_gains(run.events, run.loads, run.results, door, known))
        noise = np.where(by_checker, 0.0, fleet["count_noise"] * mean + fleet["phantoms"])
        fleet[f"{door}_clumping"], fleet[f"{door}_dispersion"] = _clumping(
            count=np.where(by_checker, np.maximum(flow, 0), visits[door])[rows].round(),
            mean=(gain * mean + ~by_checker * fleet["phantoms"])[rows],
            base=(gain**2 * (plain + fleet[level] / 2 * plain**2) + noise)[rows],
            terms=(gain**2 * np.array([plain, plain**2]))[:, rows],
        )


def _shared_variance(
    residual: np.ndarray, plain: np.ndarray, trip: np.ndarray, guess: float, memory: float
) -> float:
    """The variance of a trip's level, from how the residuals of nearby stops move together."""
    limit = 6 * np.sqrt(1 + plain * (1 + plain))
    scaled, size = np.clip(residual, -limit, limit) * (plain > 0) / (1 + plain), plain / (1 + plain)
    together, possible = 50 * guess, 50.0
    for lag in LAGS:
        same = trip[lag:] == trip[:-lag]
        together += np.sum(same * scaled[lag:] * scaled[:-lag])
        possible += np.sum(same * size[lag:] * size[:-lag]) * memory**lag
    return float(np.clip(together / possible, 0.005, 1.0))


def _clumping(count: np.ndarray, mean: np.ndarray, base: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """The weights of the variance's `terms` under which negative binomial counts are likeliest."""
    width = 2 * mean + 2
    surge = np.log(SURGE_RATE * 2 * width**2 / (width + count + 0.5) ** 3) + gammaln(count + 1)

    def loss(weights: np.ndarray) -> float:
        excess = np.maximum(base + weights @ terms - mean, 0.01 * mean)
        size, odds = mean**2 / excess, excess / (mean + excess)
        usual = gammaln(size + count) - gammaln(size) + size * np.log1p(-odds) + count * np.log(odds)
        return -float(np.logaddexp(usual, surge).sum())

    return most_probable(loss, [DEFAULTS["on_clumping"], DEFAULTS["on_dispersion"]], 1.0)
