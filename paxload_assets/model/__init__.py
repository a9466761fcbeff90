"""One probabilistic model of a trip, read out as a smoother or a filter. docs/model.md explains it."""

from .estimator import LoadEstimator
from .kernel.records import CONDITIONS
from .live import LiveTrip

__all__ = ["CONDITIONS", "LiveTrip", "LoadEstimator"]
