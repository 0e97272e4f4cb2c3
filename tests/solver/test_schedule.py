import threading

from pmuplan.solver.clock import Clock
from pmuplan.solver.problem import Solution
from pmuplan.solver.schedule import repeatably

UNPROVEN = Solution.none((0.0,))


def test_a_search_with_no_step_cut_short_runs_once():
    schedules = []
    assert (
        repeatably(
            lambda schedule: schedules.append(schedule) or schedule.run(1, lambda _: 7), Clock()
        )
        == 7
    )
    assert len(schedules) == 1


def test_an_answer_that_timing_shaped_gives_way_to_a_patient_search():
    def search(schedule):
        return schedule.run(0, lambda clock: "hasty" if clock.expired else "patient")

    assert repeatably(search, Clock().within(1000)) == "patient"


def test_the_first_answer_stands_if_the_patient_search_runs_out_of_time():
    stop, answers = threading.Event(), iter(["first", "second"])

    def search(schedule):
        schedule.run(0.5, lambda _: UNPROVEN)
        if (answer := next(answers)) == "second":
            stop.set()
        return answer

    assert repeatably(search, Clock(stops=(stop,))) == "first"
