import csv
import os
import warnings
from xml.etree import ElementTree

import openpyxl
import pytest

import pmuplan
from pmuplan.reports import DATA_FORMATS, DRAWN_FORMATS, save_all
from tests.support.grids import make_grid


def sheets_of(result, folder):
    result.save(folder / "book.xlsx")
    return openpyxl.load_workbook(folder / "book.xlsx")


def csv_of(result, folder):
    result.save(folder / "table.csv")
    with open(folder / "table.csv", newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def svg_texts(result, folder):
    result.save(folder / "figure.svg")
    return [node.text for node in ElementTree.parse(folder / "figure.svg").iterfind(".//{*}text")]


RESULTS = {
    "curve": lambda grid: pmuplan.curve(grid),
    "rollout": lambda grid: pmuplan.rollout(grid, stages=[1, 0, 2]),
    "accuracy": lambda grid: pmuplan.accuracy(grid, [2, 6]),
    "alternatives": lambda grid: pmuplan.place(grid, pmuplan.Study(alternatives=3, channels=3)),
    "no PMU": lambda grid: pmuplan.check(grid, []),
    "no branch": lambda _: pmuplan.place(make_grid([], buses=["東京"])),
    "info": pmuplan.info,
    "islands": pmuplan.islands,
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_is_written_in_every_format_it_has_without_a_word(
    kind, ieee14, tmp_path, caplog
):
    result = RESULTS[kind](ieee14)
    suffixes = DATA_FORMATS + DRAWN_FORMATS * hasattr(result, "plot")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        save_all(result, [tmp_path / f"out{suffix}" for suffix in suffixes])
    assert sorted(path.suffix for path in tmp_path.iterdir()) == sorted(suffixes)
    assert repr(result).splitlines()[0] in result._repr_html_()
    assert not caplog.records


def test_csv_lists_each_pmu_with_the_branches_to_wire(ieee14, tmp_path):
    rows = csv_of(pmuplan.place(ieee14, pmuplan.Study(existing=[7])), tmp_path)
    assert [(row["bus"], row["status"], row["pmu_cost"]) for row in rows] == [
        ("2", "new", "1"),
        ("6", "new", "1"),
        ("7", "existing", ""),
        ("9", "new", "1"),
    ]
    assert (rows[2]["name"], rows[2]["branches"]) == ("Bus 7 ZV", "to 4; to 8; to 9")


def test_the_csv_of_a_rollout_gives_each_pmu_its_stage(ieee14, tmp_path):
    rollout = pmuplan.rollout(ieee14, stages=[1, 3])
    stages = {int(row["bus"]): int(row["stage"]) for row in csv_of(rollout, tmp_path)}
    assert stages == {bus: n for n, s in enumerate(rollout.stages, 1) for bus in s.new_pmus}


def test_pmus_at_one_bus_each_get_the_stage_that_buys_them(tmp_path):
    leaves = range(2, 8)
    study = pmuplan.Study(channels=2, forbid=leaves)
    rollout = pmuplan.rollout(make_grid([(1, leaf) for leaf in leaves]), study, stages=[1, 0, 2])
    rows = csv_of(rollout, tmp_path)
    assert sorted((row["bus"], row["stage"]) for row in rows) == [
        ("1", "1"),
        ("1", "3"),
        ("1", "3"),
    ]


def test_the_csv_of_info_is_a_bus_table(ieee14, tmp_path):
    pmuplan.info(ieee14).save(tmp_path / "buses.csv")
    study = pmuplan.Study(buses=tmp_path / "buses.csv", zero_injection=True)
    assert pmuplan.place(ieee14, study).cost == 3


def test_a_workbook_has_the_summary_pmus_channels_buses_and_outages(plan, tmp_path):
    book = sheets_of(plan, tmp_path)
    assert book.sheetnames == [
        "Summary",
        "PMUs",
        "Substations",
        "Channels",
        "Buses",
        "Outages",
        "Study",
    ]
    assert book["Summary"]["B2"].value == "4 PMUs observe all 14 buses of ieee14."
    assert [cell.value for cell in book["PMUs"]["A"]] == ["Bus", 2, 6, 7, 9]
    assert book["Channels"].max_row == 1 + 4 + 15
    assert [cell.value for cell in book["Outages"][2]] == ["PMU at bus 6", "no", 4, "6, 11, 12, 13"]


def test_names_stay_text_in_a_workbook(awkward, tmp_path):
    book = sheets_of(awkward, tmp_path)
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    assert {"=1+1", "<b>x</b>", "<r><t>w</t></r>"} <= {cell.value for cell in book["PMUs"]["B"]}


def test_no_csv_cell_starts_a_formula(awkward, tmp_path):
    cells = [cell for row in csv_of(awkward, tmp_path) for cell in row.values()]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_a_long_id_keeps_its_digits_in_a_workbook(tmp_path):
    audit = pmuplan.check(make_grid([(10**17 + 1, 2)]), [10**17 + 1])
    assert sheets_of(audit, tmp_path)["PMUs"]["A2"].value == "100000000000000001"


def test_names_stay_text_in_svg(awkward, tmp_path):
    texts = svg_texts(awkward, tmp_path)
    assert {"<b>x</b>", "=1+1", "$a_$", r"\x1b[2J"} <= set(texts)
    assert "7 PMUs observe all 7 buses of <b>$g_$</b>." in texts


def test_a_figure_labels_every_bus_and_counts_each_mark(ieee14, tmp_path):
    texts = svg_texts(pmuplan.check(ieee14, [2, 6, 7]), tmp_path)
    assert {*map(str, range(1, 15)), "PMU (3)", "Unobserved (2)"} <= set(texts)


def test_plot_gives_a_figure_that_a_notebook_can_show(plan):
    assert plan.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", [".svg", ".html"])
def test_the_same_result_gives_the_same_file(plan, tmp_path, suffix):
    files = [tmp_path / f"{name}{suffix}" for name in "ab"]
    save_all(plan, files)
    assert files[0].read_bytes() == files[1].read_bytes()


def test_a_report_says_why_it_has_no_accuracy_and_goes_on(awkward, tmp_path):
    awkward.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Accuracy is not available" in page
    assert "impedance" in page
    assert "Weak spots" in page


def test_a_full_disk_leaves_every_existing_file_as_it_was(plan, tmp_path, monkeypatch):
    files = [tmp_path / "plan.json", tmp_path / "plan.csv"]
    for file in files:
        file.write_text("earlier")
    room = iter([True, False])

    def sync(_):
        if not next(room):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(pmuplan.InputError, match=r"plan\.csv: No space left"):
        save_all(plan, files)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier", "earlier"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has neither modes nor links for everyone")
def test_saving_over_a_file_keeps_its_mode_and_its_links(plan, tmp_path):
    (tmp_path / "real.csv").touch(mode=0o600)
    (tmp_path / "link.csv").symlink_to("real.csv")
    plan.save(tmp_path / "link.csv")
    assert (tmp_path / "real.csv").read_text().startswith("bus,")
    assert (tmp_path / "real.csv").stat().st_mode & 0o777 == 0o600
