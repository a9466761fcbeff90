"""Counts booked to the wrong door or the wrong stop, and how to put them back."""

from typing import NamedTuple

import numpy as np

from paxload_assets.trips import Trips


class Wiring(NamedTuple):
    swapped: bool = False
    lag: int = 0
    """Each stop's counts are booked this many stops later."""
    piles_up: bool = False
    """Counts that would fall off the end of the trip are booked at that end. Otherwise they are lost."""


WIRINGS = {
    "straight": Wiring(),
    "swapped": Wiring(swapped=True),
    "late": Wiring(lag=1, piles_up=True),
    "late_losing": Wiring(lag=1),
    "early": Wiring(lag=-1, piles_up=True),
    "early_losing": Wiring(lag=-1),
}


def put_back(wiring: Wiring, trips: Trips, visits: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each visit's own ons and offs under this wiring, and for each trip the counts that belong to no stop."""
    on, off = (visits["off"], visits["on"]) if wiring.swapped else (visits["on"], visits["off"])
    if not wiring.lag:
        return on, off, np.zeros(len(trips))
    spare, end = (trips.starts, trips.ends)[:: wiring.lag]
    stray = np.nan_to_num(on[spare] + off[spare])
    on, off = np.roll(on, -wiring.lag), np.roll(off, -wiring.lag)
    on[end] = off[end] = np.nan
    if wiring.piles_up:
        end = end[trips.lengths > 1]
        inner, rate = end - wiring.lag, visits["rate"]
        # The pile is shared between the two stops as history has it.
        shares = rate[inner] / (rate[inner] + rate[end]), visits["share"][inner] if wiring.lag > 0 else 1
        for counts, share in zip((on, off), shares, strict=True):
            counts[end] = counts[inner] - np.round(counts[inner] * share)
            counts[inner] -= counts[end]
    return on, off, stray
