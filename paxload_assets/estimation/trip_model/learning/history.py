"""Demand: boardings per visit, and the share of riders who alight, by route, stop and hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from ..events import Events
from ..kernel.records import DEFAULTS
from ..knowledge import LARGEST_SHARE, Knowledge, Table, level_keys
from .sample import Pass, is_checked

SCAN_WEIGHT = 0.1  # flows known only through scans are mostly history repeating itself
OUTLIER = 6.0
LAGS = range(1, 9)
FOLDS = 8
STRENGTHS = (0.5, 1.5, 5.0, 15.0, 50.0, 200.0, 2000.0)  # riders' worth of pull toward the coarser level
TRIAL_VISITS = 20_000
PRIOR_SHARE = 0.1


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
    inherited = (1 - trips["starts"][:, 0]) * trips["usual_load"]
    balanced = np.where(trips["ends_empty"] > 0.5, np.clip((ons + inherited) / offs, 0.5, 2), 1.0)
    off *= balanced[events.trip]
    load = events.running(on - off) + inherited[events.trip]
    plausible = (ons + offs > 1) & (np.abs(ons - offs) < 0.3 * (ons + offs) + 5)
    weight = np.where(plausible, 1.0, 0.1 * (ons + offs > 1))[events.trip] * ~np.isnan(visits["on"])

    checked = ~np.isnan(visits["manual_load"])
    change = np.nan_to_num(visits["manual_load"] - events.before(visits["manual_load"], 0.0))
    by_change = checked & (weight == 0)
    on, off = np.where(by_change, np.maximum(change, 0), on), np.where(by_change, np.maximum(-change, 0), off)
    on = np.where(np.isnan(visits["manual_on"]), on, visits["manual_on"])
    off = np.where(np.isnan(visits["manual_off"]), off, visits["manual_off"])
    load = np.where(checked, visits["manual_load"], np.clip(load, 0, visits["capacity"]))
    weight = np.where(checked | ~np.isnan(visits["manual_on"]), 1.0, weight)
    return Flows(on, off, np.maximum(load - on + off, np.maximum(off, 0)), weight)


class History:
    """Fits the factors of every level, and predicts each trip from the other trips alone."""

    def __init__(self, events: Events) -> None:
        self._groups = {level: pd.factorize(keys, sort=True) for level, keys in level_keys(events).items()}
        self._fold = events.trip % FOLDS
        self._trial = slice(None, None, len(events) // TRIAL_VISITS + 1)

    def fit(self, flows: Flows, known: Knowledge) -> tuple[np.ndarray, np.ndarray]:
        """Store the factors, and return each visit's boarding rate and alighting share out of sample."""
        ons, rate = self._chain(flows.weight * flows.boardings, flows.weight, 1.0, np.inf)
        offs, share = self._chain(
            flows.weight * flows.alightings, flows.weight * flows.arrival, PRIOR_SHARE, LARGEST_SHARE
        )
        for level, (_, keys) in self._groups.items():
            known.tables[level] = Table(keys, np.column_stack([ons[level], offs[level]]))
        return rate, share

    def _chain(
        self, riders: np.ndarray, exposure: np.ndarray, start: float, most: float
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        factors = {}
        fitted, held_out = np.full(len(riders), start), np.full(len(riders), start)
        for level, (group, keys) in self._groups.items():
            cell = group * FOLDS + self._fold
            seen = np.bincount(cell, riders, len(keys) * FOLDS).reshape(-1, FOLDS)
            expected = np.bincount(cell, exposure * fitted, len(keys) * FOLDS).reshape(-1, FOLDS)
            all_seen, all_expected = seen.sum(axis=1), expected.sum(axis=1)
            others_seen = np.maximum(all_seen[:, None] - seen, 0).ravel()
            # The other folds are compared with what the coarser levels make of them without this fold.
            others_expected = (all_expected[:, None] - expected).ravel()
            trial = cell[self._trial]
            strength = _best_strength(
                riders[self._trial],
                exposure[self._trial],
                held_out[self._trial],
                others_seen[trial],
                others_expected[trial] * (held_out[self._trial] / fitted[self._trial]),
                most,
            )
            held_out *= (others_seen[cell] + strength) / (
                others_expected[cell] * held_out / fitted + strength
            )
            factors[level] = (np.maximum(all_seen, 0) + strength) / (all_expected + strength)
            fitted *= factors[level][group]
        factors["fleet"] = factors["fleet"] * start
        return factors, held_out


def _best_strength(
    riders: np.ndarray,
    exposure: np.ndarray,
    so_far: np.ndarray,
    seen: np.ndarray,
    expected: np.ndarray,
    most: float,
) -> float:
    """The shrinkage under which the other trips predict each trip best, by Poisson deviance."""

    def loss(strength: float) -> float:
        mean = np.minimum(so_far * (seen + strength) / (expected + strength), most)
        return float(np.sum(exposure * mean - np.maximum(riders, 0) * np.log(mean)))

    return min(STRENGTHS, key=loss)


def smoothed_flows(run: Pass) -> Flows:
    loads, visits = run.loads, run.visits
    on, off = np.maximum(loads["boardings"], 0), np.maximum(loads["alightings"], 0)
    counted = (~np.isnan(visits["on"]) | ~np.isnan(visits["off"])) * (1 - loads["silent"])
    weight = np.maximum.reduce([is_checked(visits), counted, SCAN_WEIGHT * ~np.isnan(visits["devices"])])
    return Flows(on, off, np.maximum(loads["load"] - on + off, off), weight)


def learn_spread(events: Events, flows: Flows, visits: np.ndarray, known: Knowledge) -> None:
    """How far flows stray from history: stop by stop, and together along a trip."""
    alighting = visits["share"] * flows.arrival
    for door, level, flow, mean, plain in (
        ("on", "demand_variance", flows.boardings, visits["rate"], visits["rate"]),
        ("off", "turnover_variance", flows.alightings, alighting, alighting * (1 - visits["share"])),
    ):
        weight = (flows.weight > 0.5) / (1 + plain)
        residual = np.clip(
            flow - mean,
            -OUTLIER * np.sqrt(plain * (1 + plain) + 1),
            OUTLIER * np.sqrt(plain * (1 + plain) + 1),
        )
        # Neighbouring stops share the trip's level and nothing else.
        together = possible = 0.0
        for lag in LAGS:
            pair = (
                weight[lag:]
                * weight[:-lag]
                * (events.trip[lag:] == events.trip[:-lag])
                * plain[lag:]
                * plain[:-lag]
            )
            pair_scale = plain[lag:] * plain[:-lag] + 1e-12
            together += pair @ (residual[lag:] * residual[:-lag] / pair_scale)
            possible += pair.sum() * known.fleet["demand_memory"] ** lag
        shared = float(np.clip((together + 50 * DEFAULTS[level]) / (possible + 50), 0.01, 1.0))

        root = weight / np.sqrt(plain + 0.1) / np.sqrt(1 + plain)
        design = np.vstack([np.column_stack([plain, plain**2]) * root[:, None], 2 * np.eye(2)])
        guess = [2 * DEFAULTS[f"{door}_clumping"], 2 * DEFAULTS[f"{door}_dispersion"]]
        clumping, dispersion = nnls(
            design, np.append((residual**2 - plain - shared * plain**2) * root, guess)
        )[0]
        known.fleet.update(
            {level: shared, f"{door}_clumping": clumping + 0.01, f"{door}_dispersion": dispersion + 0.01}
        )
