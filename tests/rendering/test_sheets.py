"""Whole sheets, through both engines and in the terminal."""

import json
import re
from pathlib import Path

import pypdfium2
import pytest
from oracles import needs_tex

import symctl
from symctl.rendering.engines import run_pdflatex
from symctl.rendering.latex import to_latex
from symctl.rendering.outline import outline
from symctl.sheet import chapters_of

ROOT = Path(__file__).parents[2]
ENGINES = ["typst", pytest.param("latex", marks=needs_tex)]
MARGIN = 25 / 25.4 * 72


@pytest.fixture(scope="module", params=["worked/demo.toml", "tests/rendering/awkward.toml"])
def sheet(request):
    solved = symctl.solve(ROOT / request.param)
    assert [solution.error for solution in solved.solutions if solution.error] == []
    return solved


def pdf_text(path):
    return "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path))


@pytest.mark.parametrize("engine", ENGINES)
def test_nothing_crosses_the_margin_and_no_macro_prints_as_a_word(sheet, engine, tmp_path):
    sheet.save(tmp_path / "sheet.pdf", engine=engine)
    for number, page in enumerate(pypdfium2.PdfDocument(tmp_path / "sheet.pdf"), 1):
        text = page.get_textpage()
        boxes = [text.get_rect(k) for k in range(text.count_rects())]
        assert min(box[0] for box in boxes) >= MARGIN - 3, number
        assert max(box[2] for box in boxes) <= page.get_width() - MARGIN + 4, number
        assert min(box[1] for box in boxes) >= MARGIN / 2, number
    text = pdf_text(tmp_path / "sheet.pdf")
    assert text.count("Verification") == len(sheet.solutions)
    assert not re.search(r"\b(frac|quad|sqrt|mathit|bmatrix|\w+bracket|emptygroup)\b", text)


@needs_tex
def test_pdflatex_has_no_complaint(sheet):
    assert not re.findall(
        "Overfull.*|Missing character.*", run_pdflatex(to_latex(list(outline(chapters_of(sheet))), "a4", {}), {})[1]
    )


def test_the_style_of_a_hand_out(sheet):
    assert not re.findall(
        r"\d\.0(?!\d)|\+ -|- -|(?<![\d.])1 \\cdot|(?<![\d.])1j|\\log|e\^\{[^{}]*j",
        to_latex(list(outline(chapters_of(sheet))), "a4", {}),
    )


def test_the_terminal_keeps_to_its_width(sheet):
    assert max(len(re.sub("[\u0300-\u036f]", "", line)) for line in str(sheet).split("\n")) <= 100


def test_what_is_left_out_is_said():
    solution = symctl.stability(polynomial="(s+1)^14 + K")
    assert "too large to print" in str(solution) and solution.answers["routh_table"].shape == (15, 8)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_users_text_stays_text(engine, tmp_path):
    (tmp_path / "secret.tex").write_text("LEAKED")
    words = rf'\input{{{tmp_path / "secret"}}} #read("secret.tex") $x^2$ 50% a_b & <b> ~ ^^41 -- // @x *y* ] }} café'
    (tmp_path / "sheet.toml").write_text(
        f"title = '{words}'\n[[problem]]\nid = '{words}'\nstatement = '{words}'\ntask = "
        "'stability'\npolynomial = 's+1'",
        "utf-8",
    )
    symctl.solve(tmp_path / "sheet.toml").save(tmp_path / "sheet.pdf", engine=engine)
    text = re.sub(r"[\s\u200b\ufffe\x02-]", "", pdf_text(tmp_path / "sheet.pdf"))
    assert "LEAKED" not in text and text.count(re.sub(r"[\s-]", "", words)) == 3


@needs_tex
def test_characters_outside_pdflatex_fonts(tmp_path):
    (tmp_path / "sheet.toml").write_text('title = "ω² ≤ ξ ẋ 制"\n[[problem]]\ntask = "stability"\nA = -1', "utf-8")
    with pytest.warns(UserWarning, match="制"):
        symctl.solve(tmp_path / "sheet.toml").save(tmp_path / "sheet.pdf", engine="latex")
    assert "[U+5236]" in pdf_text(tmp_path / "sheet.pdf")


def test_json_has_the_documented_shape(tmp_path):
    symctl.stability(plant="K/(s(s+2)(s+3))").save(tmp_path / "out.json")
    output = json.loads((tmp_path / "out.json").read_text())
    (problem,) = output["problems"]
    assert (output["format"], problem["id"], problem["task"], problem["status"]) == (1, "1", "stability", "ok")
    assert problem["answers"]["stable_when"] == {"sympy": "(K > 0) & (K < 30)", "latex": "0 < K < 30", "exact": True}
    assert problem["inputs"] == {"plant": r"\frac{K}{s(s + 2)(s + 3)}"} and problem["parameters"] == ["K"]
    assert {tuple(step) for step in problem["steps"]} == {("title", "text", "latex")}


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.tex").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(symctl.InputError, match="No space"):
        symctl.stability(A=-1).save(tmp_path / "out.tex")
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("out.tex", "old")]
