"""OpenDSS scripts, some of them against OpenDSS itself."""

import random
from pathlib import PurePosixPath, PureWindowsPath

import pytest

import pmuplan
from pmuplan import Branch, InputError
from pmuplan.readers.grids.opendss import vocabulary
from pmuplan.readers.grids.opendss.script import path_steps
from pmuplan.readers.grids.opendss.syntax import spelt_out
from tests.readers.support import written, zero_injections
from tests.support.seeds import seeds

RING = """new circuit.c bus1=a basekv=12.47
new line.ab bus1=a bus2=b
new line.bc bus1=b bus2=c
new line.cd bus1=c bus2=d
new line.da bus1=d bus2=a
new load.d bus1=d kw=100
"""
# Each takes line bc out, by OpenDSS's own account.
OPENERS = [
    "disable line.bc// out",
    "disa Line.BC ! out",
    "var @x=line.bc\nopen @x 1",
    "var @x=line\nopen @x.bc term=2",
    "open object=line.bc 2 3",
    "select line.bc 2\nopen line.bc",
    "line.bc.enabled=no",
    "select line.bc\n~ en=false",
    "edit line.ab\nbc.enabled=no",
    "set class=line\nbc.enabled=no",
    "batchedit line.^B. en=no",
    "disable line.*\nenable line.ab\nbatchedit line.d enabled=y",
    "new fuse.f line.bc 1 ratedcurrent=1000 action=open",
    "new fuse.f line.bc 2 ratedcurrent=1000 state=[closed open closed]",
    "new recloser.r line.ab 1 line.bc 2 phasetrip=1e9 state=open",
    "new relay.r monitoredobj=line.bc action=trip",
    "new relay.r monitoredobj=line.bc normal=open\nreset",
    "new swtcontrol.s line.bc 1 o",
    "? line.bc.bus1\n~ enabled=no",
    "new relay.r line.ab state=open\nnew relay.s like=r monitoredobj=line.bc\nclose line.ab 1",
    "new swtcontrol.s switchedobj=line.bc state=open lock=yes\nedit swtcontrol.s action=close",
]
KEEPERS = [
    "open line.bc 2\nclose line.bc",
    "disable line.bc\nedit line.bc like=ab",
    "open line.bc 1\nedit line.bc phases=1",
    "new capacitor.k bus1=a bus2=c conn=delta",
    "new reactor.k bus1=a bus2=c x=9 conn=delta",
    "new line.x a c\nbatchedit line.bc length=1\n~ enabled=no",
    "/* a\nopen line.bc */\n! open line.bc\n// open line.bc",
    "new swtcontrol.s line.bc 1 o enabled=no",
    "new swtcontrol.s line.bc 1 o\nsolve\nclose line.bc 1",
    "new fuse.f line.bc 1 ratedcurrent=1000 normal=[open open open]",
    "edit line.bc e=carson emergamps=3",
    "new loadshape.bc npts=1 mult=[1]\nnew wiredata.w gmrac=0.02 diam=0.7 rac=0.3\n"
    "new linegeometry.g nconds=1 nphases=1 cond=1 wire=w x=0 h=9\nedit line.bc geometry=g",
]


@pytest.fixture
def engine():
    context = pytest.importorskip("dss").DSS.NewContext()
    context.AllowChangeDir = False
    return context


def feeder(folder, more):
    return pmuplan.read_grid(written(folder, "feeder.dss", RING + more))


def circuits(grid):
    return {branch.circuit for branch in grid.branches}


def own_view(engine, path):
    """OpenDSS's buses, and the buses that each of its series elements joins."""
    engine.Text.Commands(["clear", f'redirect "{path}"', "set maxcontroliter=99", "solve"])
    circuit, buses, joins = engine.ActiveCircuit, set(), {}
    for name in circuit.AllElementNames:
        circuit.SetActiveElement(name)
        element = circuit.ActiveCktElement
        kind, _, label = name.lower().partition(".")
        # OpenDSS also lists a bus for a control whose element is disabled.
        if element.Enabled and kind not in vocabulary.SWITCHING:
            buses.update(bus.partition(".")[0] for bus in element.BusNames)
        if kind in vocabulary.SERIES and element.Enabled:
            phases = range(1, element.NumPhases + 1)
            ends = {
                bus.partition(".")[0]
                for terminal, bus in enumerate(element.BusNames, 1)
                if not any(element.IsOpen(terminal, phase) for phase in phases)
            }
            if ends and (len(ends) > 1 or element.NumTerminals > 2):
                joins[label] = ends
    return buses, joins


