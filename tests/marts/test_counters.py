import pytest
from pytest import approx

from paxload_assets.vocabulary import AILMENTS


def trips(vehicle, count, condition="healthy", ons=50, offs=50, day=13):
    counts = {"apc_boardings": ons, "apc_alightings": offs, "boardings": 50, "alightings": 50}
    trip = {"service_date": f"2026-04-{day:02}", "vehicle_id": vehicle, "counter_condition": condition}
    return [trip | counts] * count


def test_a_vehicles_day(mart):
    rows = [
        *trips("v", 2),
        *trips("v", 1, "weak_boardings", ons=20),
        *trips("v", 1, "dead", 0, 0),
        *trips("v", 1, "absent", None, None),
        *trips(None, 1),
    ]
    [day] = mart("marts.counter_health", {"marts.trips": rows})
    assert (day["trips"], day["faulty_trips"], day["dead_trips"], day["absent_trips"]) == (5, 2, 1, 1)
    assert day["imbalance"] == approx((120 - 150) / 135)
    assert (day["boardings_bias"], day["alightings_bias"]) == approx((120 / 150 - 1, 0))


def test_the_trips_verdict_stands_whatever_its_totals_and_gains(mart):
    rows = [trips("v", 1, ons=20)[0] | {"boardings_gain": 0.4}, *trips("v", 1, ons=0, offs=0)]
    [day] = mart("marts.counter_health", {"marts.trips": rows})
    assert day["faulty_trips"] == 0


@pytest.mark.parametrize("condition", AILMENTS)
def test_every_condition_is_counted_and_can_be_listed_for_repair(mart, condition):
    given = {"marts.trips": trips("v", 1) + trips("v", 9, condition)}
    assert mart("marts.counter_health", given)[0][f"{condition}_trips"] == 9
    assert [row["fault"] for row in mart("marts.counter_repairs", given)] == [condition]


def test_a_fleet_without_counters_has_no_health(mart):
    assert mart("marts.counter_health", {"marts.trips": trips("v", 9, "absent", None, None)}) == []


def test_repair_list_ranks_lasting_faults_by_riders_miscounted(mart):
    rows = [
        *trips("weak", 10, "weak_alightings", offs=30),
        *trips("just broke", 60, day=11),
        *trips("just broke", 8, "dead", 0, 0),
        *trips("went silent", 5),
        *trips("went silent", 15, "absent", None, None),
        *trips("repaired", 30, "dead", 0, 0, day=11),
        *trips("repaired", 20),
        *trips("unlucky", 6),
        *trips("unlucky", 4, "spike", ons=120),
        *trips("hardly ran", 3, "dead", 0, 0),
        *trips("no counter", 20, "absent", None, None),
    ]
    repairs = mart("marts.counter_repairs", {"marts.trips": rows})
    columns = ("repair_rank", "vehicle_id", "fault", "trips", "fault_trips", "miscounted_per_trip")
    assert [tuple(row[column] for column in columns) for row in repairs] == [
        (1, "just broke", "dead", 8, 8, 50),
        (2, "went silent", "absent", 20, 15, 37.5),
        (3, "weak", "weak_alightings", 10, 10, 10),
    ]
    assert (repairs[2]["alightings_bias"], repairs[2]["imbalance"]) == approx((-0.4, 0.5))


def test_a_fault_must_stand_out_from_the_rest_of_the_fleet(mart):
    # Against 5% elsewhere, 6 in 10 has odds of 10^6 / 1.9^4 = 77,000. Against 20%, of 2.5^6 / 1.6^4 = 37.
    suspect = trips("v", 6, "spike") + trips("v", 4)
    noisy = [row for other in "abc" for row in trips(other, 2, "spike") + trips(other, 8)]
    assert len(mart("marts.counter_repairs", {"marts.trips": suspect + trips("a", 30)})) == 1
    assert mart("marts.counter_repairs", {"marts.trips": suspect + noisy}) == []


def test_a_fault_on_every_vehicle_is_still_listed(mart):
    rows = [row for vehicle in "abc" for row in trips(vehicle, 8, "dead", 0, 0)]
    assert len(mart("marts.counter_repairs", {"marts.trips": rows})) == 3


def test_a_vehicle_leaves_the_list_after_13_weeks_off_the_road(mart):
    rows = [
        *trips("gone", 9, "dead", 0, 0, day=1),
        *trips("resting", 9, "dead", 0, 0, day=2),
        *(trip | {"service_date": "2026-07-01"} for trip in trips("v", 1)),
    ]
    assert [row["vehicle_id"] for row in mart("marts.counter_repairs", {"marts.trips": rows})] == ["resting"]
