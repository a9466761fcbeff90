from pytest import approx

COLUMNS = ("route_id", "trip_id", "basis", "boardings", "load", "next_stop_m", "distance_basis")
VISITS = [
    ("1", "a", "apc", 10, 10, 1000, "given"),
    ("1", "a", "manual", 5, 12, 500, "given"),
    ("1", "a", "apc+wifi", 0, 3, None, None),
    ("1", "b", "wifi+history", 4, 4, 1000, "straight_line"),
    ("1", "b", "history", 1, 4, None, "unknown"),
    ("1", "b", "history", 0, 0, None, None),
    ("2", "c", "apc", 6, 6, None, "unknown"),
    ("3", "d", "apc", 0, 0, 100, "given"),
]


def test_totals_and_what_they_rest_on(mart):
    rows = [dict(zip(COLUMNS, visit, strict=True), service_date="2026-04-13") for visit in VISITS]
    mixed, unmeasured, unused = mart("marts.ridership", {"marts.stop_loads": rows})

    assert (mixed["trips"], mixed["unlinked_trips"]) == (2, 20)
    assert (mixed["counted_share"], mixed["filled_share"]) == (0.75, 0.25)
    assert mixed["passenger_km"] == 10 + 6 + 4
    assert mixed["passenger_miles"] == approx(12.42742)
    assert mixed["straight_line_share"] == 4 / 20
    assert mixed["no_distance_share"] == approx(4 / 30)

    assert (unmeasured["passenger_km"], unmeasured["no_distance_share"]) == (None, 1)
    assert (unused["passenger_km"], unused["counted_share"]) == (0, None)
