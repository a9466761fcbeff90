"""The default model: a switching state-space model of a trip. docs/model-equations.md states it in full."""

from .estimator import LoadEstimator
from .live import LiveTrip

__all__ = ["LiveTrip", "LoadEstimator"]
