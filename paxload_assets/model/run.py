"""One run of the kernel over some trips: its inputs and its results."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import constants as const
from .events import Events
from .kernel.inference import run_trips
from .observations.counter import has_flows
from .observations.ride_checks import is_checked
from .parameters import Parameters

FLOWS = {"on": "boardings", "off": "alightings"}


@dataclass(frozen=True)
class Run:
    events: Events
    visits: np.ndarray
    trips: np.ndarray
    parameters: Parameters
    readout: str
    loads: np.ndarray
    results: np.ndarray

    @classmethod
    def of(
        cls,
        events: Events,
        visits: np.ndarray,
        trips: np.ndarray,
        order: np.ndarray,
        parameters: Parameters,
        readout: str,
    ) -> "Run":
        results = run_trips(visits, trips, order, parameters.for_kernel(), readout == "smoother")
        return cls(events, visits, trips, parameters, readout, *results)

    @cached_property
    def checked(self) -> np.ndarray:
        """For each trip, whether a checker counted most of it."""
        return self.events.trips.mean(is_checked(self.visits)) >= 0.5

    @cached_property
    def counted(self) -> np.ndarray:
        """For each trip, whether its counter reported at all."""
        return self.events.trips.sum(has_flows(self.visits)) > 0

    def seen(self, present: np.ndarray) -> np.ndarray:
        """For each visit, whether something is present anywhere on the trip; for the filter, anywhere so far."""
        trips = self.events.trips
        return (
            trips.sum(present)[trips.trip] if self.readout == "smoother" else trips.running_sum(present)
        ) > 0

    def gains(self, door: str) -> np.ndarray:
        """Counts per rider at each visit: the trip's gain, less what crowds hide."""
        loads, fleet = self.loads, self.parameters.fleet
        arrival = loads["load"] - loads["boardings"] + loads["alightings"]
        crowd = fleet["crowd_effect"] * np.clip(arrival / self.visits["capacity"], 0, 1)
        size = fleet["size_effect"] * np.log1p(np.maximum(loads[FLOWS[door]], 0) / const.FEW)
        return np.exp(
            np.clip(self.results[f"{door}_gain"][self.events.trips.trip] + crowd + size, *const.LOG_RANGE)
        )
