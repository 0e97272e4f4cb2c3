"""The manual's examples give the output that it shows, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import pmuplan
from pmuplan.cli import run

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


def pattern_of(shown):
    """A line of three dots stands for any lines."""
    lines = shown.splitlines()
    return "".join(r"(?:.*\n)*" if line == "..." else re.escape(f"{line}\n") for line in lines)


@pytest.fixture
def in_tutorial_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path / "examples" / "tutorial")


@pytest.mark.parametrize(
    "name", ["tutorial", "utility-study", "study-file", "model", "rules", "purchase", "accuracy"]
)
def test_the_commands_print_what_the_page_shows(name, in_tutorial_folder, capsys):
    examples = blocks(ROOT / "docs" / f"{name}.md", "console")
    assert examples
    for example in examples:
        command, shown = example.removeprefix("$ pmuplan ").split("\n", 1)
        run(shlex.split(command))
        out, err = capsys.readouterr()
        # Only a slow machine shows progress.
        notes = [line for line in err.splitlines(keepends=True) if not re.match(r"\d+ s: ", line)]
        written = [line for line in notes if line.startswith("Wrote ")]
        printed = "".join([*(line for line in notes if line not in written), out, *written])
        assert re.fullmatch(pattern_of(shown), printed), f"pmuplan {command}\n{printed}"
        assert all(Path(line.split()[1]).stat().st_size for line in written)


@pytest.mark.parametrize(
    ("page", "file"),
    [
        ("docs/tutorial.md", "tutorial/study.toml"),
        ("docs/study-file.md", "tutorial/study.toml"),
        ("README.md", "utility_study/study.toml"),
    ],
)
def test_a_quoted_study_file_is_the_example_s_own(page, file):
    lines = (ROOT / "examples" / file).read_text(encoding="utf-8").splitlines()
    assert set(blocks(ROOT / page, "toml")[0].splitlines()) <= set(lines)


def test_each_study_file_of_its_page_can_be_planned(in_tutorial_folder):
    examples = blocks(ROOT / "docs" / "study-file.md", "toml")
    assert len(examples) > 1
    for example in examples:
        Path("shown.toml").write_text(example, encoding="utf-8")
        study = pmuplan.read_study("shown.toml")
        assert pmuplan.place(pmuplan.read_grid("valley.raw"), study).verified


@pytest.mark.parametrize("name", ["design", "extending"])
def test_the_files_that_a_developer_is_sent_to_exist(name):
    text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w/.-]+)`", text)
    assert len(paths) > 20
    folders = ROOT, ROOT / "src" / "pmuplan"
    assert [path for path in paths if not any((top / path).exists() for top in folders)] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def test_every_relative_link_leads_to_a_file_and_to_its_heading():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose_of(page))
    ]
    assert len(links) > 100

    def leads_somewhere(page, link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors_of(target))

    assert [f"{page.name}: {link}" for page, link in links if not leads_somewhere(page, link)] == []
