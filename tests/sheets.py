"""Reading back what symctl writes: PDF through PDFium, and HTML through a browser."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import pypdfium2
import pytest
from oracles import needs_tex

import symctl

ENGINES = ["typst", pytest.param("latex", marks=needs_tex)]
OUTPUTS = [
    ("pdf", "typst"),
    pytest.param("pdf", "latex", marks=needs_tex),
    *((extension, "typst") for extension in ("tex", "html", "md", "txt", "json")),
]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


def solved(folder, text, name="sheet.toml"):
    (folder / name).write_text(text, "utf-8")
    return symctl.solve(folder / name)


def page_texts(path):
    return [page.get_textpage().get_text_range().replace("\u2060", "") for page in pypdfium2.PdfDocument(path)]


def pdf_text(path):
    return "".join(page_texts(path))


def saved_text(sheet, path, **options):
    """All that a file holds, less the typesetter that a web page carries."""
    sheet.save(path, **options)
    return pdf_text(path) if path.suffix == ".pdf" else path.read_text("utf-8").partition("<!-- The styles")[0]


def assert_within_margins(path):
    """By the ink on each page, so that rules and figures count as well as letters."""
    margin = 25 / 25.4 * 72
    for number, page in enumerate(pypdfium2.PdfDocument(path), 1):
        is_inked = page.render(grayscale=True).to_numpy().squeeze() < 235
        (columns,), (rows,) = is_inked.any(axis=0).nonzero(), is_inked.any(axis=1).nonzero()
        assert margin - 3 <= columns[0] and columns[-1] <= page.get_width() - margin + 3, number
        assert margin / 3 <= rows[0] and rows[-1] <= page.get_height() - margin / 2, number


def in_browser(path, question, width=900):
    """The value of a JavaScript expression in the page's `document`, and the browser's log.

    The page stands unchanged in a frame, since its own policy would let no other script run.
    """
    host = path.with_name("host.html")
    host.write_text(
        f'<iframe src="{path.name}" style="width: {width}px"></iframe><pre id="found"></pre><script>'
        "onload = async () => { const document = frames[0].document; await document.fonts.ready;"
        f"found.textContent = JSON.stringify({question}); }}</script>"
    )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync allow-file-access-from-files enable-logging=stderr virtual-time-budget=20000 dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={path.parent / 'profile'}"]
    done = subprocess.run([*command, host.as_uri()], capture_output=True, encoding="utf-8", timeout=300, check=True)
    found = re.search(r'<pre id="found">(.*?)</pre>', done.stdout, re.DOTALL)
    return json.loads(unescape(found[1])), [line for line in done.stderr.split("\n") if "CONSOLE" in line]
