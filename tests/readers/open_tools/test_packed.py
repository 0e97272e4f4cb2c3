"""Grids inside archives and compressed files."""

import bz2
import gzip
import lzma
import shutil
import zipfile

import pytest

from pmuplan import InputError, read_grid
from pmuplan.readers.files import limits
from tests.readers.support import FILES, branches, content, sample, workbook

SAMPLES = sorted(file.name for file in FILES.glob("small.*"))


def zipped(folder, members):
    with zipfile.ZipFile(folder / "grid.zip", "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return folder / "grid.zip"


@pytest.mark.parametrize("name", SAMPLES)
def test_any_grid_may_be_packed(tmp_path, name):
    data, extras = (FILES / name).read_bytes(), {"README.txt": "From us", f"__MACOSX/{name}": "x"}
    paths = [zipped(tmp_path, {f"case/{name}": data, **extras})]
    for suffix, library in {"gz": gzip, "bz2": bz2, "xz": lzma}.items():
        paths.append(tmp_path / f"{name}.{suffix}")
        paths[-1].write_bytes(library.compress(data))
    for path in paths:
        assert content(read_grid(path)) == content(read_grid(FILES / name))


@pytest.mark.parametrize("kind", ["zip", "gztar"])
@pytest.mark.parametrize(
    "files",
    [
        {"buses.csv": "name\na\nb", "lines.csv": "name,bus0,bus1\n0,a,b", "meta.json": "{}"},
        {"m.dss": "new circuit.c bus1=a\nredirect parts/l.dss", "parts/l.dss": "new line.1 a b"},
    ],
)
def test_a_folder_may_be_packed(tmp_path, kind, files):
    (tmp_path / "model" / "parts").mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / "model" / name).write_text(text)
    archive = shutil.make_archive(tmp_path / "packed", kind, tmp_path, "model")
    assert branches(read_grid(archive)) == ["a-b"]


def test_a_workbook_may_be_packed(tmp_path):
    book = workbook(tmp_path / "g.xlsx", Lines=[["from", "to"], [1, 2]]).read_bytes()
    assert branches(read_grid(zipped(tmp_path, {"g.xlsx": book}))) == ["1-2"]


def test_of_several_grids_none_is_picked_unless_the_format_tells(tmp_path):
    path = zipped(tmp_path, {name: sample(name) for name in ("small.raw", "small.m")})
    with pytest.raises(InputError, match=r"holds 2 grids: .*grid.zip.small\.m"):
        read_grid(path)
    assert content(read_grid(path, format="raw")) == content(read_grid(FILES / "small.raw"))


def test_messages_name_the_archive_and_not_where_it_was_unpacked(tmp_path):
    with pytest.raises(InputError, match=r"grid.zip.l\.csv, row 2: to_bus is empty"):
        read_grid(zipped(tmp_path, {"l.csv": "from,to\n1,\n"}))
    grid = read_grid(zipped(tmp_path, {"l.csv": "from,to\nMâcon,Lyon\n".encode("cp1252")}))
    assert grid.warnings[0].startswith(str(tmp_path / "grid.zip" / "l.csv"))


def test_a_member_stays_inside_the_folder_that_it_is_unpacked_to(tmp_path):
    outside = tmp_path / "outside.csv"
    assert branches(read_grid(zipped(tmp_path, {f"../../../{outside}": "from,to\n1,2"}))) == ["1-2"]
    assert not outside.exists()


def test_a_compressed_file_that_is_cut_or_too_large_is_refused(tmp_path, monkeypatch):
    path, data = tmp_path / "small.raw.gz", gzip.compress(sample("small.raw").encode())
    path.write_bytes(data[:-20])
    with pytest.raises(InputError, match="cut short"):
        read_grid(path)
    path.write_bytes(data)
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to more than 100 bytes"):
        read_grid(path)


def test_a_stray_xml_file_does_not_hide_a_line_list(tmp_path):
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("grid.csv", "from,to\n1,2\n")
        archive.writestr("about.xml", "<about/>")
    assert read_grid(tmp_path / "g.zip").buses == (1, 2)
