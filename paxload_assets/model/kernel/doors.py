"""Riders through the doors: what history expects, what the counter saw, and what to make of both."""

import math

from .gaussian import (
    ALIGHTING,
    BOARDING,
    compiled,
    factor,
    move,
    normal_density,
    observe,
    positive_load,
    probe,
)
from .records import ABSURD, DEMAND, LOAD, OFF_GAIN, ON_GAIN, REGIMES, TURNOVER, Record

SURGE_RATE = 0.005  # of flows that history says little about: a school class, a train's arrival
MOST_PHANTOMS = 5
FEW = 5.0  # riders: larger groups at a door may hide each other
ODD_RATE = 0.03  # of counts from a counter that doubles everything
WHOLE = 0.16  # keeps a narrow normal density from passing 1 at a whole number
CHECK_VARIANCE = 0.01  # a ride check is exact, but must not make the filter singular
SURPRISE = 2.5  # standard deviations beyond which a count says more about its stop than about the trip


@compiled
def explain_count(count: float, mean: float, variance: float, phantoms: float) -> tuple[float, ...]:
    """Split a count into riders of the given mean and variance, and Poisson phantoms.

    Returns the count's probability, the mean and variance of the riders' part, and the probability that
    it was no surge.
    """
    whole = math.floor(count + 0.5)
    clumped = variance > 1.001 * mean
    size, odds = mean * mean / (variance - mean), 1 - mean / variance
    if not clumped:
        riders = normal_density(whole - mean, variance + WHOLE)
    elif whole <= 12:
        riders = math.exp(size * math.log(mean / variance))
        for i in range(int(whole)):
            riders *= odds * (size + i) / (i + 1)
    else:
        ways = math.lgamma(size + whole) - math.lgamma(size) - math.lgamma(whole + 1.0)
        riders = math.exp(ways + size * math.log(mean / variance) + whole * math.log(odds))

    total, first, second, chance = riders, 0.0, 0.0, 1.0
    for extra in range(1, MOST_PHANTOMS + 1):
        if extra > whole or chance < 1e-4:
            break
        chance *= phantoms / extra
        if clumped:
            riders *= (whole - extra + 1) / (odds * (size + whole - extra))
        else:
            riders = normal_density(whole - extra - mean, variance + WHOLE)
        total += chance * riders
        first += chance * riders * extra
        second += chance * riders * extra * extra

    ordinary = (1 - SURGE_RATE) * math.exp(-phantoms)
    width = 2 * mean + 2
    surge = SURGE_RATE * 2 * width**2 / (width + whole + 0.5) ** 3
    probability = ordinary * total + surge
    first, second = ordinary * first / probability, ordinary * second / probability
    return probability, max(count - first, 0.0), second - first * first, 1 - surge / probability


@compiled
def spike_density(count: float, capacity: float) -> float:
    """How likely a spike is to show this count: tens of riders on a bus, and sometimes thousands."""
    width = capacity / 2
    return 2 * width * count / (width + count) ** 3 if count >= 5 else 0.0


@compiled
def cross(node: Record, boarding: bool, count: float, share: float, visit: Record, fleet: Record) -> float:
    """Move one flow of riders, and return the probability of its count.

    `share` of the riders aboard are expected to alight; 1 empties the vehicle.
    """
    aboard = min(positive_load(node), ABSURD * visit.capacity)
    regime = REGIMES[node.regime]
    if boarding:
        kind, sign, gain_state, level = BOARDING, 1.0, ON_GAIN, DEMAND
        checked, fault, chatter = visit.manual_on, regime.on, regime.on_phantoms
        mean = plain = level_slope = visit.rate * factor(node.state[DEMAND])
        load_slope, clumps = 0.0, plain * (fleet.on_clumping + fleet.on_dispersion * plain)
    else:
        kind, sign, gain_state, level = ALIGHTING, -1.0, OFF_GAIN, TURNOVER
        checked, fault, chatter = visit.manual_off, regime.off, regime.off_phantoms
        odds = share * factor(node.state[TURNOVER])
        load_slope = odds / (odds + 1 - share)
        mean = load_slope * aboard
        plain = level_slope = mean * (1 - load_slope)
        clumps = plain * (fleet.off_clumping + fleet.off_dispersion * plain)
    states = (LOAD, level, gain_state, LOAD)
    if not math.isnan(checked) and share < 1:
        # The checker's count says how busy the trip is, and then stands in for history.
        spread = probe(node, states, (load_slope, level_slope, 0.0, 0.0)) + plain + clumps + 0.1
        spread = max(spread, ((checked - mean) / SURPRISE) ** 2)
        observe(node, (checked - mean) / spread, 1 / spread)
        mean, plain, clumps, load_slope, level_slope = checked, CHECK_VARIANCE, 0.0, 0.0, 0.0

    flow, variance, gain_slope, probability = mean, plain + clumps, 0.0, 1.0
    if not math.isnan(count):
        mean += 1e-3
        gain = factor(node.state[gain_state] + fleet.crowd_effect * min(aboard / visit.capacity, 1.0))
        if fleet.size_effect != 0:
            together = checked if checked >= 0 else min(count / gain, visit.capacity)
            gain *= (1 + together / FEW) ** fleet.size_effect
        # A fault drops or repeats each count by chance, which is noise on top of the counter's own.
        chance = fault % 1
        noise = (fleet.count_noise * regime.roughness * fault**2 + chance * (1 - chance)) * mean
        expected = gain * mean
        spread = probe(node, states, (gain * load_slope, gain * level_slope, expected, 0.0))
        spread += gain**2 * variance + noise
        unit = 2.0 if fault == 2 else 1.0
        probability, seen, doubt, ordinary = explain_count(
            count / unit, expected / unit, spread / unit**2, fleet.phantoms * fault / unit + chatter
        )
        seen, doubt = seen * unit, doubt * unit**2
        if unit == 2 and count % 2 != 0:
            probability *= ODD_RATE
        gap = seen - expected
        surprise = max(gap * gap / (spread * SURPRISE**2), 1.0) if clumps > 0 else 1.0
        score = ordinary * gap / (spread * math.sqrt(surprise))

        # The best linear estimate of the flow; for clumped Poisson riders, each seen by chance, it is exact.
        clumps *= surprise
        trust = gain * (plain + clumps) / (gain**2 * (plain + clumps) + noise)
        busy = 1 + gain * clumps / (gain**2 * clumps + expected) * gap / mean
        left = 1 - trust * gain
        flow = mean + trust * gap
        variance = left * (plain + clumps) * busy + trust**2 * doubt
        gain_slope = -trust * expected * busy
        load_slope, level_slope = min(left * busy * load_slope, 1.0), left * busy * level_slope
        reach = node.reach[node.updates]
        flow += score * (
            load_slope * reach[LOAD] + level_slope * reach[level] + gain_slope * reach[gain_state]
        )
        observe(node, score, ordinary * max(1 - doubt / spread, 0.0) / spread)

    if share == 1:
        flow, variance = node.state[LOAD], 0.0
    elif flow < 0:
        flow = 0.0
    variance += probe(node, states, (sign * load_slope, sign * level_slope, sign * gain_slope, 0.0))
    move(node, kind, sign * flow, variance)
    return probability
