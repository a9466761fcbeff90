"""Rates by route, stop and hour, as a product of factors that are each pulled toward 1."""

import numpy as np
import pandas as pd

from ..events import Events
from ..knowledge import Knowledge, Table, level_keys

FOLDS = 8
STRENGTHS = (0.5, 1.5, 5.0, 15.0, 50.0, 200.0, 2000.0)  # riders' worth of pull toward the coarser level
TRIAL_VISITS = 15_000


class History:
    """Fits rates over a fixed set of visits, and predicts each trip from the other trips alone."""

    def __init__(self, events: Events) -> None:
        self._levels = {}
        for level, keys in level_keys(events).items():
            group, names = pd.factorize(keys, sort=True)
            self._levels[level] = names, group, group * FOLDS + events.trip % FOLDS
        self._trial = slice(None, None, len(events) // TRIAL_VISITS + 1)

    def fit(
        self,
        name: str,
        riders: np.ndarray,
        exposure: np.ndarray,
        guess: float,
        known: Knowledge,
        most: float = np.inf,
    ) -> np.ndarray:
        """Store the factors of riders per exposure, and return each visit's rate out of sample."""
        fitted, held_out = np.full(len(riders), guess), np.full(len(riders), guess)
        for level, (names, group, cell) in self._levels.items():
            seen = np.bincount(cell, riders, len(names) * FOLDS).reshape(-1, FOLDS)
            expected = np.bincount(cell, exposure * fitted, len(names) * FOLDS).reshape(-1, FOLDS)
            all_seen, all_expected = seen.sum(axis=1), expected.sum(axis=1)
            others_seen = np.maximum(all_seen[:, None] - seen, 0).ravel()[cell]
            # The other folds are compared with what the coarser levels make of them without this fold.
            others_expected = (all_expected[:, None] - expected).ravel()[cell] * held_out / fitted
            trial = (part[self._trial] for part in (riders, exposure, held_out, others_seen, others_expected))
            strength = _best_strength(most, *trial)
            held_out *= (others_seen + strength) / (others_expected + strength)
            factor = (np.maximum(all_seen, 0) + strength) / (all_expected + strength)
            fitted *= factor[group]
            known.tables[f"{name}.{level}"] = Table(names, factor * (guess if level == "fleet" else 1))
        return held_out


def _best_strength(most: float, *trial: np.ndarray) -> float:
    """The shrinkage under which the other trips predict each trip best, by Poisson deviance."""
    riders, exposure, so_far, seen, expected = trial

    def loss(strength: float) -> float:
        mean = np.minimum(so_far * (seen + strength) / (expected + strength), most)
        return float(np.sum(exposure * mean - np.maximum(riders, 0) * np.log(mean)))

    return min(STRENGTHS, key=loss)
