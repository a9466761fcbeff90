"""POIs, stops and vehicles."""

import json
import zipfile

import geopandas
import pytest
from shapely import Point, box

from paxload_assets.errors import InputError

# The origin of the Swiss grid, in Bern.
BERN = (pytest.approx(46.95108, abs=1e-4), pytest.approx(7.43863, abs=1e-4))


def layer(path):
    shapes = [box(2_599_990, 1_199_990, 2_600_010, 1_200_010), None]
    frame = geopandas.GeoDataFrame({"amenity": ["school", "cafe"]}, geometry=shapes, crs="EPSG:2056")
    if path.suffix != ".zip":
        return frame.to_file(path)
    frame.to_file(path.parent / "part.shp")
    with zipfile.ZipFile(path, "w") as archive:
        for part in path.parent.glob("part.*"):
            archive.write(part, part.name)
    return None


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "zip"])
def test_polygons_in_any_crs(read, suffix):
    result = read("poi", {f"poi.{suffix}": layer})
    assert result.columns("lat", "lon", "category") == [(*BERN, "education")]
    assert result.listed == [(2, "bad")]


def test_every_layer_of_a_geopackage_unless_one_is_named(read):
    def write(path):
        for name in ("shops", "schools"):
            geopandas.GeoDataFrame({"category": [name]}, geometry=[Point(7, 47)], crs=4326).to_file(
                path, layer=name
            )

    assert read("poi", {"poi.gpkg": write}).column("category") == ["shops", "schools"]
    assert read("poi", {"poi.gpkg": write}, 'table = "schools"').column("category") == ["schools"]


def test_overpass_nodes_and_ways(read):
    elements = [
        {"type": "node", "id": 1, "lat": 47, "lon": 7},
        {"type": "node", "id": 2, "lat": 48, "lon": 8, "tags": {"shop": "bakery"}},
        {"type": "way", "id": 1, "nodes": [1, 2], "tags": {"building": "yes", "amenity": "hospital"}},
        {"type": "way", "id": 2, "center": {"lat": 46, "lon": 6}, "tags": {"amenity": "bench"}},
        {"type": "node", "id": 3, "lat": 47, "lon": 7, "tags": {"highway": "crossing"}},
    ]
    result = read("poi", {"poi.json": json.dumps({"version": 0.6, "elements": elements})})
    assert result.columns("lat", "lon", "category") == [
        (48, 8, "shopping"),
        (47.5, 7.5, "health"),
        (46, 6, "other"),
    ]
    assert result.listed == [(4, "skipped")]


def test_the_users_own_categories_are_kept_and_tags_are_grouped(read):
    text = "Latitude,Longitude,kind,amenity\n47,7,Campus,cafe\n"
    assert read("poi", text, 'columns.category = "kind"').column("category") == ["Campus"]
    assert read("poi", text, 'columns.category = "amenity"').column("category") == ["food"]


@pytest.mark.parametrize(
    "text", ["x,y,category\n2600000,1200000,a\n", "WKT,category\nPOINT (2600000 1200000),a\n"]
)
def test_a_table_in_a_grid_needs_its_crs(read, text):
    with pytest.raises(InputError, match="crs"):
        read("poi", text)
    assert read("poi", text, 'crs = "EPSG:2056"').columns("lat", "lon") == [BERN]


def test_a_stop_without_a_usable_position_keeps_its_name(read):
    result = read(
        "stops", "stop_id,stop_name,lat,lon\n1,Total,40.5,-74\n2,B,,\n3,C,0,0\n4,D,140,-74\nTotal,4,,\n"
    )
    assert result.columns("stop_name", "stop_lon") == [("Total", -74), ("B", None), ("C", None), ("D", None)]
    assert result.listed == [(4, "repaired"), (5, "blanked"), (6, "skipped")]


def test_stops_from_a_count_export_take_their_middle_position(read):
    positions = ["40.5002,-74", "40.5,-74", "40.5001,-74", "41,-74", ","]
    result = read("stops", "stop_id,lat,lon\n" + "".join(f"A,{position}\n" for position in positions))
    assert (result.columns("stop_lat", "source_rows"), result.listed) == ([(40.5001, 4)], [(5, "bad")])


def test_stops_from_geojson(read):
    point = {
        "type": "Feature",
        "properties": {"stop_id": 7},
        "geometry": {"type": "Point", "coordinates": [-74, 40]},
    }
    result = read("stops", {"stops.geojson": json.dumps({"features": [point]})})
    assert result.columns("stop_id", "stop_lat", "stop_lon") == [("7", 40, -74)]


def test_vehicles(read):
    result = read("vehicles", "vehicle_id,capacity,seats\n041,80.0,30\n42,0,30\n43,20,30\nTotal,100,90\n")
    assert result.columns("vehicle_id", "capacity", "seats") == [
        ("041", 80, 30),
        ("42", None, 30),
        ("43", 20, None),
    ]
