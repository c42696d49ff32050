"""Runs every page of the manual, so that what it shows is what happens.

A page's ```python blocks run in order as one script, in an empty folder. A block whose first line
is `# name.py` is also saved there under that name, and `# name.py, continued` adds to that file.
Each `$ threephase ...` line of a ```console block is run there and must succeed. Output shown below
such a line, or in a ```text block straight after a Python block, must match, with `...` standing
for anything. Other blocks are not run.
"""

import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

import threephase

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)(`{3,})(\w*)[^\n]*\n(.*?)^\1\2 *$", re.MULTILINE | re.DOTALL)
END_OF_BLOCK = "<<< end of block >>>"


class Block(NamedTuple):
    language: str
    text: str
    line: int  # of its first line of text, from 0
    adjoins: bool  # whether only blank lines part it from the block before


def blocks_of(page):
    blocks, end = [], 0
    for match in FENCE.finditer(page):
        line = page.count("\n", 0, match.start(4))
        adjoins = bool(blocks) and not page[end : match.start()].strip()
        blocks.append(Block(match[3], textwrap.dedent(match[4]), line, adjoins))
        end = match.end()
    return blocks


def matches(shown, actual):
    def tidy(text):
        return "\n".join(line.rstrip() for line in text.splitlines()).strip("\n") + "\n"

    # Dots on a line of their own stand for any number of lines, or none.
    pieces = re.split(r"^ *\.\.\.\n|\.\.\.", tidy(shown), flags=re.MULTILINE)
    return re.fullmatch(".*?".join(map(re.escape, pieces)), tidy(actual), re.DOTALL) is not None


def python(arguments, folder, where):
    package = str(Path(threephase.__file__).parent.parent)
    environment = os.environ | {"PYTHONPATH": package, "PYTHONUTF8": "1", "MPLBACKEND": "Agg"}
    environment["COLUMNS"] = "100"
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == 0, f"{where} failed:\n{done.stdout}{done.stderr}"
    return done


def check_output(shown, actual, where):
    assert matches(shown, actual), f"{where} shows:\n{shown}\nbut the output is:\n{actual}"


def check_python(blocks, folder):
    script = []
    for block in blocks:
        if block.language == "python":
            if name := re.match(r"# ([\w.-]+\.py)(, continued)?\n", block.text):
                with open(folder / name[1], "a" if name[2] else "w", encoding="utf-8") as file:
                    file.write(block.text)
            # Padded, so that a traceback gives the page's own line numbers.
            script += [""] * (block.line - len(script))
            script += [*block.text.splitlines(), f"print({END_OF_BLOCK!r})"]
    if not script:
        return
    (folder / "the_page.py").write_text("\n".join(script) + "\n", encoding="utf-8")
    outputs = iter(python(["the_page.py"], folder, "The Python").stdout.split(END_OF_BLOCK))
    for block, after in zip(blocks, [*blocks[1:], None], strict=True):
        if block.language == "python":
            output = next(outputs)
            if after and after.language == "text" and after.adjoins:
                check_output(after.text, output, f"Line {after.line + 1}")


def check_console(block, folder):
    for session in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
        command, _, shown = session.replace("\\\n", " ").partition("\n")
        words = shlex.split(command, comments=True)
        if words[0] != "threephase":
            continue
        target = None
        if words[-2:-1] == [">"]:
            *words, _, target = words
        done = python(["-m", *words], folder, f"`{command}`")
        if target:
            (folder / target).write_text(done.stdout, encoding="utf-8")
        # A terminal shows notices too, before or after the result. A page may leave them out.
        views = (done.stderr + done.stdout, done.stdout + done.stderr)
        if shown.strip() and not any(matches(shown, view) for view in views):
            check_output(shown, done.stdout, f"`{command}`")


def check_page(text, folder):
    blocks = blocks_of(text)
    check_python(blocks, folder)
    for block in blocks:
        if block.language == "console":
            check_console(block, folder)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_page_does_what_it_shows(page, tmp_path):
    check_page(page.read_text(encoding="utf-8"), tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    linked = set(re.findall(r"\]\(([^)#]+)", index.read_text(encoding="utf-8")))
    pages = {page.relative_to(index.parent).as_posix() for page in PAGES[1:] if page != index}
    assert pages - linked == set()


@pytest.mark.parametrize(
    "page",
    [
        "```python\n1 / 0\n```",
        "```python\nprint(12)\n```\n\n```text\n1\n```",
        "```python\nprint(1)\n```\n```python\nprint(2)\n```\n```text\n1\n...\n```",
        "```console\n$ threephase run no_such_model\n```",
        "```console\n$ threephase --version\nfourphase ...\n```",
    ],
)
def test_a_wrong_page_fails(page, tmp_path):
    with pytest.raises(AssertionError):
        check_page(page, tmp_path)
