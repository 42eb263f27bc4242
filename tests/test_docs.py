"""The examples in the docs run, and print what the docs show."""

import re
import runpy
import sys
from pathlib import Path

import pytest
from commands import shell

ROOT = Path(__file__).parent.parent
# The reference's examples are those of the help, which have their own test.
PAGES = [ROOT / "README.md", *sorted(set((ROOT / "docs").glob("*.md")) - {ROOT / "docs" / "tasks.md"})]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)


def shows(expected, printed):
    """Whether the pieces between the lines of dots stand in the output in order, however the lines are wrapped."""
    rest = " ".join(printed.split())
    for piece in re.split(r"^\.\.\.$", expected, flags=re.MULTILINE):
        if piece := " ".join(piece.split()):
            _, found, rest = rest.partition(piece)
            if not found:
                return False
    return True


def examples(text):
    """Each block's language and code, and the output that is shown right after it."""
    blocks = list(BLOCK.finditer(text))
    for block, after in zip(blocks, [*blocks[1:], None], strict=False):
        is_shown = after and after[1] == "text" and not text[block.end() : after.start()].strip()
        yield block[1], block[2], after[2] if is_shown else ""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path):
    for language, code, expected in examples(page.read_text(encoding="utf-8")):
        if language == "toml":
            (tmp_path / re.match(r"# (\S+\.toml)\n", code)[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            (tmp_path / "example.py").write_text(code, encoding="utf-8")
            code = f'"{sys.executable}" example.py'
        # Installing and `make` are for .ci/run to try.
        if language in ("sh", "python") and not re.search(r"^(make|pip|python3 -m) ", code, re.MULTILINE):
            # The docs show the width that a pipe gets, whatever terminal runs the tests.
            done = shell(f"exec 2>&1\n{code}", tmp_path, COLUMNS="100")
            is_marked_down = done.returncode == 1 and "first mistake" in done.stdout
            assert done.returncode == 0 or is_marked_down, f"{code}\n{done.stdout}"
            assert shows(expected, done.stdout), f"{code}\n{expected}\nbut it printed\n{done.stdout}"


def test_output_that_differs_is_noticed():
    assert shows("...\nb\nc\n...\ne\n", "a b c d e") and not shows("c\n...\nb\n", "a b c")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", prose):
        assert (page.parent / target).exists(), target


def test_the_task_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_tasks.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run `make docs`"
