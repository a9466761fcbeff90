"""The marts of a real build, and the queries that the manual offers."""

import re

import pytest

from paxload_assets.simulate import simulate_agency
from tests.support import ROOT, query

PAGE = (ROOT / "docs/questions.md").read_text(encoding="utf-8")
QUESTIONS = dict(re.findall(r"### ([^\n]+\?)\n\n```sql\n(.*?)```", PAGE, re.DOTALL))


def test_every_query_on_the_page_is_run():
    assert len(QUESTIONS) == PAGE.count("```sql") >= 10


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_question_has_an_answer(built_demo, question):
    assert query(built_demo, QUESTIONS[question])


def test_every_mart_tells_of_the_same_riders(built_demo):
    [(total, *others)] = query(
        built_demo,
        """
        select
            (select sum(boardings) from marts.stop_loads),
            (select sum(visits * mean_boardings) from marts.crowding),
            (select sum(boardings) from marts.stop_activity),
            (select sum(unlinked_trips) from marts.ridership),
            (select sum(boardings) from marts.counter_health)
                + (select sum(boardings) from marts.trips where not recorded)
        """,
    )
    assert others == pytest.approx([total] * 4)


def test_validation_does_not_compare_the_ride_checks_with_themselves(built_demo):
    [(visits, estimated, copied)] = query(
        built_demo,
        """
        select count(*), count(estimated_load), count_if(estimated_load = manual_load)
        from marts.validation_visits where manual_load > 0
        """,
    )
    assert estimated == visits
    assert copied < visits / 2


def test_the_repair_list_names_the_simulated_faults(built_demo):
    vehicles = simulate_agency(days=3, routes=2).vehicle_faults
    # A fault that begins on the last day may not have shown on enough trips yet.
    established = vehicles[vehicles["fault_since"] < "2026-04-15"]
    listed = dict(
        query(built_demo, "select vehicle_id, fault from marts.counter_repairs where device = 'counter'")
    )
    assert len(established) > 0
    assert established["vehicle_id"].map(listed).tolist() == established["fault"].tolist()
    assert listed.keys() <= set(vehicles.loc[vehicles["fault"] != "healthy", "vehicle_id"])
