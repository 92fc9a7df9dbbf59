"""Proofs by sets, and their checker, which must never accept a false claim."""

import json
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync import families
from carefulsync.questions.certificate import check

import clocks
import oracles
from support import more_examples, pfa_of, tables


def true_length(rows, start, region):
    def step(states, row):
        image = frozenset(row[q] for q in states)
        return None if None in image else image

    def is_goal(states):
        return len(states) == 1 if region is None else states <= set(region)

    return oracles.distance(frozenset(start), rows, step, is_goal)


@st.composite
def questions(draw):
    rows = draw(tables())
    state = st.integers(0, len(rows[0]) - 1)
    some = st.lists(state, min_size=1, unique=True)
    end = draw(st.sampled_from([{}, {"target": state}, {"region": some}]))
    return rows, draw(st.fixed_dictionaries(end, optional={"states": some}))


def proven(rows, question, folder):
    pfa = pfa_of(rows)
    found = (cs.shortest_word_into if "region" in question else cs.shortest_csw)(pfa, **question)
    files = cs.certify(pfa, found, folder, method="sets", **question)
    return [json.loads(path.read_text()) for path in files[:2]]


def run(checker, folder):
    command = [sys.executable, "-I", "-S", checker]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@given(questions())
def test_every_true_answer_is_verified(tmp_path, asked):
    rows, question = asked
    region = [question["target"]] if "target" in question else question.get("region")
    length = true_length(rows, question.get("states", range(len(rows[0]))), region)
    statement = check.verified(*proven(rows, question, tmp_path))
    assert statement.startswith("no ") if length is None else f"have {length} letters" in statement


def lists_in(value):
    if isinstance(value, list):
        yield value
    for part in value.values() if isinstance(value, dict) else value:
        if isinstance(part, list):
            yield from lists_in(part)


@more_examples(4)
@given(questions(), st.randoms(use_true_random=False))
def test_a_changed_proof_is_never_accepted_for_a_false_claim(tmp_path, asked, random):
    """The claim is made false first, and then the levels are changed to try to fit it."""
    whole = json.dumps(proven(*asked, tmp_path))
    for _ in range(30):
        automaton, proof = json.loads(whole)
        rows, size = automaton["transitions"], len(automaton["states"])
        if proof["word"] is not None and random.random() < 0.6:
            longer = [random.randrange(len(rows)), *proof["word"]]
            proof["word"] = random.choice([None, longer, longer[::-1], longer[2:]])
        else:
            random.choice(rows)[random.randrange(size)] = random.choice([None, *range(size)])
        for _ in range(random.randrange(4)):
            part = random.choice(list(lists_in(proof)))
            place = random.randint(0, len(part))
            new = [[], [random.randrange(-1, size + 1)], [None], [[]], part[-1:]]
            part[place : place + random.randrange(2)] = json.loads(json.dumps(random.choice(new)))
        try:
            check.verified(automaton, proof)
        except (ValueError, LookupError, TypeError):
            continue
        claimed = None if proof["word"] is None else len(proof["word"])
        assert true_length(rows, proof["start"], proof["region"]) == claimed


#: One letter takes both states to state 1, so no word of two letters is shortest.
EASY = {"states": [0, 1], "transitions": [[1, 1]]}
START, GOALS = [[0, 1], [0]], [[[0], [None]], [[1], [1]]]


@pytest.mark.parametrize(
    ("forward", "backward", "fault"),
    [
        ([[START]], [GOALS], "too few levels"),
        ([[START], [START]], [GOALS], "wrong hint"),
        ([[[[0, 1], [None]]], [START]], [GOALS], "wrong hint"),
        ([[[[0, 1], [1]]], [[[1], []]]], [GOALS], "sides meet"),
        ([[[[0, 1], [1]]], [[[], []]]], [GOALS], "empty or unknown"),
        ([[[[0, 1], [1]]], [[[1], []]]], [GOALS[:1]], "misses a goal"),
        ([[], []], [GOALS], "misses the start"),
        ([[START]], [GOALS, GOALS], "wrong hint"),
        ([[START]], [GOALS, [[[-1], []]]], "empty or unknown"),
    ],
)
def test_each_condition_of_the_checker_is_needed(forward, backward, fault):
    head = {"format": "carefulsync-proof", "version": 1, "start": [0, 1], "region": None}
    with pytest.raises(ValueError, match=fault):
        check.verified(EASY, {**head, "word": [0, 0], "forward": forward, "backward": backward})


def test_a_hint_may_not_skip_a_level():
    automaton = {"states": [0, 1, 2], "transitions": [[1, 2, 2]]}
    forward = [[[[0, 1, 2], [2]]], [[[0, 1, 2], [2]]], [[[1, 2], []]]]
    head = {"format": "carefulsync-proof", "version": 1, "start": [0, 1, 2], "region": [2]}
    with pytest.raises(ValueError, match="level 0 has a wrong hint"):
        check.verified(
            automaton, {**head, "word": [0] * 3, "forward": forward, "backward": [[[[2], []]]]}
        )


@pytest.mark.parametrize(
    "pfa", [families.random_pfa(70, undefined=0, seed=1), families.cerny(30)], ids=repr
)
def test_the_folder_stands_alone(pfa, tmp_path):
    found = cs.shortest_csw(pfa)
    files = cs.certify(pfa, found, tmp_path / "a" / "b", method="sets")
    assert cs.load(files.automaton) == pfa
    done = run(files.checker, tmp_path)
    assert (done.returncode, f"have {found.length} letters" in done.stdout) == (0, True)
    files.proof.write_text(files.proof.read_text()[:-200])
    done = run(files.checker, tmp_path)
    assert (done.returncode, done.stdout, done.stderr[:12]) == (1, "", "Not verified")


