"""The layouts that Python and the compiled code share, and the states that a counter can be in."""

from typing import Any

import numpy as np

Record = Any  # one element of a structured array, which numba reads by attribute

# What is unknown about a trip. Gains, demand and the device ratio are logarithms.
LOAD, ON_GAIN, OFF_GAIN, DEMAND, TURNOVER, RATIO, BACKGROUND, DRIFT = range(8)
STATES = 8

ABSURD = 10  # times capacity: larger counts are all equally wrong

CONDITIONS = ("healthy", "dead", "weak_boardings", "weak_alightings", "double_counting", "spike", "absent")
HEALTHY, DEAD, WEAK_ONS, WEAK_OFFS, DOUBLE, SPIKE, ABSENT = range(len(CONDITIONS))

# A regime multiplies the vehicle's usual gains for a whole trip. Together they tile the range of faults;
# how common each one is gets learned.
REGIMES = np.array(
    [
        # condition, then for ons and for offs: gain, spread of its log, extra phantoms; roughness, prior
        (HEALTHY, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.7),
        (HEALTHY, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.15, 0.08),
        (HEALTHY, 1.0, 1.0, 0.05, 0.05, 0.0, 0.0, 3.0, 0.08),
        (DEAD, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.04),
        (WEAK_ONS, 0.58, 1.0, 0.18, 0.0, 0.0, 0.0, 1.0, 0.012),
        (WEAK_ONS, 0.3, 1.0, 0.3, 0.0, 0.0, 0.0, 1.0, 0.008),
        (WEAK_ONS, 0.03, 1.0, 0.6, 0.0, 0.0, 0.0, 1.0, 0.005),
        (WEAK_ONS, 0.5, 0.5, 0.25, 0.25, 0.0, 0.0, 1.0, 0.002),
        (WEAK_OFFS, 1.0, 0.58, 0.0, 0.18, 0.0, 0.0, 1.0, 0.012),
        (WEAK_OFFS, 1.0, 0.3, 0.0, 0.3, 0.0, 0.0, 1.0, 0.008),
        (WEAK_OFFS, 1.0, 0.03, 0.0, 0.6, 0.0, 0.0, 1.0, 0.005),
        (DOUBLE, 1.65, 1.0, 0.16, 0.0, 0.0, 0.0, 1.0, 0.01),
        (DOUBLE, 1.0, 1.65, 0.0, 0.16, 0.0, 0.0, 1.0, 0.01),
        (DOUBLE, 1.7, 1.7, 0.16, 0.16, 0.0, 0.0, 1.0, 0.004),
        (DOUBLE, 2.0, 2.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.002),  # every count twice over, so all are even
        (DOUBLE, 1.0, 1.0, 0.15, 0.0, 1.2, 0.0, 3.0, 0.002),  # a sensor that counts with nobody there
        (DOUBLE, 1.0, 1.0, 0.0, 0.15, 0.0, 1.2, 3.0, 0.002),
        (DOUBLE, 1.0, 1.0, 0.15, 0.15, 1.2, 1.2, 3.0, 0.002),
    ],
    dtype=[("condition", "i8")]
    + [(door + part, "f8") for part in ("", "_spread", "_phantoms") for door in ("on", "off")]
    + [("roughness", "f8"), ("prior", "f8")],
)
SOUND_REGIMES = 2  # the first ones, in which a counter has just its vehicle's usual gains

# How a trip starts: with nobody, with the route's usual load, or with what the vehicle's last trip left.
EMPTY, USUAL, CARRIED = range(3)


def _layout(floats: str, integers: str = "", **arrays: int | tuple[int, int]) -> np.dtype:
    return np.dtype(
        [(name, "f8") for name in floats.split()]
        + [(name, "i8") for name in integers.split()]
        + [(name, "f8", shape) for name, shape in arrays.items()],
        align=True,
    )


# The fleet's parameters, at the values that hold until data says otherwise.
DEFAULTS = {
    # Demand. A flow with binomial variance b has the further variance clumping * b + dispersion * b^2.
    "on_clumping": 0.5,
    "on_dispersion": 0.5,
    "off_clumping": 0.5,
    "off_dispersion": 0.5,
    "demand_variance": 0.1,
    "demand_memory": 0.97,
    "turnover_variance": 0.04,
    # Counters.
    "count_noise": 0.08,  # variance of the count per rider
    "phantoms": 0.02,  # counts per door and stop with no rider behind them
    "crowd_effect": 0.0,  # change of the log gain from an empty vehicle to a full one
    "size_effect": 0.0,  # and with the log of the number who pass the door together
    "shared_gain_variance": 0.0025,  # from trip to trip: of the mean of the two log gains
    "gain_gap_variance": 0.01,  # and of their difference
    "spike_rate": 0.0005,
    "outage_rate": 0.001,
    # Scanners. A scan with mean m has the variance scan_floor + scan_linear * m + scan_square * m^2.
    "saturation": 0.0,
    "ratio_variance": 0.15,
    "background_variance": 4.0,
    "scan_floor": 1.0,
    "scan_linear": 1.0,
    "scan_square": 0.02,
    "drift_share": 0.3,
    "drift_memory": 0.8,
    "burst_rate": 0.03,
    "burst_memory": 0.3,
    "stuck_rate": 0.005,
    "stuck_memory": 0.9,
    "burst_size": 20.0,
}
PARAMETERS = _layout(" ".join(DEFAULTS))

# NaN is unknown. From `rate` on, the fields are what history expects at this visit.
# `typical` is the usual load on the scale of `uncounted.to_root`.
VISIT = _layout(
    "on off reported_load manual_on manual_off manual_load devices capacity "
    "rate share typical ratio background"
)
TRIP = _layout(
    "on_gain off_gain usual_load usual_variance ends_empty",
    "first end previous",
    regimes=len(REGIMES),
    starts=3,
)
SCAN_RESULT = _layout("gap spread weight", state=STATES, variance=STATES)
VISIT_RESULT = _layout("load variance boardings alightings silent")
TRIP_RESULT = _layout(
    "on_gain off_gain ends_empty end_load end_variance usual_load usual_weight spikes outages evidence "
    # The accounts with a sound counter: their weight, and weighted sums of what they make of the gains.
    "sound shared_gain shared_gain_variance gain_gap gain_gap_variance",
    regimes=len(REGIMES),
    conditions=len(CONDITIONS),
    starts=3,
)

# One account of a trip up to one stop: a Gaussian over the states, and the updates that this stop made.
UPDATES = 10
NODE = _layout(
    "weight burst stuck devices on_surprise off_surprise",
    "parent regime start silent silent_stops outages spikes emptied updates",
    state=STATES,
    covariance=(STATES, STATES),
    kind=UPDATES,
    first=UPDATES,
    second=UPDATES,
    slope=(UPDATES, STATES),
    reach=(UPDATES, STATES),
)
