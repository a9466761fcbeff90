"""The map: routes, their stops, the land use around each stop, and points of interest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

NAME = "Alder Falls Transit"
TIMEZONE = "America/Chicago"
CENTRE_LAT, CENTRE_LON = 43.62, -92.31
METRES_PER_DEGREE = 111_195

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
