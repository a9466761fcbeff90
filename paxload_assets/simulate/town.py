"""The map: routes, their stops, the land use around each stop, and points of interest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from paxload_assets.vocabulary import METRES_PER_DEGREE

NAME = "Alder Falls Transit"
TIMEZONE = "America/Chicago"
CENTRE_LAT, CENTRE_LON = 43.62, -92.31

LAND_USES = ("homes", "shops", "schools", "jobs")
HOMES, SHOPS, SCHOOLS, JOBS = range(len(LAND_USES))
# Mean number of places near a stop, by the stop's land use.
PLACES = {
    "restaurant": (0.2, 4.0, 0.8, 0.5),
    "shop": (0.5, 7.0, 0.5, 0.3),
    "school": (0.1, 0.1, 2.5, 0.0),
    "office": (0.1, 2.5, 0.3, 4.0),
    "clinic": (0.1, 0.5, 0.1, 0.8),
    "park": (1.0, 0.2, 0.6, 0.1),
}

# A large network is a grid of districts, each with its own hub.
ROUTES_PER_DISTRICT = 6
DISTRICTS_PER_ROW = 6
DISTRICT_SPACING_M = 9000
STOPS_PER_ROUTE = (18, 22, 24, 24, 20, 23)
LOOP = 1  # the place of the loop among a district's routes

AVENUES = ("Main St", "Circle Dr", "College Ave", "Lake Rd", "Mill Rd", "Grand Ave")
STREETS = """
Alder Ash Aspen Birch Bluff Cedar Cherry Chestnut Church Clover Depot Elm Fairview Ferry Forest Garden
Granite Harbor Hawthorn Hickory Highland Juniper Laurel Linden Locust Maple Market Meadow Oak Orchard
Pine Poplar Prairie Quarry Ridge River Spring Spruce Summit Sycamore Union Valley Walnut Willow
""".split()  # noqa: SIM905


@dataclass(frozen=True)
class Town:
    # One row per route and stop, in the order of direction 0.
    route_stops: pd.DataFrame
    poi: pd.DataFrame

    @property
    def stops(self) -> pd.DataFrame:
        columns = ["stop_id", "stop_name", "stop_lat", "stop_lon"]
        return self.route_stops[columns].drop_duplicates("stop_id", ignore_index=True)


def lay_out_town(routes: int, rng: np.random.Generator) -> Town:
    route_stops = pd.concat([_lay_out_route(route, rng) for route in range(routes)], ignore_index=True)
    route_stops["stop_lat"], route_stops["stop_lon"] = _degrees(*route_stops[["x", "y"]].to_numpy().T)
    return Town(route_stops, _scatter_places(route_stops.drop_duplicates("stop_id"), rng))


def _lay_out_route(route: int, rng: np.random.Generator) -> pd.DataFrame:
    """A line runs from the suburbs through the hub to a campus or a works; a loop, from hub to hub."""
    district, place = divmod(route, ROUTES_PER_DISTRICT)
    count, is_loop = STOPS_PER_ROUTE[place], place == LOOP
    hub = 0 if is_loop else round(count * 0.65)
    bend = np.linspace(0, 2 * np.pi, count - 1, endpoint=False) if is_loop else 0
    heading = place * 1.1 + district + bend + rng.normal(0, 0.2, count - 1)
    legs = rng.uniform(280, 520, count - 1) * np.exp(1j * heading)
    if is_loop:
        legs -= legs.mean()
    points = np.concatenate([[0], legs.cumsum()])
    points -= points[hub]
    at_hub = np.abs(points) < 1

    land_use = rng.choice(len(LAND_USES), count, p=(0.76, 0.08, 0.08, 0.08))
    if not is_loop:
        land_use[:3], land_use[-3:] = HOMES, rng.choice((SCHOOLS, JOBS))
    land_use[np.abs(points) < 750] = SHOPS

    row, column = divmod(district, DISTRICTS_PER_ROW)
    suffix = f" (District {district + 1})" if district else ""
    names = [
        f"{AVENUES[place]} & {street} St{suffix}" for street in rng.choice(STREETS, count, replace=False)
    ]
    return pd.DataFrame(
        {
            "route": route,
            "is_loop": is_loop,
            "stop_id": np.where(at_hub, 1000 + district, 10000 + 100 * route + np.arange(count)).astype(str),
            "stop_name": np.where(at_hub, f"Transit Center{suffix}", names),
            "x": points.real + column * DISTRICT_SPACING_M,
            "y": points.imag + row * DISTRICT_SPACING_M,
            # Streets wind, so a leg is longer than the straight line.
            "leg_m": np.concatenate([[0], (np.abs(legs) * rng.uniform(1.02, 1.2, count - 1)).round()]),
            "land_use": land_use,
            "size": np.where(at_hub, 3.0, rng.lognormal(-0.15, 0.55, count)),
        }
    )


def _scatter_places(stops: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    frames = []
    for category, means in PLACES.items():
        counts = rng.poisson(np.take(means, stops["land_use"]) * np.sqrt(stops["size"]))
        x, y = (np.repeat(stops[axis].to_numpy(), counts) + rng.normal(0, 130, counts.sum()) for axis in "xy")
        lat, lon = _degrees(x, y)
        frames.append(pd.DataFrame({"lat": lat, "lon": lon, "category": category}))
    return pd.concat(frames, ignore_index=True).drop_duplicates(ignore_index=True)


def _degrees(east_m: np.ndarray, north_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lat = CENTRE_LAT + north_m / METRES_PER_DEGREE
    lon = CENTRE_LON + east_m / (METRES_PER_DEGREE * np.cos(np.radians(CENTRE_LAT)))
    return lat.round(6), lon.round(6)
