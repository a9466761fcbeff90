"""What the columns of each source and each standard format mean."""

from paxload_assets.sources.readers import count_formats, weather_services
from paxload_assets.sources.readers.cancellations import read_cancellations as read_cancellations
from paxload_assets.sources.readers.count_formats import read_counts as read_counts
from paxload_assets.sources.readers.fares import read_fares as read_fares
from paxload_assets.sources.readers.fares import read_trip_counts as read_trip_counts
from paxload_assets.sources.readers.gtfs import read_schedule as read_schedule
from paxload_assets.sources.readers.poi import read_poi as read_poi
from paxload_assets.sources.readers.registers import read_stops as read_stops
from paxload_assets.sources.readers.registers import read_vehicles as read_vehicles
from paxload_assets.sources.readers.weather_readings import read_weather as read_weather
from paxload_assets.sources.readers.wifi import read_wifi as read_wifi
from paxload_assets.sources.values import land_use

STANDARD_HEADERS = (*count_formats.EXPECTED, *weather_services.EXPECTED, *land_use.KEYS)
