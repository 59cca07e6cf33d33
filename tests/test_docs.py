"""Every example of the manual runs, page by page, and every file that it names exists."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"(?<!-->\n)```(sh|python)\n(.*?)```", re.DOTALL)
"""A comment before a block says why it cannot run here."""
SCHEDULER = "tcp://127.0.0.1:8786"


@pytest.fixture
def scheduler():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda p: p.name
)
def test_examples_run(page, cli, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    text, names = page.read_text(), {}
    if SCHEDULER in text:
        text = text.replace(SCHEDULER, request.getfixturevalue("scheduler"))
    for language, code in EXAMPLE.findall(text):
        if language == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if program == "cvrp-bcp":
                assert cli(*arguments)[0] == 0, line
            else:
                subprocess.run(line, shell=True, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    links = re.findall(r"\]\(([^)#]+)", text)
    paths = re.findall(
        r"`((?:instances|pricing|cnrp|cvrp_bcp|cvrp_verifier|scripts|tests|\.ci)/[\w/.]*)", text
    )
    files = [page.parent / link for link in links] + [ROOT / path for path in paths]
    assert not [file for file in files if not file.exists()]
    for name, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", text):
        titles = re.findall(r"^#+ (.*)", (page.parent / (name or page.name)).read_text(), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in titles]
