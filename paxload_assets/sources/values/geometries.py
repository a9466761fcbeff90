"""Geometries as one point each, in degrees."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from paxload_assets.errors import InputError
from paxload_assets.sources.values.numbers import Unreadable

NOWHERE = (math.nan, math.nan)


def parse_geometry(cell: str) -> tuple[float, float]:
    """A point inside a geometry written as WKT, hexadecimal WKB or GeoJSON."""
    import shapely

    read = shapely.from_geojson if cell.startswith("{") else shapely.from_wkt
    if re.fullmatch(r"[0-9a-fA-F]+", cell):
        read = shapely.from_wkb
    geometry = read(re.sub(r"^SRID=\d+;", "", cell), on_invalid="ignore")
    if geometry is None:
        raise Unreadable("is not a geometry")
    x, y = points_inside([geometry])
    return x[0], y[0]


def geojson_point(geometry: Mapping[str, Any] | None) -> tuple[float, float]:
    try:
        if geometry and geometry["type"] == "Point":
            return float(geometry["coordinates"][0]), float(geometry["coordinates"][1])
        import shapely

        x, y = points_inside([shapely.geometry.shape(geometry)])
    # Shapely has many ways to refuse a malformed shape. The row is then listed as having no position.
    except Exception:
        return NOWHERE
    return x[0], y[0]


def points_inside(geometries: Any) -> tuple[np.ndarray, np.ndarray]:
    import shapely

    points = shapely.point_on_surface(geometries)
    points[shapely.is_empty(points)] = None
    return shapely.get_x(points), shapely.get_y(points)


def to_degrees(x: np.ndarray, y: np.ndarray, crs: str | None, file: str) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes in WGS 84."""
    if not crs or crs.upper().endswith(("CRS84", ":4326")):
        return x, y
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f'{file}: the coordinate system "{crs[:60]}" is not known. Use a code such as "EPSG:2056".'
        ) from None
    lon, lat = transformer.transform(x.tolist(), y.tolist())
    # A point that cannot be placed comes back infinite.
    return np.round(np.clip(lon, -999, 999), 8), np.round(np.clip(lat, -999, 999), 8)
