"""What ride checks say about estimates that were made without them."""

import numpy as np

from ..readout import Z_90
from ..uncounted import UNBLENDED, to_root

ROUNDS = 5
BLEND_STRENGTH = 0.2  # checked trips' worth of trust in the unblended model
INTERVAL_STRENGTH = 2.0  # and in its own intervals


def blend_weights(terms: np.ndarray, truth: np.ndarray, trip: np.ndarray) -> np.ndarray:
    """A ridge regression toward the unblended model, in which every trip counts once."""
    stops, miss = np.bincount(trip)[trip], to_root(truth) - terms[0]
    centre = terms[:-1].mean(axis=1)
    design = np.vstack([terms[:-1] - centre[:, None], terms[-1]])
    change = np.zeros(len(design))
    for _ in range(ROUNDS):
        # Dividing by each trip's own error minimises the mean of those errors: one odd trip cannot rule.
        weight = 1 / (stops * np.sqrt(np.bincount(trip, (miss - change @ design) ** 2)[trip] / stops + 0.01))
        normal = (design * weight) @ design.T + BLEND_STRENGTH * np.eye(len(design))
        change = np.linalg.solve(normal, design @ (weight * miss))
    change[-1] -= change[:-1] @ centre
    return UNBLENDED + change


def interval_scale(error: np.ndarray, spread: np.ndarray, trip: np.ndarray) -> float:
    """What the intervals must be multiplied by to hold 90% of the loads on trips not yet seen."""
    trips = len(np.unique(trip))
    if not trips:
        return 1.0
    # Errors come a trip at a time, and the checks have also shaped the model: aim one standard error high.
    level = min(0.9 + 0.2 / np.sqrt(trips), 0.96)
    scale = np.quantile(np.abs(error) / spread, level) / Z_90
    return float((trips * scale + INTERVAL_STRENGTH) / (trips + INTERVAL_STRENGTH))
