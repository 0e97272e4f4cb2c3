import pickle

import numpy as np
import pytest

import pmuplan
from pmuplan import Branch, InputError
from pmuplan.readers.grids.building.builder import build
from pmuplan.readers.grids.building.draft import Draft, Star, Switch, Winding
from tests.readers.support import branches, zero_injections


def draft_of(buses, lines=(), switches=(), dead=()):
    draft = Draft("test", "test.txt", "test")
    draft.buses.extend(id=list(buses), in_service=[bus not in dead for bus in buses])
    for line in lines:
        draft.branches.add(
            **dict(zip(("from_bus", "to_bus", "circuit", "in_service"), line, strict=False))
        )
    draft.switches += [Switch(*switch) for switch in switches]
    return draft


def test_a_dead_bus_takes_its_branches_along_and_info_says_so():
    grid = build(draft_of([3, 1, 2], [(1, 2), (2, 3)], dead=[3]))
    assert (grid.buses, branches(grid)) == ((1, 2), ["1-2"])
    assert grid._inside.find_bus(3, "") is None
    assert grid._inside.find_branches(Branch(3, 2), "") == []
    assert pmuplan.info(grid).notes == (
        "Buses out of service, left out (1): 3.",
        "Branches at a bus out of service, left out (1): 2-3.",
    )


def test_a_chain_of_closed_switches_is_one_bus_that_answers_to_every_id():
    switches = [(4, 3, True), (3, 2, True), (5, 4, True), (1, 2, False)]
    grid = build(draft_of([5, 4, 3, 2, 1], [(1, 5), (3, 4)], switches))
    assert (grid.buses, branches(grid)) == ((2, 1), ["1-2"])
    assert {grid._inside.find_bus(bus, "") for bus in (2, 3, 4, 5)} == {0}
    assert grid._inside.find_branches(Branch(1, 5), "") == [0]
    assert "Branches with both ends on one bus, left out (1): 3-4." in pmuplan.info(grid).notes


def test_a_switch_through_a_dead_bus_joins_nothing():
    grid = build(draft_of([1, 2, 3], switches=[(1, 2, True), (2, 3, True)], dead=[2]))
    assert grid.buses == (1, 3)


def test_a_merged_bus_has_zero_injection_only_if_all_its_parts_do():
    draft = draft_of([1, 2, 3, 4], [(1, 3)], [(1, 2, True), (3, 4, True)])
    draft.inject("load", [2])
    assert zero_injections(build(draft)) == (3,)


@pytest.mark.parametrize(
    ("given", "numbered"),
    [(["", "", ""], "123"), (["1", "1", "2"], "132"), (["B", "B", "A"], "12A"), (["", "1"], "21")],
)
def test_missing_and_repeated_circuit_ids_are_numbered_in_file_order(given, numbered):
    grid = build(draft_of([1, 2], [(1, 2, circuit) for circuit in given]))
    assert "".join(branch.circuit for branch in grid.branches) == numbered


def test_a_dead_circuit_keeps_its_number():
    grid = build(draft_of([1, 2], [(1, 2, "", False), (2, 1)]))
    assert branches(grid) == ["2-1 circuit 2"]
    assert grid._inside.find_branches(Branch(1, 2, "1"), "") == []


def test_circuits_that_a_merge_lays_side_by_side_keep_the_names_in_the_file():
    grid = build(draft_of([1, 2, 3], [(2, 3, "1"), (1, 3, "1")], [(1, 2, True)]))
    assert branches(grid) == ["1-3 circuit 2", "1-3"]
    assert grid._inside.find_branches(Branch(2, 3, "1"), "") == [0]
    assert grid._inside.find_branches(Branch(1, 3, "1"), "") == [1]


def test_the_fingerprint_does_not_depend_on_the_order_of_records():
    def grid(order):
        draft = draft_of([1, 2, 3, 4, 5][::order], [(1, 5), (2, 5)][::order], [(1, 2, True)])
        stars = [Star([Winding(bus) for bus in ends[::order]]) for ends in ([2, 3, 4], [3, 4, 5])]
        draft.stars += stars[::order]
        return build(draft)

    assert grid(1).fingerprint == grid(-1).fingerprint


