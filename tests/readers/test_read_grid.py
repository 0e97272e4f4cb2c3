import random
import re
import zipfile

import pytest

import pmuplan
from pmuplan import InputError, PmuplanError
from pmuplan.readers.files import limits
from pmuplan.readers.studies.study_tables import read_bus_table, read_measurements
from tests.readers.support import FILES, content, sample, written

SAMPLES = sorted(file.name for file in FILES.iterdir())
# A line list and an OpenDSS script cannot show a cut; AUX and UCTE show only some.
SHOW_CUTS = [name for name in SAMPLES if not name.endswith((".csv", ".dss", ".aux", ".uct"))]
TABLES = {
    "buses": 'bus;status;cost;observe;latitude\n1;required;1,5;yes;47,5\n"2";;3;no;\n',
    "measurements": "type,bus,to_bus,circuit\nflow,1,2,1\ninjection,3,,\n",
}


def damaged(data, seed, times):
    """Copies of a file with a cut, some flipped bytes, or lines swapped or dropped."""
    rng = random.Random(seed)
    for _ in range(times):
        lines, copy = data.split(b"\n"), bytearray(data)
        a, b = rng.randrange(len(lines)), rng.randrange(len(lines))
        match rng.randrange(4):
            case 0:
                yield data[: rng.randrange(len(data))]
            case 1:
                for _ in range(rng.randint(1, 3)):
                    copy[rng.randrange(len(copy))] = rng.choice(
                        [rng.randrange(256), *b"0-9.e,'\" \n"]
                    )
                yield bytes(copy)
            case 2:
                lines[a], lines[b] = lines[b], lines[a]
                yield b"\n".join(lines)
            case _:
                yield b"\n".join(lines[:a] + lines[a + 1 :])


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")],
)
def test_any_encoding_and_line_end_gives_the_same_grid(tmp_path, name, encoding, line_end):
    (tmp_path / name).write_text(sample(name), encoding=encoding, newline=line_end)
    assert content(pmuplan.read_grid(tmp_path / name)) == content(pmuplan.read_grid(FILES / name))


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file(tmp_path):
    (tmp_path / "grid.csv").write_bytes((FILES / "small.csv").read_bytes() + b"Sion,Aig\xe9\n")
    assert pmuplan.read_grid(tmp_path / "grid.csv").buses[-2:] == ("Genève", "Aigé")


def test_a_guessed_code_page_is_not_kept_quiet(tmp_path):
    (tmp_path / "grid.csv").write_text(sample("small.csv"), encoding="cp1252")
    assert "read as Windows-1252" in pmuplan.read_grid(tmp_path / "grid.csv").warnings[0]


@pytest.mark.parametrize("name", SAMPLES)
def test_the_content_tells_the_format_whatever_the_extension(tmp_path, name):
    grid = pmuplan.read_grid(written(tmp_path, "grid.txt", sample(name)))
    assert content(grid) == content(pmuplan.read_grid(FILES / name))


def test_format_overrides_the_extension(tmp_path):
    path = written(tmp_path, "grid.raw", sample("small.csv"))
    assert len(pmuplan.read_grid(path, format="CSV").buses) == 4
    with pytest.raises(InputError, match="Did you mean 'matpower'"):
        pmuplan.read_grid(path, format="matpowr")


@pytest.mark.parametrize("name", SHOW_CUTS)
def test_a_cut_file_is_never_read_as_a_smaller_grid(tmp_path, name):
    text, whole = sample(name), pmuplan.read_grid(FILES / name)
    line_ends = [end.end() for end in re.finditer("\n", text)]
    refused = 0
    for size in (*line_ends, *range(1, len(text), 23)):
        try:
            assert (
                pmuplan.read_grid(written(tmp_path, name, text[:size])).fingerprint
                == whole.fingerprint
            )
        except InputError:
            refused += 1
    assert refused > len(line_ends)


@pytest.mark.parametrize(
    ("name", "before"),
    [
        ("small.aux", '2 3 "1"'),
        ("small.aux", "DATA (Branch"),
        ("small.uct", "##L"),
        ("small.uct", "400 0.000000   5000\nSALPHA11 X"),
    ],
)
def test_aux_and_ucte_are_refused_where_a_cut_shows(tmp_path, name, before):
    with pytest.raises(InputError, match="cut short"):
        pmuplan.read_grid(written(tmp_path, name, sample(name).partition(before)[0]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_grid_or_an_error_of_ours(tmp_path, name):
    outcomes = set()
    for data in damaged((FILES / name).read_bytes(), seed=1, times=150):
        (tmp_path / name).write_bytes(data)
        try:
            outcomes.add(pmuplan.info(pmuplan.read_grid(tmp_path / name)).buses > 0)
        except PmuplanError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("name", TABLES)
def test_a_damaged_table_gives_rows_or_an_error_of_ours(tmp_path, name):
    path, grid, outcomes = tmp_path / "table.csv", pmuplan.read_grid("ieee14"), set()
    for data in damaged(TABLES[name].encode(), seed=1, times=100):
        path.write_bytes(data)
        try:
            outcomes.add(
                type(read_bus_table(path) if name == "buses" else read_measurements(path, grid))
            )
        except PmuplanError:
            outcomes.add("refused")
    assert outcomes == {tuple, "refused"}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("ieee181", "Did you mean 'ieee118'"),
        ("smal.raw", "smal.raw does not exist. Check the path. Did you mean 'small.raw'"),
        ("", "is no file, folder or grid name"),
        (14, "a value of type int"),
    ],
)
def test_a_source_that_is_no_grid_is_refused_with_a_hint(monkeypatch, source, message):
    monkeypatch.chdir(FILES)
    with pytest.raises(InputError, match=re.escape(message)):
        pmuplan.read_grid(source)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.m", b"", "a.m is empty"),
        ("a.raw", b"\xef\xbb\xbf \n", "a.raw is empty"),
        ("a.m", b"\x7fELF\0\0\0\1", "not a text file"),
        ("a.sav", b"\1\2", "Export it as RAW or EPC"),
        ("a.txt", b"Dear colleague", "no grid format that pmuplan knows"),
        ("a.zip", b"PK\3\4 and no more", "cut short, damaged or encrypted"),
    ],
)
def test_a_file_that_is_no_grid_is_refused_with_the_cause(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        pmuplan.read_grid(tmp_path / name)


@pytest.mark.parametrize(("limit", "unit"), [("MOST_FILE_BYTES", "bytes"), ("MOST_BUSES", "buses")])
def test_input_past_a_limit_is_refused(monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=f"{unit}.* the limit is 3"):
        pmuplan.read_grid(FILES / "small.m")


@pytest.mark.parametrize("name", ["model.zip", "lines.xlsx"])
def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("part.xml", " " * 2000)
    with pytest.raises(InputError, match="unpacks to more than 1,000 bytes"):
        pmuplan.read_grid(tmp_path / name)
