"""The manual's examples run, its links lead somewhere, and the messages that it quotes are real."""

import ast
import re
import shlex

import pytest

import georisk
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = re.findall(r"^```(sh|toml|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [(kind, code) for kind, code in blocks if "-m venv" not in code]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return georisk.demo(tmp_path_factory.mktemp("georisk-demo")).folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem
)
def test_examples_run(page, demo, command, monkeypatch):
    monkeypatch.chdir(demo)
    for kind, code in examples(page):
        if kind == "toml":
            (demo / code.split()[1]).write_text(code, "utf-8")
        elif kind == "python":
            exec(code, {})
        else:
            for program, *arguments in map(shlex.split, code.splitlines()):
                done = command(*arguments)
                assert (program, done.exit_code) == ("georisk", 0), done.output


def test_option_file_of_the_demo_scores_the_papers_pipe(demo, command):
    assert command.json("assess", "--options", demo / "study_example.toml")["peak_year"] == 2019


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            file = page.parent / target if target else page
            assert file.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.M)
                words = (re.sub(r"[^\w -]", "", heading.lower()) for heading in headings)
                assert anchor in [text.replace(" ", "-") for text in words], (page, anchor)


@pytest.mark.parametrize("page", ["inputs.md", "strain-files.md"])
def test_troubleshooting_quotes_real_messages(page):
    trees = (ast.parse(file.read_text("utf-8")) for file in (ROOT / "georisk").rglob("*.py"))
    strings = "\n".join(
        str(n.value) for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Constant)
    )
    section = (ROOT / "docs" / page).read_text("utf-8").split("## Troubleshooting")[1]
    quotes = re.findall(r"^\| `(.*?)` \|", section, re.M)
    assert len(quotes) > 5
    assert [quote for quote in quotes if quote not in strings] == []