@pytest.mark.parametrize("commands", OPENERS + KEEPERS)
def test_commands_and_controls_switch_what_they_do_in_opendss(tmp_path, engine, commands):
    grid = feeder(tmp_path, commands)
    assert circuits(grid) == {"ab", "cd", "da"} | ({"bc"} if commands in KEEPERS else set())
    assert grid.warnings == ()
    # The action of a fuse corrupts the memory of dss-python 0.15, and would end the test run.
    if "fuse" not in commands:
        assert circuits(grid) == set(own_view(engine, tmp_path / "feeder.dss")[1])


def random_script(rng):
    buses = [f"b{n}" for n in range(9)]
    lines, names = ["New Circuit.c bus1=B0 basekv=12.47"], []
    pairs = [(a, b) for a in buses for b in buses if a < b]
    for n, (a, b) in enumerate(rng.sample(pairs, 14)):
        a, c = rng.choice([a, a.upper(), f"{a}.1.2.3"]), f"low{n}"
        kind, words = rng.choice(
            [
                ("Line", f"{a} {b}"),
                ("Line", f"bus1={a}, bus2 = '{b}' len=2"),
                ("Line", f"bus1={a}\n~ bus2={b} switch=y"),
                ("Reactor", f"bus1={a} bus2={b} x=1"),
                ("Capacitor", f"{a} {b} kvar=900"),
                ("Transformer", f"buses=({a}, {b}) taps=[1.05 1]"),
                ("AutoTrans", f"wdg=1 bus={a} kv=13 wdg=2 bus={b} kv=12"),
                ("Transformer", f"windings=3 buses=[{a} {b} {c}] kvs=[12.47 12.47 (8 2 /)]"),
            ]
        )
        names.append(f"{kind}.{'sw' if 'switch' in words else 'e'}{n}")
        lines.append(f"New {names[-1]} {words}")
    lines += [f"New Load.{bus} 3 {bus} kw=1" for bus in rng.sample(buses, 3)]
    for n in range(8):
        name, terminal = rng.choice(names), rng.randint(1, 2)
        lines.append(
            rng.choice(
                [
                    f"Open {name} {terminal} {rng.randint(0, 3)}",
                    f"Close {name} {terminal}",
                    f"Disable {name}",
                    f"{name}.enabled=yes",
                    f"New SwtControl.c{n} {name} {terminal} state={rng.choice('oc')}",
                ]
            )
        )
    return "\n".join(lines)


@pytest.mark.parametrize("seed", seeds(25))
def test_a_random_feeder_has_the_buses_and_branches_that_opendss_finds(tmp_path, engine, seed):
    path = written(tmp_path, "feeder.dss", random_script(random.Random(seed)))
    buses, joins = own_view(engine, path)
    case = pmuplan.read_grid(path)._inside
    at = {bus.lower(): n for bus, n in case.positions.items() if n >= 0 and ":" not in bus}
    assert set(at) == buses
    merged = {bus: {bus} for bus in buses}
    for label, ends in joins.items():
        if label.startswith("sw"):
            group = set().union(*map(merged.get, ends))
            merged |= dict.fromkeys(group, group)
    assert merged == {bus: {other for other in at if at[other] == at[bus]} for bus in at}
    found = {}
    for branch, label in enumerate(case.branches.circuits):
        ends = case.branches.from_bus[branch], case.branches.to_bus[branch]
        # A winding is renumbered where a switch lays it beside another, but its star is not.
        label = case.buses.ids[ends[1]].rpartition("#")[2] if case.buses.star[ends[1]] else label
        found.setdefault(label, set()).update(end for end in ends if not case.buses.star[end])
    wanted = {label: set(map(at.get, ends)) for label, ends in joins.items()}
    assert {k: v for k, v in found.items() if len(v) > 1} == {
        k: v for k, v in wanted.items() if len(v) > 1
    }


def test_a_circuit_that_opendss_saves_is_the_same_feeder(tmp_path, engine):
    more = "new transformer.t windings=3 buses=[c x y] kvs=[12.47 4 0.4]\ndisable line.bc"
    grid = feeder(tmp_path, more)
    own_view(engine, tmp_path / "feeder.dss")
    engine.Text.Command = f'save circuit dir="{tmp_path / "saved"}"'
    assert pmuplan.read_grid(tmp_path / "saved").fingerprint == grid.fingerprint


