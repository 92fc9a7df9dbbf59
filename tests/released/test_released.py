"""The two promises: programs written for a release keep working, and what it stored still opens."""

import json
import math
import pickle
import shutil
from pathlib import Path

import pytest

import carefulsync as cs
from carefulsync.core.ledger import Ledger
from carefulsync.questions.certificate import check

import record
from support import KERNELS, needs, thorough_only

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("*.*.*/")), ids=lambda folder: folder.name
)


#: The first release that recorded each of these.
SINCE = dict.fromkeys(["tabs.tsv", "obstacle"], (0, 2, 0))
SINCE |= dict.fromkeys(["by sets", "machine", "homing", "checkpoint"], (0, 3, 0))
SINCE |= dict.fromkeys(["lamp", "plan", "no plan", "census", "other searches"], (0, 4, 0))
SINCE |= dict.fromkeys(["cheapest", "mortal", "rendezvous", "costs"], (0, 5, 0))
SINCE |= dict.fromkeys(["circuit", "sequence", "no sequence"], (0, 5, 0))
#: The defaults that the changelog says have changed, as they were and as they are.
NEW_DEFAULTS = {
    "first_output KEYWORD_ONLY False": "first_output KEYWORD_ONLY None",
    "timeout KEYWORD_ONLY 60": "timeout KEYWORD_ONLY 'auto'",
}
#: The names that the changelog says are gone, and the members that no manual has shown.
WITHDRAWN = {"FormatWarning"}
UNDOCUMENTED = {"Problem.anchor", "Problem.shared_start"}
UNDOCUMENTED |= {f"Search.{name}" for name in ("is_decided", "is_open", "record", "rule_out_part")}


def has(release, name):
    return tuple(map(int, release.name.split("."))) >= SINCE.get(name, ())


def breaks(old, new):
    """Why a call that fitted the old parameters may not mean the same under the new ones."""
    if old is None:
        return []
    old = [NEW_DEFAULTS.get(p, p) for p in old]
    positional = [p for p in old if " POSITIONAL" in p]
    required = [p for p in new if p not in old and p.endswith(" ") and " VAR_" not in p]
    moved = positional if new[: len(positional)] != positional else []
    return [*moved, *required, *(p for p in old if p not in new)]


def test_every_signature_takes_its_old_calls(release):
    now = dict(record.public_things())
    for name, old in json.loads((release / "signatures.json").read_text()).items():
        if name not in WITHDRAWN | UNDOCUMENTED:
            assert not breaks(old, record.parameters(now[name])), name


def test_a_changed_signature_would_be_noticed(release):
    old = json.loads((release / "signatures.json").read_text())["load"]

    def renamed(file, *, format=None, encoding=None, letters=None): ...
    def demanding(path, *, columns, format=None, encoding=None, letters=None): ...
    def other_default(path, *, format="csv", encoding=None, letters=None): ...

    assert all(breaks(old, record.parameters(f)) for f in (renamed, demanding, other_default))


def test_stored_automata_open_whole(release):
    for name, (automaton, formats) in record.automata().items():
        for format in formats:
            if not has(release, f"{name}.{format}"):
                continue
            found = cs.load(release / f"{name}.{format}")
            assert found == automaton, (name, format)
            assert (found.states, found.alphabet) == (automaton.states, automaton.alphabet)


def test_stored_pickles_open_whole(release):
    stored, fresh = pickle.loads((release / "objects.pickle").read_bytes()), record.objects()
    assert stored.keys() == {name for name in fresh if has(release, name)}
    for name, value in stored.items():
        assert type(value) is type(fresh[name])
        if name == "builder":
            assert value.build(7) == fresh[name].build(7)
        elif name == "plan":
            assert (str(value), value.machine) == (str(fresh[name]), fresh[name].machine)
        elif name in ("limit", "refusal", "solver"):
            assert (str(value), vars(value)) == (str(fresh[name]), vars(fresh[name]))
        else:
            assert value == fresh[name]
    assert stored["word"].to_svg() == fresh["word"].to_svg()
    assert stored["word"].stats.strategy == "powerset"
    if has(release, "obstacle"):
        assert cs.load_obstacle(release / "obstacle.json") == stored["obstacle"]
    if has(release, "homing"):
        assert stored["homing"].responses == fresh["homing"].responses
        for format in ("json", "dot"):
            assert cs.load(release / f"machine.{format}", outputs=True) == stored["machine"]
    if has(release, "plan"):
        assert cs.load(release / "lamp.json", outputs=True) == stored["lamp"]
        loaded = cs.load_plan(release / "plan.json")
        assert (str(loaded), loaded.cost) == (str(fresh["plan"]), 1.5)
    if has(release, "by sets"):
        files = (release / "proof" / name for name in stored["by sets"][:2])
        assert "7 letters" in check.verified(*(json.loads(path.read_text()) for path in files))


