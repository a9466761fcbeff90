"""Riders on every bus at every stop, and how sure that is.

The names in `__all__` are the whole Python API; docs/python-api.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from paxload_assets.errors import InputError
from paxload_assets.version import __version__

if TYPE_CHECKING:
    from paxload_assets.model import LiveTrip, LoadEstimator

__all__ = ["InputError", "LiveTrip", "LoadEstimator", "__version__"]


def __getattr__(name: str) -> Any:
    # Loaded on first use: the estimator takes seconds to import, and the command line must start at once.
    if name in __all__:
        return getattr(import_module("paxload_assets.model"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