def test_short_names_mean_the_properties_and_commands_that_they_do_in_opendss(engine):
    used = {"bus1", "bus2", "bus", "buses", "enabled", "like", "switch", "state", "action", "wdg"}
    used |= {"normal", "phases", "windings", "switchedobj", "switchedterm", "lock", "xfmrcode"}
    unused = {"storage": {"state"}, "regcontrol": {"bus"}, "linegeometry": {"phases"}}
    engine.Text.Commands(["new circuit.c", "new line.y a b"])
    engine.Error.ExtendedErrors, engine.Error.UseExceptions = False, False
    for kind in sorted({name.lower() for name in engine.Classes} - set(vocabulary.INERT)):
        engine.Text.Command = f"new {kind}.y"
        engine.SetActiveClass(kind)
        engine.ActiveClass.Name = "y"
        assert engine.ActiveCircuit.ActiveDSSElement.Name.lower() == f"{kind}.y"
        own = tuple(name.lower() for name in engine.ActiveCircuit.ActiveDSSElement.AllPropertyNames)
        for short in {name[:size] for name in own for size in range(1, len(name) + 1)}:
            meant = {spelt_out(short, own), spelt_out(short, vocabulary.PROPERTIES[kind])}
            assert len(meant) == 1 or not meant & (used - unused.get(kind, set())), (kind, short)
    engine.Error.UseExceptions = True
    count = engine.Executive.NumCommands
    own = [engine.Executive.Command(n).lower() for n in range(1, count + 1)]
    known = [name for name in own if name in vocabulary.COMMANDS]
    assert known == list(vocabulary.COMMANDS[: len(known)])


def test_like_copies_neither_the_buses_nor_that_an_element_is_disabled(tmp_path):
    grid = feeder(tmp_path, "disable line.bc\nnew line.x like=bc\n~ bus1=a bus2=c")
    assert "x" in circuits(grid)
    grid = feeder(tmp_path, "new line.x like=bc bus1=a")
    assert Branch("a", "x_2", "x") in grid.branches
    assert "name no bus for a terminal" in grid.warnings[0]


@pytest.mark.parametrize(
    "commands",
    [
        "new transformer.t wdg=1 bus=a kvas=[100 100] bus=e",
        "new xfmrcode.k wdg=2 kv=1\nnew transformer.t xfmrcode=k bus=a wdg=2 bus=e",
        "new transformer.u buses=[b f]\nnew transformer.t like=u bus=a wdg=2 bus=e",
        "var @low=e\nnew transformer.t buses=[a @low]",
    ],
)
def test_each_bus_goes_to_the_winding_that_it_does_in_opendss(tmp_path, engine, commands):
    grid = feeder(tmp_path, commands)
    assert (Branch("a", "e", "t") in grid.branches, grid.warnings) == (True, ())
    assert own_view(engine, tmp_path / "feeder.dss")[1]["t"] == {"a", "e"}


def test_a_device_given_by_position_injects(tmp_path):
    assert zero_injections(feeder(tmp_path, "new indmach012.m 3 b 12.47 10")) == ("c",)


@pytest.mark.parametrize(
    ("nodes", "count"),
    [
        (["1.2", "3.2"], 1),
        (["1.2", "2.3", "3.1"], 1),
        (["1", "2", "3", "1", "2", "3"], 2),
        (["1", "2", "3", "1.2.3"], 2),
        (["1.2.3", "1"], 1),
        (["4", "1.2.3"], 1),
        (["1.2.3", "1.2.3", "4"], 2),
    ],
)
def test_only_what_carries_every_phase_is_a_spare_circuit(tmp_path, nodes, count):
    script = "".join(
        f"new transformer.u{n} phases={3 if len(at) == 5 else 1} buses=[d.{at} e.{at}]\n"
        for n, at in enumerate(nodes)
    )
    case = feeder(tmp_path, script)._inside
    assert len(case.find_branches(Branch("d", "e"), "")) == count
    for n in range(len(nodes)):
        assert len(case.find_branches(Branch("d", "e", f"u{n}"), "")) == 1


@pytest.mark.parametrize("kind", ["", "switch=yes"])
def test_a_neutral_wire_beside_an_open_line_joins_nothing(tmp_path, kind):
    grid = feeder(tmp_path, f"new line.n b.4 c.4 phases=1 {kind}\nopen line.bc 1")
    assert (circuits(grid), len(grid.buses)) == ({"ab", "cd", "da"}, 4)