def test_a_star_point_never_takes_the_id_of_a_bus():
    draft = draft_of(["a", "b", "c", "star:a/b/c"])
    draft.stars += [Star([Winding(bus) for bus in "abc"])] * 2
    assert build(draft)._inside.buses.ids[4:] == ("star:a/b/c#2", "star:a/b/c#3")


def test_a_star_point_with_no_live_winding_is_left_out():
    draft = draft_of([1, 2, 3])
    draft.stars.append(Star([Winding(bus, in_service=False) for bus in (1, 2, 3)]))
    assert len(build(draft)._inside.buses) == 3


@pytest.mark.parametrize(
    ("given", "ids"), [(["2", "-1"], (2, -1)), (["007", "8"], ("007", "8")), ([1, "a"], ("1", "a"))]
)
def test_ids_are_all_integers_or_all_text(given, ids):
    assert build(draft_of(given)).buses == ids


def test_a_line_that_is_open_at_one_end_still_charges_the_other():
    draft = draft_of([1, 2])
    draft.branches.add(
        from_bus=1, to_bus=2, to_closed=False, impedance=0.5j, shunt_from=0.2j, shunt_to=0.2j
    )
    assert build(draft)._inside.buses.shunt == pytest.approx([0.2j + 1 / (0.5j + 1 / 0.2j), 0])


def test_zero_kv_and_a_flat_start_are_unknown():
    draft = Draft("test", "test.txt", "test")
    draft.buses.extend(id=[1, 2], kv=[0, 69], voltage=[1.06, 1])
    buses = pickle.loads(pickle.dumps(build(draft)))._inside.buses
    assert np.isnan(buses.kv).tolist() == [True, False]
    assert np.isnan(buses.voltage).all()


@pytest.mark.parametrize(
    ("draft", "message"),
    [
        (draft_of([1, 2, 1]), "bus 1 is defined a second time"),
        (draft_of([1, "1"]), "bus 1 is defined a second time"),
        (draft_of([1], [(1, 9)]), "the branch 1-9 names bus 9"),
        (draft_of([1], switches=[(1, 9, True)]), "a closed switch names bus 9"),
        (draft_of([]), "there are no buses"),
    ],
)
def test_records_that_contradict_each_other_are_refused(draft, message):
    with pytest.raises(InputError, match=f"test.txt: {message}"):
        build(draft)


def dead_parts(draft):
    case = build(draft)._inside
    return [case.ids(part) for part in case.dead_parts]


def test_a_part_with_no_load_generator_or_converter_is_dead_but_keeps_its_ids():
    draft = draft_of(range(1, 9), [(1, 2), (3, 6), (2, 3, "", False)], [(7, 8, True)])
    draft.stars.append(Star([Winding(3), Winding(5), Winding(1, in_service=False)]))
    draft.inject("load", [1, 8])
    grid = build(draft)
    assert grid.buses == (1, 2, 3, 4, 5, 6, 7)
    parts = [grid._inside.ids(part) for part in grid._inside.dead_parts]
    assert parts == [(3, 5, 6, "star:1/3/5"), (4,)]
    assert "converter is connected to (4): 3, 5, 6, 4." in pmuplan.info(grid).notes[0]


def test_a_controlled_shunt_keeps_no_part_alive_and_hides_no_load():
    draft = draft_of([1, 2, 3])
    draft.inject("load", [1])
    draft.compensate("SVC", [1, 2, 3])
    draft.inject("load", [2])
    assert dead_parts(draft) == [(3,)]


def test_nothing_is_dead_where_all_would_be_or_where_the_format_cannot_tell():
    empty, silent = draft_of([1, 2, 3], dead=[3]), draft_of([1, 2])
    empty.inject("load", [3])
    silent.inject("load", [1])
    silent.knows_injections = False
    assert dead_parts(empty) == dead_parts(silent) == []
