"""The states that a counter can be in for a whole trip. Each fault is defined here, and nowhere else."""

from typing import NamedTuple

import numpy as np

from paxload_assets import vocabulary

CONDITIONS = tuple(vocabulary.CONDITIONS)
HEALTHY, DEAD, SPIKE = map(CONDITIONS.index, ("healthy", "dead", "spike"))


class Regime(NamedTuple):
    """It multiplies the vehicle's usual gains. How common it is gets learned, starting from `prior`."""

    condition: str
    prior: float
    on_gain: float = 1.0
    off_gain: float = 1.0
    on_sd: float = 0.0
    """Of the log gain, from one such trip to another."""
    off_sd: float = 0.0
    on_phantoms: float = 0.0
    """Further counts per stop with nobody there."""
    off_phantoms: float = 0.0
    roughness: float = 1.0
    """Multiplies the counter's noise."""
    step: float = 1.0
    """Counts are multiples of this."""

    @property
    def is_sound(self) -> bool:
        """Whether the counter has just its vehicle's usual gains."""
        return self.condition == "healthy" and self.on_sd == self.off_sd == 0

    @property
    def hits_both_doors(self) -> bool:
        return self.on_gain != 1 and self.off_gain != 1


# Saved models store the learned shares under these names.
REGIMES = {
    "usual": Regime("healthy", 0.7),
    "precise": Regime("healthy", 0.08, roughness=0.15),
    "rough": Regime("healthy", 0.08, on_sd=0.05, off_sd=0.05, roughness=3.0),
    "dead": Regime("dead", 0.04),
    "weak_ons": Regime("weak_boardings", 0.012, on_gain=0.58, on_sd=0.18),
    "very_weak_ons": Regime("weak_boardings", 0.008, on_gain=0.3, on_sd=0.3),
    "blind_to_ons": Regime("weak_boardings", 0.005, on_gain=0.03, on_sd=0.6),
    "weak_both": Regime("weak_boardings", 0.002, on_gain=0.5, off_gain=0.5, on_sd=0.25, off_sd=0.25),
    "weak_offs": Regime("weak_alightings", 0.012, off_gain=0.58, off_sd=0.18),
    "very_weak_offs": Regime("weak_alightings", 0.008, off_gain=0.3, off_sd=0.3),
    "blind_to_offs": Regime("weak_alightings", 0.005, off_gain=0.03, off_sd=0.6),
    "double_ons": Regime("double_counting", 0.01, on_gain=1.65, on_sd=0.16),
    "double_offs": Regime("double_counting", 0.01, off_gain=1.65, off_sd=0.16),
    "double_both": Regime("double_counting", 0.004, on_gain=1.7, off_gain=1.7, on_sd=0.16, off_sd=0.16),
    "all_twice": Regime("double_counting", 0.002, on_gain=2.0, off_gain=2.0, step=2.0),
    "chatter_ons": Regime("double_counting", 0.002, on_sd=0.15, on_phantoms=1.2, roughness=3.0),
    "chatter_offs": Regime("double_counting", 0.002, off_sd=0.15, off_phantoms=1.2, roughness=3.0),
    "chatter_both": Regime(
        "double_counting", 0.002, on_sd=0.15, off_sd=0.15, on_phantoms=1.2, off_phantoms=1.2, roughness=3.0
    ),
}
_FIELDS = {"condition": "i8", "is_sound": "?", "hits_both_doors": "?"}
_FIELDS |= {name: "f8" for name in Regime._fields if name not in _FIELDS}
TABLE = np.array(
    [
        (CONDITIONS.index(regime.condition), *(getattr(regime, name) for name in list(_FIELDS)[1:]))
        for regime in REGIMES.values()
    ],
    list(_FIELDS.items()),
)
"""The regimes as the kernel reads them."""
PRIORS = TABLE["prior"] / TABLE["prior"].sum()
