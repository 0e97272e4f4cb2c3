"""PyPSA networks in each form that PyPSA writes, and the tables of PyPSA-Eur."""

import random
import sys
import warnings

import numpy as np
import pytest

import pmuplan
from pmuplan import InputError
from tests.readers.support import admittances, branches, content, written, zero_injections
from tests.support.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def pypsa():
    pytest.importorskip("h5py")
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("pypsa")


def folder(path, **tables):
    for name, text in tables.items():
        written(path, f"{name}.csv", text)
    return pmuplan.read_grid(path)


def random_network(pypsa, rng):
    net, high, low = pypsa.Network(), [f"h{n}" for n in range(5)], ["l0", "l1", "dead0", "dead1"]

    def values(count, least, most):
        return [rng.uniform(least, most) for _ in range(count)]

    net.add("Bus", high + low, v_nom=[220] * 5 + [110] * 4, country=["DE"] * 4 + ["FR"] * 5)
    net.add("Bus", "dc", v_nom=320, carrier="DC")
    ends = [rng.sample(high, 2) for _ in range(7)] + [low[:2], low[2:]]
    net.add(
        "Line",
        range(9),
        bus0=[pair[0] for pair in ends],
        bus1=[pair[1] for pair in ends],
        r=values(9, 1, 3),
        x=values(9, 5, 20),
        b=values(9, 0, 1e-4),
        num_parallel=[rng.choice([0, 1, 2]) for _ in ends],
        active=[rng.random() < 0.8 for _ in range(7)] + [True, True],
    )
    net.add(
        "Transformer",
        range(2),
        bus0=rng.sample(high, 2),
        bus1=low[:2],
        r=0.01,
        x=values(2, 0.1, 0.2),
        b=-0.01,
        s_nom=300,
        tap_ratio=values(2, 0.9, 1.1),
        tap_side=[0, 1],
        phase_shift=values(2, -9, 9),
        model=rng.sample(["t", "pi"], 2),
    )
    net.add("ShuntImpedance", "s", bus="h1", b=1e-4)
    net.add("Link", ["in", "out"], bus0=["h0", "dc"], bus1=["dc", "h4"])
    net.add("Generator", "g", bus="h2", p_nom=450)
    net.add("Load", "d", bus="l1", p_set=9)
    return net


@pytest.mark.parametrize("seed", seeds(3))
def test_every_export_gives_the_branches_and_admittances_of_pypsa(tmp_path, pypsa, seed):
    net = random_network(pypsa, random.Random(seed))
    net.determine_network_topology()
    net.calculate_dependent_values()
    net.export_to_netcdf(tmp_path / "net.nc")
    net.export_to_excel(tmp_path / "net.xlsx")
    net.export_to_csv_folder(tmp_path / "net")
    grid, *others = (pmuplan.read_grid(tmp_path / name) for name in ("net.nc", "net.xlsx", "net"))
    case = grid._inside
    assert grid.buses == tuple(net.buses.index[net.buses.carrier == "AC"])
    live = net.passive_branches().query("active")
    assert [(b.from_bus, b.to_bus) for b in grid.branches] == [
        *zip(live.bus0.Line, live.bus1.Line, strict=True),
        *zip(live.bus0.Transformer, live.bus1.Transformer, strict=True),
    ]
    own = np.zeros((len(grid.buses),) * 2, dtype=complex)
    own[1, 1] = 1e-4j * 220**2
    for part in net.sub_networks.obj:
        if len(part.buses_i()) > 1:
            part.find_bus_controls()
            part.calculate_Y(active_branches_only=True)
            at = [case.positions[bus] for bus in part.buses_o]
            own[np.ix_(at, at)] = part.Y.toarray()
    for read in (grid, *others):
        assert read.fingerprint == grid.fingerprint
        assert np.allclose(admittances(read) * 100, own)
        assets = read._inside.assets
        assert assets.groups["area"].labels == ("DE",) * 4 + ("FR",) * 5
        assert (assets.generators.labels, assets.generators.mw.tolist()) == (("g",), [450])
        assert assets.converters.bus_ids == ("h0", "h4")
    assert zero_injections(grid) == ("dead0", "dead1", "h1", "h3", "l0")
    assert ("dead0", "dead1") in [case.ids(part) for part in case.dead_parts]


