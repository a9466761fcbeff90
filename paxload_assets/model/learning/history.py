"""Rates by route, stop and hour, as a product of factors that are each pulled toward 1."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..events import Events
from ..knowledge import Knowledge, Table, combine, level_keys

FOLDS = 6
PULLS = 0.5 * 4.0 ** np.arange(9)  # riders' worth of pull toward 1
USUAL_PULL, PULL_DOUBT = 16.0, 2.0  # the prior: factors a quarter off 1, give or take a lot
TRIAL_CELLS = 4000


class History:
    """Fits rates over a fixed set of visits: once on all trips, and once without each fold of them.

    Visits that share every level make one cell. Arrays have a row per cell and a column per fit.
    """

    def __init__(self, events: Events) -> None:
        keys = level_keys(events)
        self._cell, cells = pd.factorize(combine(len(events), *keys.values()))
        self._fold = events.trip % FOLDS
        self._count = len(cells)
        example = np.empty(len(cells), int)
        example[self._cell] = np.arange(len(events))
        self._levels = {}
        for level, level_key in keys.items():
            group, names = pd.factorize(level_key[example], sort=True)
            members = csr_array((np.ones(len(cells)), (group, np.arange(len(cells)))))
            self._levels[level] = names, group, members

    def fit(
        self,
        name: str,
        riders: np.ndarray,
        exposure: np.ndarray,
        guess: float,
        known: Knowledge,
        most: float = np.inf,
        skip: tuple[str, ...] = (),
    ) -> np.ndarray:
        """Store the factors of riders per exposure, and return each visit's rate out of sample."""
        (own_riders, riders), (own_exposure, exposure) = self._split(riders), self._split(exposure)
        rate = np.full(riders.shape, guess)
        trial = slice(None, None, self._count // TRIAL_CELLS + 1)
        for level, (names, group, members) in self._levels.items():
            if level in skip:
                continue
            seen, expected = np.maximum(members @ riders, 0), members @ (exposure * rate)
            cells = (own_riders[trial], own_exposure[trial], rate[trial, 1:])
            pull = _pull(*cells, group[trial], seen[:, 1:], expected[:, 1:], most)
            factor = (seen + pull) / (expected + pull)
            rate *= factor.take(group, axis=0)
            known.tables[f"{name}.{level}"] = Table(names, factor[:, 0] * (guess if level == "fleet" else 1))
        return rate[self._cell, 1 + self._fold]

    def _split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sums over each fold; and over all trips, then over all but each fold."""
        folds = np.bincount(self._cell * FOLDS + self._fold, values, self._count * FOLDS).reshape(-1, FOLDS)
        total = folds.sum(axis=1, keepdims=True)
        return folds, np.hstack([total, total - folds])


def _pull(
    riders: np.ndarray,
    exposure: np.ndarray,
    rate: np.ndarray,
    group: np.ndarray,
    seen: np.ndarray,
    expected: np.ndarray,
    most: float,
) -> float:
    """The pull under which the other folds predict each fold best, by Poisson deviance."""
    cell, fold = np.nonzero(exposure)
    riders, exposure, group = np.maximum(riders[cell, fold], 0), exposure[cell, fold], group[cell]
    factor = (seen[group, fold] + PULLS[:, None]) / (expected[group, fold] + PULLS[:, None])
    trial = np.minimum(rate[cell, fold] * factor, most)
    losses = (exposure * trial - riders * np.log(trial)).sum(axis=1)
    # Riders come in clumps and a trip's stops err together, so the deviance looks surer than it is.
    mean = exposure * trial[losses.argmin()]
    clumping = max(np.sum(np.bincount(group * FOLDS + fold, riders - mean) ** 2) / (mean.sum() + 1), 1.0)
    doubt = losses / clumping + 0.5 * (np.log(PULLS / (clumping * USUAL_PULL)) / PULL_DOUBT) ** 2
    belief = np.exp(doubt.min() - doubt)
    return float(np.exp(belief @ np.log(PULLS) / belief.sum()))
