"""What a trip's totals say of each regime. It only ranks hypotheses for pruning, so that the beam is spent well."""

import numpy as np

from paxload_assets.trips import Trips

from . import constants as const
from .kernel.records import EMPTY
from .regimes import TABLE


def promise(trips: Trips, visits: np.ndarray, priors: np.ndarray, fleet: dict[str, float]) -> np.ndarray:
    """For each trip and regime: 1, or less where a fault of one door cannot give these totals."""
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
