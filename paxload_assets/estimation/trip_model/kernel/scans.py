"""Device counts as a witness of the load."""

import math

from .gaussian import compiled, normal_density, observe, positive_load, probe
from .records import BACKGROUND, DRIFT, LOAD, RATIO, Record

DROPOUT_SHARE = 0.15  # of useless scans that show too few devices, not too many


@compiled
def hear_devices(node: Record, visit: Record, fleet: Record) -> tuple[float, float, float]:
    """Weigh one stop's scans. Returns their density, their gap from the forecast, and its variance."""
    load = positive_load(node)
    fullness = min(load / visit.capacity, 1.5)
    ratio = visit.ratio * math.exp(node.mean[RATIO] - fleet.saturation * fullness)
    load_slope = ratio * max(1 - fleet.saturation * fullness, 0.1)
    riders = ratio * load
    level = max(riders + visit.background + node.mean[BACKGROUND], 0.0)
    doubt = load_slope**2 * node.covariance[LOAD, LOAD]
    noise = fleet.scan_floor + fleet.scan_linear * level + fleet.scan_square * (level * level + doubt)
    drift = math.sqrt(fleet.drift_share * noise)
    spread = probe(node, (LOAD, RATIO, BACKGROUND, DRIFT), (load_slope, riders, 1.0, drift))
    spread += (1 - fleet.drift_share) * noise + doubt * node.covariance[RATIO, RATIO]
    expected = ratio * node.mean[LOAD] + visit.background + node.mean[BACKGROUND] + drift * node.mean[DRIFT]
    gap = visit.devices - expected

    # A useless scan is a burst of outside devices or a scanner that hears little. Both tend to last.
    useless = fleet.burst_rate + (1 - fleet.burst_rate) * fleet.burst_memory * node.burst
    width = fleet.burst_size + math.sqrt(spread)
    stray = DROPOUT_SHARE / (1 + visit.devices) ** 2
    if gap > 0:
        stray += (1 - DROPOUT_SHARE) * 6 * width**2 * gap / (width + gap) ** 4
    sound = (1 - useless) * normal_density(gap, spread)
    density = sound + useless * stray
    weight = sound / density
    node.burst = 1 - weight
    observe(node, weight * gap / spread, weight * max(1 - node.burst * gap * gap / spread, 0.0) / spread)
    return density, gap, spread
