"""Device counts as a witness of the load."""

import math

from .gaussian import compiled, factor, normal_density, observe, positive_load, probe
from .records import ABSURD, BACKGROUND, DRIFT, LOAD, RATIO, Record

FULLEST = 1.2  # of capacity: saturation grows no further
DROPOUT_SHARE = 0.15  # of stray scans that show too few devices, not too many


@compiled
def hear_devices(node: Record, visit: Record, fleet: Record) -> tuple[float, float, float]:
    """Weigh one stop's scans. Returns their density, their gap from the forecast, and its variance."""
    load = min(positive_load(node), ABSURD * visit.capacity)
    crowding = 1 + fleet.saturation * min(load / visit.capacity, FULLEST)
    ratio = visit.ratio * factor(node.state[RATIO]) / crowding
    load_slope = ratio / crowding
    riders = ratio * load
    doubt = load_slope**2 * abs(node.covariance[LOAD, LOAD])
    level = riders + max(visit.background + node.state[BACKGROUND], 0.0)
    noise = fleet.scan_floor + fleet.scan_linear * level + fleet.scan_square * (riders * riders + doubt)
    drift = math.sqrt(fleet.drift_share * noise)
    spread = probe(node, (LOAD, RATIO, BACKGROUND, DRIFT), (load_slope, riders, 1.0, drift))
    spread += (1 - fleet.drift_share) * noise + doubt * node.covariance[RATIO, RATIO]
    expected = (
        ratio * node.state[LOAD] + visit.background + node.state[BACKGROUND] + drift * node.state[DRIFT]
    )
    gap = visit.devices - expected

    # A scan may be swamped by outside devices, or stuck at the last count or at zero. Both tend to last.
    stuck = fleet.stuck_rate + (1 - fleet.stuck_rate) * fleet.stuck_memory * node.stuck
    burst = fleet.burst_rate + (1 - fleet.burst_rate) * fleet.burst_memory * node.burst
    width = fleet.burst_size + math.sqrt(spread)
    if gap > 0:
        stray = (1 - DROPOUT_SHARE) * 6 * width**2 * gap / (width + gap) ** 4
    else:
        stray = DROPOUT_SHARE / (1 + expected)
    sound = (1 - stuck) * (1 - burst) * normal_density(gap, spread)
    swamped = (1 - stuck) * burst * stray
    repeated = stuck if visit.devices == node.devices else 0.0
    density = sound + swamped + repeated + 1e-100
    weight = sound / density
    node.burst, node.stuck, node.devices = swamped / density, repeated / density, visit.devices
    observe(node, weight * gap / spread, weight * max(1 - (1 - weight) * gap * gap / spread, 0.0) / spread)
    return density, gap, spread
