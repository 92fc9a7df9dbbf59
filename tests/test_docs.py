"""The manual's examples, the tutorial, and the types that users see."""

import doctest
import importlib
import inspect
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import carefulsync as cs

from support import needs, thorough

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
NEEDED_BY_EXAMPLES = {
    "counting.py": "numba",
    "hunting.py": "numba",
    "many.py": "numba",
    "compiling.py": "numba",
    "objects.py": "networkx",
}


def with_examples(paths):
    return sorted(path for path in paths if ">>>" in path.read_text("utf-8"))


@pytest.mark.parametrize(
    "page", with_examples([ROOT / "README.md", *DOCS.glob("*.md")]), ids=lambda page: page.name
)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DOCS / "examples/debouncer.blif", tmp_path)
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("path", with_examples((ROOT / "src").rglob("*.py")), ids=lambda p: p.name)
def test_docstrings(path):
    name = ".".join(path.relative_to(ROOT / "src").with_suffix("").parts)
    if needed := NEEDED_BY_EXAMPLES.get(path.name):
        pytest.importorskip(needed)
    if path.name == "automaton.py" and not shutil.which("dot"):
        pytest.skip("needs dot")
    outcome = doctest.testmod(importlib.import_module(name.removesuffix(".__init__")))
    assert outcome.attempted
    assert not outcome.failed


def public_functions_and_classes():
    things = (getattr(m, name) for m in (cs, cs.families, cs.experiments) for name in m.__all__)
    callables = (x for x in things if inspect.isfunction(x) or inspect.isclass(x))
    return [x for x in callables if x.__module__.startswith("carefulsync")]


@pytest.mark.parametrize("thing", public_functions_and_classes(), ids=lambda x: x.__name__)
def test_help_is_enough(thing):
    assert ">>>" in thing.__doc__
    if inspect.isfunction(thing):
        described = re.findall(r"^    (\w+): ", inspect.getdoc(thing).split("Returns:")[0], re.M)
        arguments = [name for name in described if name.islower()]
        assert sorted(arguments) == sorted(inspect.signature(thing).parameters)
        assert "Returns:" in thing.__doc__ or thing.__annotations__["return"] == "None"


@pytest.mark.parametrize(
    "owner",
    [
        *(cs.PFA, cs.NFA, cs.Mealy, cs.Circuit, cs.SyncWord, cs.IdentifyingWord, cs.ResetSequence),
        *(cs.ResetPlan, cs.CNF, cs.CNFBuilder, cs.experiments.Results),
    ],
)
def test_help_shows_a_call_of_each_method_and_describes_its_arguments(owner):
    for name, method in inspect.getmembers(owner, inspect.isfunction):
        if not name.startswith("_"):
            arguments = inspect.signature(method).parameters.keys() - {"self"}
            assert ">>>" in method.__doc__, name
            assert all(f"    {argument}: " in method.__doc__ for argument in arguments), name


@pytest.mark.parametrize("page", sorted(DOCS.glob("*.md")), ids=lambda page: page.name)
def test_a_page_hides_nothing_from_a_code_host_and_is_in_the_index(page):
    assert page.name == "api.md" or "```{" not in page.read_text("utf-8")
    assert page.name == "index.md" or f"({page.name})" in (DOCS / "index.md").read_text("utf-8")


def test_the_quick_start(capsys):
    runpy.run_path(str(DOCS / "examples/quickstart.py"))
    assert "4 states, 7 letters" in capsys.readouterr().out


