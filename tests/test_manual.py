"""Runs every example: in the README, in the docs, in docstrings and in `examples/`.

A page's `python` and `console` blocks run in order, in a folder that holds a copy of `examples/`.
Python with `>>>` prompts must print what it shows. A command must succeed, unless the page shows
the error that it prints.
"""

import contextlib
import doctest
import importlib
import io
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from glob import glob
from pathlib import Path

import pytest

import grooming
from grooming.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*<<-? *'?(\w+)'?.*\n(?:.*\n)*?\2$|(?:.*\\\n)*.*)", re.MULTILINE)
PLAIN = re.compile(r"grooming( ([\w./,:%+=*-]+|'[^' *]+'))*")  # no shell syntax but *
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture
def sandbox(tmp_path, monkeypatch):
    """The working folder, where `python` and `grooming` are those under test."""
    shutil.copytree(ROOT / "examples", tmp_path / "work/examples")
    for name, arguments in [("python", ""), ("grooming", "-m grooming")]:
        program = tmp_path / name
        program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
        program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setattr("grooming.limits.usable_cores", lambda: 1)  # not a worker for each core
    monkeypatch.chdir(tmp_path / "work")


def run_doctest(test):
    complaints = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(
        test, out=complaints.append, clear_globs=False
    )
    assert not outcome.failed, "".join(complaints)


def run_python(source, names, page, line):
    if source.startswith(">>>"):
        test = doctest.DocTestParser().get_doctest(source, names, page.name, str(page), line)
        run_doctest(test)
        names.update(test.globs)
    else:
        exec(compile("\n" * line + source, str(page), "exec"), names)


def run_command(command):
    """Its status and standard error. Starting Python would be most of a plain command's cost."""
    if PLAIN.fullmatch(command):
        words = [name for word in shlex.split(command) for name in sorted(glob(word)) or [word]]
        with contextlib.redirect_stderr(io.StringIO()) as errors:
            return main(words[1:]), errors.getvalue()
    done = subprocess.run(
        ["bash", "-c", command], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    return done.returncode, done.stderr


def run_console(source):
    commands = [found[1] for found in COMMAND.finditer(source)]
    assert commands, "a console block needs a line that starts with '$ '"
    for command in commands:
        status, errors = run_command(command)
        if status:
            error = errors.strip().rpartition("\n")[2].split()
            assert error, f"{command} failed with status {status}"
            assert " ".join(error) in " ".join(source.split()), f"{command}\n{errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page, sandbox):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        source = textwrap.dedent(block[3])
        if block[2] in ("python", "pycon"):
            run_python(source, names, page, text.count("\n", 0, block.start(3)))
        elif block[2] == "console":
            run_console(source)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_examples_in_docstrings(sandbox):
    modules = [found.name for found in pkgutil.walk_packages(grooming.__path__, "grooming.")]
    tests = [
        test
        for name in ["grooming", *modules]
        for test in doctest.DocTestFinder().find(importlib.import_module(name))
        if test.examples
    ]
    assert tests
    for test in tests:
        run_doctest(test)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_script(script, sandbox):
    done = subprocess.run(["python", f"examples/{script.name}"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
