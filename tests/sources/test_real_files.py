"""Files as agencies and services exported them. Expected values were read off the files."""

from collections import Counter

import pytest

from paxload_assets.errors import InputError

MEASURES = ("temperature_c", "precipitation_mm", "wind_kmh")


@pytest.fixture
def sample(shared_data, read):
    def sample(source, name, options="", **more):
        path = shared_data / "formats" / name
        return read(source, {source + path.suffix: path.read_bytes()}, options, **more)

    return sample


def suggested(sample, source, name):
    with pytest.raises(InputError) as raised:
        sample(source, name)
    return "[columns]" + str(raised.value).split(f"[sources.{source}.columns]")[1]


def test_sf_muni_loads_with_the_suggested_mapping(sample):
    name = "apc/sf-muni-export.csv"
    result = sample("apc", name, suggested(sample, "apc", name))
    assert (len(result.rows), result.listed, result.times()[0]) == (37, [], "2012-10-04 08:09:20")
    assert result.columns("trip_id", "stop_sequence", "stop_id", "vehicle_id")[0] == (
        "758",
        22,
        "3893",
        "2801",
    )


def test_zurich_loads_with_the_suggested_mapping(sample):
    name = "apc/zurich-vbz-export.csv"
    result = sample("apc", name, suggested(sample, "apc", name))
    assert result.columns("stop_id", "boardings", "alightings", "load")[3] == ("48", 14, 1, 23)


def test_inmet_loads_with_the_suggested_mapping(sample):
    name = "weather/inmet-salvador.CSV"
    result = sample("weather", name, suggested(sample, "weather", name))
    assert (result.times("UTC")[1], result.columns(*MEASURES)[1]) == ("2024-01-01 01:00:00", (26.7, 0, 4.32))
    assert result.times("UTC")[24] == "2024-01-02 00:00:00"


@pytest.mark.parametrize(
    ("name", "row", "time", "values"),
    [
        ("noaa-lcd-imperial.csv", 0, "2020-01-01 05:52:00", (4.444444, 0, 14.484096)),
        ("noaa-lcd-metric.csv", 1, "2023-01-01 06:54:00", (-3.3, 0, 9.36)),
        ("open-meteo.csv", 1, "2025-05-16 01:00:00", (9.2, 0.1, None)),
        ("open-meteo.json", 0, "2025-01-09 14:30:00", (20.3, 0, 4.572)),
    ],
)
def test_weather_services(sample, name, row, time, values):
    result = sample("weather", f"weather/{name}")
    assert (result.times("UTC")[row], result.columns(*MEASURES)[row]) == (time, values)
    assert {kind for _, kind in result.listed} <= {"skipped"}


@pytest.mark.parametrize(("name", "places"), [("osm-table.csv", 3260), ("overpass-elements.json", 3392)])
def test_openstreetmap(sample, name, places):
    result = sample("poi", f"poi/{name}")
    assert Counter(result.column("category")) == {"shopping": places}
    assert result.columns("lat", "lon")[0] == (47.1556157, 9.0379152)


@pytest.mark.parametrize(("name", "first"), [("all", [5, 2]), ("simple", [5, 3])])
def test_gtfs_ride(sample, name, first):
    assert sample("apc", f"gtfs-ride/ride_sample_{name}.zip").column("boardings")[:2] == first
