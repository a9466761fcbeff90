"""The last word on trips without a working counter.

There the model rests on history and scans, and knows least about how far to trust either. So its load is
blended with the two of them taken plainly, in the proportions that predicted the ride checks best.
"""

import numpy as np

from .events import Events

UNBLENDED = np.array([1.0, 0.0, 0.0, 0.0])  # weights of the model, the scans' dissent, history and a constant
SCAN_REACH = 5  # stops
SCAN_FADE = 0.5  # the weight of a scan against the next nearer one
MODEL_WEIGHT = 0.05  # where scans are this far off, the model's load stands in for them


def to_root(load: np.ndarray) -> np.ndarray:
    """The scale on which full and empty vehicles have errors of like size."""
    return np.sqrt(np.maximum(load, 0) + 1)


def opinions(events: Events, visits: np.ndarray, load: np.ndarray, smooth: bool) -> np.ndarray:
    """What the model, the scans nearby and history each say, with a row per term of the blend."""
    model = to_root(load)
    heard = ~np.isnan(visits["devices"])
    anchor = np.zeros(len(load))
    riders = (visits["devices"] - visits["background"])[heard] / visits["ratio"][heard]
    anchor[heard] = to_root(np.minimum(riders, visits["capacity"][heard]))
    total, weight = MODEL_WEIGHT * model, np.full(len(load), MODEL_WEIGHT)
    at = np.arange(len(load))
    first, last = events.first[events.trip], events.last[events.trip]
    for lag in range(-SCAN_REACH if smooth else 0, SCAN_REACH + 1):
        share = SCAN_FADE ** abs(lag) * (np.roll(heard, lag) & (at - lag >= first) & (at - lag <= last))
        total, weight = total + share * np.roll(anchor, lag), weight + share
    return np.array([model, total / weight - model, visits["typical"], np.ones(len(load))])


def blend(terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
    root = sum(weight * term for weight, term in zip(weights, terms, strict=True))
    return np.maximum(root, 1) ** 2 - 1