def test_a_reactor_to_the_ground_of_another_bus_is_no_branch(tmp_path):
    assert "r" not in circuits(feeder(tmp_path, "new reactor.r bus1=a bus2=c.0.0.0"))


@pytest.mark.parametrize(
    ("commands", "warning"),
    [
        ("trip line.bc", "Unknown commands"),
        ("disable bc", "name no element"),
        ("open line.cb 1", "name no element"),
        ("new fuse.f line.cb action=open", "name no element"),
        ("new cable.x bus1=a bus2=c", "unknown class"),
        ("new upfc.x bus1=a bus2=c", "count as no branch"),
        ("new line.bc bus2=d", "defined twice"),
        ("reduce", "read in full"),
        ("new line.x like=bc\n~ bus1=a bus2=c", "apply them to the original"),
        ("new capacitor.k a c states=[0]", "may open them"),
        ("new capacitor.k a c\nnew capcontrol.k line.ab 1 k", "may open them"),
        ("new fault.f a c", "count as no branch"),
        ("new recloser.r line.da\nsolve", "trip when the circuit is solved"),
        ("new fuse.f line.bc\nnew fault.f c\nsolve", "trip when the circuit is solved"),
        ("new swtcontrol.s line.bc action=open lock=yes", "lock may hold them closed"),
    ],
)
def test_what_is_not_followed_is_warned_of(tmp_path, commands, warning):
    assert warning in feeder(tmp_path, commands).warnings[0]


def test_a_pattern_that_could_take_for_ever_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 7: .* has a pattern that is not followed"):
        feeder(tmp_path, 'batchedit "line.(a+)+b" enabled=no')


def test_an_included_file_may_be_empty_or_hold_a_stray_nul(tmp_path):
    written(tmp_path, "empty.dss", "")
    written(tmp_path, "more.dss", "New LineCode.k kron=n\0\nDisable Line.bc\n")
    assert circuits(feeder(tmp_path, "Redirect empty.dss\nRedirect more")) == {"ab", "cd", "da"}


def test_a_folder_warns_of_a_script_that_builds_on_its_master(tmp_path):
    written(tmp_path, "feeder.dss", RING)
    written(tmp_path, "run.dss", "Compile (feeder.dss)\nOpen Line.bc 1")
    assert "but not run.dss" in pmuplan.read_grid(tmp_path).warnings[0]
    assert "bc" not in circuits(pmuplan.read_grid(tmp_path / "run.dss"))


@pytest.mark.parametrize(
    ("folder", "name", "path"),
    [
        (PureWindowsPath("D:/run"), r"C:\feeders\a.dss", "C:/feeders/a.dss"),
        (PureWindowsPath("C:/run"), r"C:\feeders\a.dss", "C:/feeders/a.dss"),
        (PureWindowsPath("D:/run"), r"\feeders\a.dss", "D:/feeders/a.dss"),
        (PureWindowsPath("D:/run"), r"..\a.dss", "D:/run/../a.dss"),
        (PureWindowsPath("D:/run"), r"\\server\share\a.dss", "D:/run/server/share/a.dss"),
        (PurePosixPath("/run"), "/feeders/a.dss", "/feeders/a.dss"),
        (PurePosixPath("/run"), r"parts\a.dss", "/run/parts/a.dss"),
    ],
)
def test_an_included_path_is_resolved_by_the_rules_of_its_system(folder, name, path):
    start, parts = path_steps(folder, name)
    assert start.joinpath(*parts).as_posix() == path


def test_units_converters_and_regulators(tmp_path):
    more = """new generator.g bus1=b kw=2000 mva=2.5
    new pvsystem.sun bus1=c pmpp=300 enabled=no
    new vsconverter.v bus1=d
    new xfmrcode.k kvs=[12.47 4.16]
    new transformer.fixed xfmrcode=k buses=[a x]
    new transformer.moves like=fixed buses=[b y]
    new regcontrol.r transformer=Moves winding=2"""
    case = feeder(tmp_path, more)._inside
    units = case.assets.generators
    assert (units.bus_ids, units.labels) == (("b", "c"), ("g", "sun"))
    assert (units.mw.tolist(), units.mva[0]) == ([2, 0.3], 2.5)
    assert case.assets.converters.bus_ids == ("d",)
    assert [str(case.branch(n)) for n in case.assets.regulating.nonzero()[0]] == [
        "b-y circuit moves"
    ]
    assert case.buses.kv[case.positions["y"]] == 4.16
