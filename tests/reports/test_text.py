import json
import math
from dataclasses import replace

import pytest

import pmuplan
from pmuplan.reports.content import percent
from pmuplan.reports.text import as_json
from tests.support.grids import make_grid


def flowing(result):
    return " ".join(repr(result).split())


def test_a_plan_gives_the_answer_then_the_proof_then_what_it_survives_then_the_pmus(ieee14):
    text = flowing(pmuplan.place(ieee14, pmuplan.Study(survive="line,pmu")))
    assert text.startswith("9 PMUs observe all 14 buses of ieee14. Proof optimal: ")
    order = ["verified in the intact grid and 28 outages", "the loss of any one PMU", "Bus 2 HV"]
    assert sorted(order, key=text.index) == order
    assert "(except the 1 that would split the grid)" in text


def test_a_plan_claims_no_outage_that_was_not_checked(plan):
    assert "Survives not checked" in flowing(plan)


def test_an_unproven_plan_gives_its_bound_and_is_not_called_optimal(plan):
    text = flowing(replace(plan, status="feasible", cost_bound=3))
    assert "not proven best; no plan costs less than 3 (gap 25.0%)" in text
    assert "optimal" not in text


def test_a_proof_of_the_cost_says_nothing_of_the_redundancy(plan, ieee14):
    assert "the redundancy is not proven" in flowing(replace(plan, status="cost_optimal"))
    assert "more redundancy" not in flowing(pmuplan.place(ieee14, pmuplan.Study(redundancy="none")))


def test_a_weighted_optimum_is_not_called_the_cheapest(ieee14):
    weighted = pmuplan.place(ieee14, pmuplan.Study(redundancy_weight=1))
    assert weighted.cost > 4
    assert "costs less" not in flowing(weighted)


def test_only_alternatives_of_certain_rank_are_called_proven(ieee14):
    plan = replace(pmuplan.place(ieee14, pmuplan.Study(alternatives=2)), proven_alternatives=1)
    assert "Rank proven Drops Adds 1 4 97 19 yes yes 2 4 111 17 yes no 7 8" in flowing(plan)


def test_an_audit_says_what_was_lost_and_what_goes_dark(ieee14):
    text = flowing(pmuplan.check(ieee14, [2, 6, 7, 9], pmuplan.Study(survive="line,pmu")))
    assert "PMU at bus 6 4 6, 11, 12, 13" in text
    assert "line 9-14 1 14" in text
    assert "verified" not in text


def test_an_audit_says_how_each_bus_is_observed(ieee14):
    text = flowing(pmuplan.check(ieee14, [2, 6, 9], pmuplan.Study(zero_injection=True)))
    for row in ("Bus 2 HV own PMU", "Bus 4 HV seen from a PMU 2, 9", "Bus 8 TV derived"):
        assert row in text


def test_exempt_buses_are_not_counted_as_observed(ieee14):
    study = pmuplan.Study(buses=[{"bus": 8, "observe": False}])
    assert "all 13 buses of ieee14 that must be observed" in flowing(pmuplan.place(ieee14, study))


def test_a_long_list_is_cut_with_a_pointer_to_a_file():
    lines = repr(pmuplan.place(pmuplan.read_grid("ieee298"))).splitlines()
    assert len(lines) < 30
    assert lines[-1].strip() == "... and 71 more rows: -o FILE.csv has them all"


def test_info_shows_every_note(ieee14):
    text = flowing(replace(pmuplan.info(ieee14), notes=("Left out A.", "Merged B.")))
    assert text.startswith("ieee14 has 14 buses and 20 branches in service.")
    assert "Note Left out A. Note Merged B." in text


def test_names_stay_text_in_a_terminal(awkward):
    text = repr(awkward)
    assert "\x1b" not in text
    assert all(name in text for name in (r"\x1b[2J", "[red]z[/red]", "<b>x</b>"))


def test_wide_characters_keep_the_columns_in_line():
    audit = pmuplan.check(make_grid([("東京", "abcd")]), ["abcd"])
    assert "\n  東京  seen from a PMU  abcd\n  abcd  own PMU" in repr(audit)


@pytest.mark.parametrize(
    ("share", "text"), [(1, "100%"), (0.99999, "99.999%"), (0.714, "71.4%"), (2e-5, "0.002%")]
)
def test_a_share_is_never_rounded_to_all_or_nothing(share, text):
    assert percent(share) == text


def test_json_has_null_for_a_number_that_is_not_finite():
    text = as_json({"a": math.nan, "b": [{"c": (math.inf, 1.5)}]})
    assert json.loads(text) == {"a": None, "b": [{"c": [None, 1.5]}]}


def test_a_notebook_shows_the_summary_with_names_escaped(plan, awkward):
    assert "4 PMUs observe all 14 buses" in plan._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in awkward._repr_html_()
    assert "<b>" not in awkward._repr_html_()


def test_a_budget_names_the_buses_that_only_an_outage_keeps_from_counting():
    study = pmuplan.Study(budget=2, survive={"pmu"})
    plan = pmuplan.place(pmuplan.read_grid("ieee14"), study)
    unobserved = len(plan.audit.unobserved)
    text = " ".join(str(plan).split())
    assert f"Unobserved {unobserved} buses" in text
    assert f"Dark in an outage {14 - plan.audit.observed - unobserved} buses" in text


def test_an_audit_does_not_pass_off_an_error_gain_limit_as_checked():
    study = pmuplan.Study(max_error_gain=3)
    audit = pmuplan.check(pmuplan.read_grid("ieee14"), [2, 6, 7, 9], study)
    assert "the limit of 3 is not checked" in str(audit)


def test_an_angle_that_rounds_to_zero_has_no_sign(tmp_path):
    phasors = tmp_path / "phasors.csv"
    phasors.write_text("type,bus,magnitude,angle\nvoltage_phasor,1,1.06,-1e-9\n")
    text = str(pmuplan.estimate(pmuplan.read_grid("ieee14"), phasors))
    assert " 0.0000" in text
    assert "-0.0000" not in text