def test_a_netcdf_file_with_scenarios_or_periods(tmp_path, pypsa):
    net = pypsa.Network()
    net.set_investment_periods([2030, 2040])
    net.add("Bus", list("abc"))
    net.add("Line", list("xy"), bus0="a", bus1=list("bc"), x=1, build_year=[0, 2035])
    net.set_scenarios(["wet", "dry"])
    net.export_to_netcdf(tmp_path / "net.nc")
    grid = pmuplan.read_grid(tmp_path / "net.nc")
    assert branches(grid) == ["a-b"]
    assert "differ in a later one: a-c" in grid.warnings[0]
    (tmp_path / "net.nc").write_bytes((tmp_path / "net.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match="cut short, damaged"):
        pmuplan.read_grid(tmp_path / "net.nc")


def test_without_the_extra_netcdf_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    (tmp_path / "net.nc").write_bytes(b"\x89HDF\r\n\x1a\n")
    with pytest.raises(InputError, match=r"install 'pmuplan\[netcdf\]'"):
        pmuplan.read_grid(tmp_path / "net.nc")


def test_no_circuits_take_out_only_a_line_of_a_standard_type(tmp_path):
    lines = "name,bus0,bus1,type,num_parallel\n0,a,b,,0\n1,b,c,Al,0"
    assert branches(folder(tmp_path, buses="name\na\nb\nc", lines=lines)) == ["a-b"]


def test_a_lifetime_counts_only_where_there_are_periods(tmp_path):
    lines = "name,bus0,bus1,build_year,lifetime\n0,a,b,0,inf\n1,b,c,1970,40"
    assert branches(folder(tmp_path, buses="name\na\nb\nc", lines=lines)) == ["a-b", "b-c"]
    assert branches(folder(tmp_path, investment_periods="period\n2030")) == ["a-b"]


def test_the_tables_of_pypsa_eur(tmp_path):
    tables = {
        "buses": 'bus_id,voltage,dc,tags,country\n1,380,f,\'"a"=>"1", "b"=>"2"\',DE\n'
        "2,380,f,,DE\n3,380,f,,FR\n4,500,t,,FR",
        "lines": "line_id,bus0,bus1,x,circuits,under_construction,geometry\n"
        "1,1,2,14.44,2,f,'LINESTRING (1 5, 2 5)'\n2,2,3,1,1,t,'LINESTRING (2 5, 3 5)'",
        "converters": "converter_id,bus0,bus1\n1,3,4",
    }
    grid = folder(tmp_path, **tables)
    assert (grid.buses, branches(grid)) == ((1, 2, 3), ["1-2"])
    assert grid._inside.branches.impedance == pytest.approx([0.01j])
    assert grid._inside.assets.converters.bus_ids == (3,)
    assert "under construction, and left out: 2-3" in grid.warnings[0]
    alone = pmuplan.read_grid(tmp_path / "lines.csv")
    assert content(alone)["branch", "impedance"] == "[(nan+nanj), (nan+nanj)]"
    assert "'under_construction'" in alone.warnings[0]


BARE = {"buses": "name\na\nb\nc\n", "lines": "name,bus0,bus1\nl,a,b\nm,b,c\n"}


def test_a_status_that_pypsa_ignores_is_warned_of(tmp_path):
    lines = "name,bus0,bus1,in_service\nl,a,b,True\nm,b,c,False\n"
    grid = folder(tmp_path, **BARE | {"lines": lines}, switches="name,open\nl,1\n")
    assert branches(grid) == ["a-b", "b-c"]
    assert ["switches.csv" in grid.warnings[0], "count: b-c" in grid.warnings[1]] == [True, True]


def test_every_port_of_a_link_injects(tmp_path):
    ends = {"loads": "name,bus\nl,a\n", "generators": "name,bus\ng,a\n"}
    grid = folder(tmp_path, **BARE, **ends, links="name,bus0,bus1,bus2,bus12\nk,a,c,,b\n")
    assert zero_injections(grid) == ()


def test_a_number_that_cannot_change_the_connections_may_be_anything(tmp_path):
    lines = "name,bus0,bus1,x,b,circuits\nl,a,b,1,inf,1;2\n"
    units = "name,bus0,bus1,x,s_nom\nt,b,c,0.1,inf\n"
    grid = folder(tmp_path, buses="name,x\na,inf\nb,\nc,\n", lines=lines, transformers=units)
    assert branches(grid) == ["a-b", "b-c"]
    assert np.isnan(grid._inside.branches.impedance).all()
