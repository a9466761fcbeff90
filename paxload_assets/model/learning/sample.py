"""Some of the training trips, and what the model so far makes of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..events import Events
from ..knowledge import combine, is_checked


@dataclass(frozen=True)
class Pass:
    """One run of the smoother over some trips: its inputs and its results."""

    events: Events
    visits: np.ndarray
    trips: np.ndarray
    loads: np.ndarray
    results: np.ndarray

    @cached_property
    def checked(self) -> np.ndarray:
        """For each trip, whether a checker counted most of it."""
        return self.events.per_trip(is_checked(self.visits)) >= 0.5 * (
            self.trips["end"] - self.trips["first"]
        )

    @cached_property
    def counted(self) -> np.ndarray:
        """For each trip, whether its counter reported at all."""
        return self.events.per_trip(~np.isnan(self.visits["on"]) | ~np.isnan(self.visits["off"])) > 0


def pick_trips(events: Events, wanted: np.ndarray, visits: int) -> np.ndarray:
    """A fixed, scattered choice among the wanted trips, of about this many visits.

    A vehicle's trips come in runs of a few hours, so that riders who stay aboard can be seen.
    """
    first = events.first
    chain = np.where(events["block_id"] != 0, events["block_id"], events["vehicle_id"])[first]
    run = np.where(chain != 0, chain + events["hour"][first] // 4, events["trip_id"][first])
    order = np.argsort(combine(len(first), run, events["day"][first]), kind="stable")
    lengths = ((events.last - first + 1) * wanted)[order]
    picked = np.zeros(len(first), bool)
    picked[order] = np.cumsum(lengths) - lengths < visits
    return picked & wanted