@needs("numba")
def test_the_census_of_the_manual(capsys):
    page = (DOCS / "research.md").read_text("utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), {})
    printed = capsys.readouterr().out
    assert "268,737 tables have no word, and 96 need 9" in printed
    assert "[ 1  4  9 16 25]" in printed


def test_the_fixture_of_the_manual(tmp_path):
    page = (DOCS / "testing.md").read_text("utf-8")
    model = re.search(r"digraph \{.*?\}", page, re.S)[0].replace("\n...", "\n")
    (tmp_path / "link.dot").write_text(model)
    (tmp_path / "test_link.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    alone = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest"]
    done = subprocess.run(command, cwd=tmp_path, env=alone, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout


def test_the_reference_lists_exactly_the_public_names():
    page = (DOCS / "api.md").read_text("utf-8")
    listed = re.findall(r"(?:\.\. auto\w+:: (?:carefulsync\.)?|\n\| `)(\w+)", page)
    assert sorted(listed) == sorted(cs.__all__)
    assert all(hasattr(cs, name) for name in listed)


def test_every_alias_in_a_public_signature_can_be_imported():
    functions = [f for name in cs.__all__ if inspect.isfunction(f := getattr(cs, name))]
    aliases = {
        name
        for module in list(sys.modules.values())
        if module.__name__.startswith("carefulsync.")
        for name, value in vars(module).items()
        if typing.get_origin(value)
    }
    used = {
        word
        for function in functions
        for word in re.findall(r"\w+", " ".join(function.__annotations__.values()))
    }
    assert {"Progress", "Encoding"} <= used & aliases <= set(cs.__all__)


def test_the_readmes_picture_is_current():
    pfa = cs.PFA({1: {"a": 2}, 2: {"a": 3, "b": 3}, 3: {"a": 3, "b": 4}, 4: {"a": 4, "b": 1}})
    assert (DOCS / "images/merging.svg").read_text("utf-8").strip() == cs.shortest_csw(pfa).to_svg()


def test_the_robots_picture_is_current():
    found = runpy.run_path(str(DOCS / "examples/robot.py"))["found"]
    assert found.length == 7
    assert (DOCS / "images/robot.svg").read_text("utf-8").strip() == found.to_svg()


def test_the_manuals_checker_takes_true_obstacles_and_no_emptied_ones():
    page = doctest.DocTestParser().get_examples((DOCS / "certificates.md").read_text("utf-8"))
    names = {"json": json}
    exec(next(e.source for e in page if e.source.startswith("def proves_no_word")), names)
    directions = set()
    for seed in range(300):
        pfa = cs.families.random_pfa(9, undefined=3, seed=seed)
        if obstacle := cs.why_no_word(pfa, target=seed % 3 or None):
            directions.add(obstacle.direction)
            text = cs.dumps(obstacle)
            assert names["proves_no_word"](text)
            assert not names["proves_no_word"](json.dumps(json.loads(text) | {"sets": []}))
    assert directions == {"forward", "backward"}


@needs("nbclient")
def test_the_tutorial_in_a_real_kernel():
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(DOCS / "tutorial.ipynb", as_version=4)
    stored = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/svg+xml" in output.get("data", {}) for output in stored)
    experiment = (
        "def family(n, seed): return cs.families.random_pfa(n, seed=seed)\n"
        "len(cs.experiments.run(family, [6], samples=9, workers=2))"
    )
    notebook.cells.append(nbformat.v4.new_code_cell(experiment))
    NotebookClient(notebook, timeout=None, startup_timeout=3600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "Shortest safe line: None" in "".join(output.get("text", "") for output in outputs)
    assert any("5 letters, proven" in o.get("data", {}).get("text/html", "") for o in outputs)
    assert outputs[-1].data["text/plain"] == "9"


@needs("nbclient")
@needs("numba")
@thorough
def test_the_research_notebook_in_a_real_kernel(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    def printed():
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return "".join(output.text for output in outputs if output.get("name") == "stdout")

    notebook = nbformat.read(DOCS / "research.ipynb", as_version=4)
    stored = printed()
    NotebookClient(notebook, timeout=None, startup_timeout=3600).execute(cwd=str(tmp_path))
    assert "(exact)" in stored
    assert printed() == stored


@needs("ipykernel")
@thorough
def test_a_notebooks_stop_button():
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel(startup_timeout=3600)

    def stop_on_progress(message):
        if message["msg_type"] == "stream":
            manager.interrupt_kernel()

    try:
        for strategy in ("auto", "binary", "auto"):
            endless = f"""
                import threading, carefulsync as cs
                threading.Timer(0.5, lambda: print(end="running", flush=True)).start()
                cs.shortest_csw(cs.families.p_series(40), strategy={strategy!r})
            """
            reply = client.execute_interactive(
                endless, output_hook=stop_on_progress, stop_on_error=False
            )
            assert reply["content"]["ename"] == "KeyboardInterrupt"
        again = "assert cs.shortest_csw(cs.families.cerny(4), strategy='binary').length == 9"
        assert client.execute_interactive(again)["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@needs("mypy")
def test_a_users_program_type_checks():
    """It runs in the project's folder, where mypy has a cache of the library."""
    command = [sys.executable, "-m", "mypy", "--strict", str(ROOT / "tests/typed_program.py")]
    checked = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout
