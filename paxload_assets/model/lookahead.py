"""What a whole trip says of each regime. It only ranks hypotheses for pruning, so that the beam is spent well."""

import numpy as np

from paxload_assets.trips import Trips

from . import constants as const
from .kernel.records import EMPTY
from .regimes import TABLE


def promise(trips: Trips, visits: np.ndarray, priors: np.ndarray, fleet: dict[str, float]) -> np.ndarray:
    """For each trip and regime, a rough likelihood against that of a sound counter."""
    return _by_totals(trips, visits, priors, fleet) * _by_profile(trips, visits)[:, TABLE["wiring"]]


def _by_profile(trips: Trips, visits: np.ndarray) -> np.ndarray:
    """How well each wiring puts the ons where history has them, were they geometric. Clumps halve the evidence."""
    per_rider = np.log(visits["rate"] / (1 + visits["rate"]))
    moved = np.nan_to_num(visits["rewired"][:, :, 0]) - np.nan_to_num(visits["on"])[:, None]
    evidence = np.add.reduceat(moved * per_rider[:, None], trips.starts)
    return np.exp(np.minimum(evidence / 2, -np.log(const.NEGLIGIBLE) / 2))


def _by_totals(trips: Trips, visits: np.ndarray, priors: np.ndarray, fleet: dict[str, float]) -> np.ndarray:
    """Less than 1 where a fault of one door cannot give these totals."""
    ons, offs = (trips.sum(visits[door])[:, None] for door in ("on", "off"))
    ratio = np.exp(priors["on_gain"] - priors["off_gain"])[:, None] * TABLE["on_gain"] / TABLE["off_gain"]
    share, counts = ratio / (1 + ratio), ons + offs
    binomial = counts * share * (1 - share)
    variance = binomial + binomial**2 * (
        TABLE["on_sd"] ** 2 + TABLE["off_sd"] ** 2 + fleet["gain_gap_variance"]
    )
    variance += 1 + (fleet["phantoms"] * trips.lengths[:, None]) ** 2
    aboard = (priors["usual_variance"] + priors["usual_load"] ** 2)[:, None]
    loaded = 1 - (priors["starts"][:, EMPTY] * priors["ends_empty"])[:, None]

    def fit(variance: np.ndarray) -> np.ndarray:
        return (1 + (ons - counts * share) ** 2 / variance / const.TAILS) ** -const.TAILS

    whole = (trips.sum(np.isnan(visits["on"] + visits["off"])) == 0)[:, None]
    one_door = TABLE["on_gain"] != TABLE["off_gain"]
    return np.where(whole & one_door, np.maximum(fit(variance), loaded * fit(variance + aboard)), 1.0)