def test_labels_stay_data_and_the_checker_stays_short(tmp_path):
    odd = ['"""\nimport os', frozenset("é")]
    pfa = cs.PFA({odd[0]: {"a": odd[1]}, odd[1]: {"a": odd[1]}})
    files = cs.certify(pfa, cs.shortest_csw(pfa), tmp_path, method="sets", target=odd[1])
    assert files.checker.read_bytes() == Path(check.__file__).read_bytes()
    assert len(files.checker.read_text().splitlines()) < 100
    assert run(files.checker, tmp_path).stdout.count("\n") == 1


def test_a_false_claim_or_a_limit_leaves_an_earlier_proof_whole(tmp_path):
    pfa = families.cerny(6)
    found, to_three = cs.shortest_csw(pfa), cs.shortest_csw(pfa, target=3)
    before = [path.read_bytes() for path in cs.certify(pfa, found, tmp_path, method="sets")]
    for claim, question, cause in [
        (to_three, {}, f"one of {found.length} letters exists"),
        (found, {"states": [1, 2]}, "letters exists"),
        (found, {"target": 3}, "does not carefully synchronize"),
        (None, {}, "there is a word"),
        (None, {"region": [1, 2]}, "letters exists"),
        (found.word, {}, "only a SyncWord"),
    ]:
        with pytest.raises(cs.CertificateError, match=cause):
            cs.certify(pfa, claim, tmp_path, method="sets", **question)
    large = families.random_pfa(500, seed=1)
    word = cs.short_csw(large, effort=0.1)
    for limit in ({"timeout": 0.2}, {"max_memory": 1 << 20}):
        with pytest.raises(cs.LimitReached, match=next(iter(limit))), clocks.ticking():
            cs.certify(large, word, tmp_path, method="sets", **limit)
    assert sorted(path.read_bytes() for path in tmp_path.iterdir()) == sorted(before)


@pytest.mark.parametrize("name", ["check.py", "proof.json", "automaton.json"])
def test_a_file_of_the_users_is_not_replaced(name, tmp_path):
    (tmp_path / name).write_text("mine")
    pfa = families.cerny(3)
    with pytest.raises(FileExistsError, match=name):
        cs.certify(pfa, cs.shortest_csw(pfa), tmp_path, method="sets")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_options_that_do_not_go_together(tmp_path):
    pfa = families.cerny(3)
    for options, cause in [
        ({"method": "drat"}, "method"),
        ({"target": 1}, "need method='sets'"),
        ({"method": "sets", "target": 1, "region": [1]}, "not both"),
    ]:
        with pytest.raises(ValueError, match=cause):
            cs.certify(pfa, cs.shortest_csw(pfa), tmp_path, **options)


def certified(n, folder):
    pfa = families.cerny(n)
    return cs.certify(pfa, cs.shortest_csw(pfa), folder, method="sets")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["check.py", "proof.json", "automaton.json"])
@pytest.mark.parametrize(
    "edit", [lambda text: text + "\n", lambda text: text.replace("1", "2", 1), lambda _: "mine"]
)
def test_a_file_that_was_changed_after_a_proof_is_not_replaced(name, edit, tmp_path):
    certified(3, tmp_path)
    assert len(cs.load(certified(4, tmp_path).automaton).states) == 4
    (tmp_path / name).write_text(edit((tmp_path / name).read_text()))
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match=name):
        certified(5, tmp_path)
    assert contents(tmp_path) == before


def test_the_users_own_copy_of_the_automaton_stays_the_users(tmp_path):
    cs.dump(families.cerny(3), tmp_path / "automaton.json")
    for _ in range(2):
        certified(3, tmp_path)
    with pytest.raises(FileExistsError, match="automaton"):
        certified(4, tmp_path)


@pytest.mark.parametrize(("release", "is_sealed"), [("0.3.0", False), ("0.4.0", True)])
def test_a_proof_of_an_earlier_release_is_replaced_if_it_has_a_seal(release, is_sealed, tmp_path):
    proof = Path(__file__).parents[1] / "released" / release / "proof"
    shutil.copytree(proof, tmp_path, dirs_exist_ok=True)
    with nullcontext() if is_sealed else pytest.raises(FileExistsError, match="proof"):
        certified(4, tmp_path)
    assert (contents(tmp_path) == contents(proof)) != is_sealed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"kind"', '"transitions": [[0, 0, 0, 0]], "kind"'),
        ('["a"]', '["a", "b"]'),
        ('["a"]', '"a"'),
        ('["a"]', "[null]"),
        ('["a"]', "[NaN]"),
        ('["a"]', '[{"a": 1}]'),
        ("[0, 1, 2, 3]", "[0, 1, 2, 2]"),
        ("[0, 1, 2, 3]", "[0, 1, [2], [2.0]]"),
        ("[1, 2, 3, 0]", "[true, 2, 3, 0]"),
        ("[1, 2, 3, 0]", "[1.0, 2, 3, 0]"),
        ('"pfa"', '"nfa"'),
        ('"version": 1', '"version": true'),
    ],
)
def test_the_checker_refuses_an_automaton_that_load_refuses(old, new, tmp_path):
    files = cs.certify(cs.PFA.from_letters({"a": [1, 2, 3, 0]}), None, tmp_path, method="sets")
    files.automaton.write_text(files.automaton.read_text().replace(old, new))
    with pytest.raises(cs.FormatError):
        cs.load(files.automaton)
    run = subprocess.run([sys.executable, "-IS", files.checker], capture_output=True, text=True)
    assert run.stderr.startswith("Not verified")