def test_a_stored_checkpoint_resumes(release, tmp_path):
    if not has(release, "checkpoint"):
        pytest.skip("this release had no checkpoints")
    path = shutil.copyfile(release / "checkpoint.json", tmp_path / "checkpoint.json")
    pfa = record.long_search()
    found = cs.shortest_csw(pfa, checkpoint=path)
    assert found.length == cs.shortest_csw(pfa).length
    assert min(attempt.length for attempt in found.stats.attempts) > 10


@pytest.mark.parametrize("kernel", [*KERNELS[1:], *thorough_only("python")])
def test_a_checkpoint_from_the_middle_of_a_length_resumes(release, kernel, tmp_path, monkeypatch):
    if not has(release, "checkpoint"):
        pytest.skip("this release had no checkpoints")
    path = shutil.copyfile(release / "checkpoint-in-parts.json", tmp_path / "checkpoint.json")
    stored, searched = json.loads(path.read_text()), []
    length, done = stored["parts"]["length"], int(stored["parts"]["done"], 16)
    assert done
    assert stored["survivors"]
    rule_out_part = Ledger.rule_out_part

    def noted(ledger, part):
        searched.append((ledger.parts.length, part))
        rule_out_part(ledger, part)

    monkeypatch.setattr(Ledger, "rule_out_part", noted)
    pfa, strategy = record.search_in_parts(), cs.Bidirectional(kernel=kernel)
    assert cs.shortest_csw(pfa, strategy=strategy, checkpoint=path).length == length + 1
    parts = range(math.prod(stored["parts"]["groups"]))
    assert searched == [(length, part) for part in parts if not done >> part & 1]


@needs("numba")
@pytest.mark.parametrize("name", record.other_searches())
def test_a_checkpoint_of_each_kind_of_search_resumes(release, name, tmp_path, fast):
    if not (has(release, "other searches") and has(release, name)):
        pytest.skip("this release recorded no such search")
    path = shutil.copyfile(release / f"checkpoint-{name}.json", tmp_path / "checkpoint.json")
    (search, holding), stored = record.other_searches()[name], json.loads(path.read_text())
    assert stored[{"parts": "parts", "cores": "survivors", "bounds": "lower_bound"}[holding]]
    found = search(checkpoint=path)
    assert found.cost == search().cost >= stored["lower_bound"]
    assert all(attempt.length >= stored["lower_bound"] for attempt in found.stats.attempts)


@needs("numba")
def test_a_stored_census_resumes(release, tmp_path):
    if not has(release, "census"):
        pytest.skip("this release had no census")
    lines = (release / "census.jsonl").read_text().splitlines(keepends=True)
    (path := tmp_path / "census.jsonl").write_text("".join(lines[:-1]))
    assert cs.experiments.census(3, path=path, workers=1) == cs.experiments.census(3, workers=1)


def test_stored_results_open_and_resume(release, tmp_path):
    path = shutil.copyfile(release / "results.jsonl", tmp_path / "results.jsonl")
    stored = list(cs.experiments.read(path).rows())
    options = {"samples": 5, "seed": 1, "workers": 1}
    resumed = cs.experiments.run(cs.families.random_pfa, [5, 8], path=path, **options)
    assert list(resumed.rows())[:4] == stored
    fresh = cs.experiments.run(cs.families.random_pfa, [5, 8], **options)
    assert str(resumed) == str(fresh)
