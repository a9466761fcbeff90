"""The hiding test: fill in counted trips as if nothing had recorded them, and compare with their counts."""

import numpy as np
import pandas as pd

from paxload_assets.schedule.errors import covers
from paxload_assets.schedule.trip_totals import TripTotals, block_hashes
from paxload_assets.vocabulary import Z_90

HIDDEN_SHARE = 0.2
_FEWEST_TRIPS = 10
_IMBALANCE_RIDERS, _IMBALANCE_SHARE = 5, 0.1
# Factoring up takes the first of these that has a counted trip.
_STRATA = (["route", "direction", "day_type", "hour"], ["route", "direction", "day_type"], ["route"])


def sound_counts(trips: pd.DataFrame) -> pd.Series:
    """The mean of the counted `ons` and `offs`, on trips that are whole, not empty and in balance."""
    mean = (trips["ons"] + trips["offs"]) / 2
    balances = (trips["ons"] - trips["offs"]).abs() <= _IMBALANCE_RIDERS + _IMBALANCE_SHARE * mean
    return mean.where(trips["is_whole"] & (mean > 0) & balances)


def choose_hidden(trips: pd.DataFrame, seed: int = 0) -> np.ndarray:
    """The recorded trips of a fifth of each day's recorded blocks."""
    lots = pd.Series(block_hashes(trips, f"hide {seed}") >> 12, trips.index, float).where(trips["recorded"])
    ranks = lots.groupby(trips["day"]).rank(method="dense")
    return (ranks <= (HIDDEN_SHARE * ranks.groupby(trips["day"]).transform("max")).round()).to_numpy()


def factor_up(trips: pd.DataFrame, counts: pd.Series) -> pd.Series:
    """What agencies do today: each trip gets the mean count of its route, direction, day type and hour."""
    strata = trips.assign(hour=trips["clock_s"] // 3600, count=counts)
    means = [strata.groupby(same)["count"].transform("mean") for same in _STRATA]
    return pd.concat(means, axis=1).bfill(axis=1).iloc[:, 0]


def hiding_test(trips: pd.DataFrame, tested: np.ndarray, seed: int = 0) -> dict[str, object] | None:
    """Scores on the `tested` rows of a frame for `TripTotals`; None if too few of them can be hidden."""
    hidden, counts = choose_hidden(trips, seed) & tested, sound_counts(trips)
    shown = trips.drop(columns=["ons", "offs", "is_whole", "recorded"])
    shown.loc[hidden, ["boardings", "late_s"]] = np.nan
    factored = factor_up(shown, counts.mask(hidden))
    is_learned = shown["boardings"].groupby(shown["route"]).transform("count") > 0
    rows = np.flatnonzero(hidden & counts.notna() & factored.notna() & is_learned)
    if len(rows) < _FEWEST_TRIPS:
        return None
    totals = TripTotals(shown)
    filled = totals.estimate(rows).join(trips[["day", "route"]]).assign(counted=counts, factored=factored)
    return score(filled) | {"contexts": "+".join(totals.contexts_used) or None}


def score(filled: pd.DataFrame) -> dict[str, object]:
    """From `TripTotals.estimate`, with each trip's `day`, `route`, and its boardings `counted` and `factored`."""
    counted = filled["counted"]
    parts = ["counted", "boardings", "own_variance", "route_error", "day_error"]
    days = filled.groupby(["day", "route"])[parts].sum()
    reach = Z_90 * np.sqrt(days["own_variance"] + days["route_error"] ** 2 + days["day_error"] ** 2)
    return {
        "trips": len(filled),
        "mean_boardings": counted.mean(),
        "mean_error": (filled["boardings"] - counted).abs().mean(),
        "factoring_mean_error": (filled["factored"] - counted).abs().mean(),
        "total_error": filled["boardings"].sum() / counted.sum() - 1,
        "factoring_total_error": filled["factored"].sum() / counted.sum() - 1,
        "trip_coverage_90": covers(counted, filled["boardings_low"], filled["boardings_high"]).mean(),
        "route_days": len(days),
        "route_day_coverage_90": covers(
            days["counted"], days["boardings"] - reach, days["boardings"] + reach
        ).mean(),
    }
