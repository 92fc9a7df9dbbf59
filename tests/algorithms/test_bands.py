"""The search by bands of cost, against Dijkstra's method and under the guard."""

from fractions import Fraction

import pytest

import carefulsync as cs
from carefulsync.algorithms.costs import schedule
from carefulsync.algorithms.costs.cheapest import CheapestSearch
from carefulsync.algorithms.reductions import run_merged

import oracles
from support import KERNELS, has, in_one_step
from trials import too_long_word, trials

#: Near costs make bands of several runs, and far ones are rounded in the table of triples.
COSTS = [(1, 2, 3), (2, 3), (4, 5, 6, 7), (1, 9), (0.5, 997), (0.1, 0.3, 0.7), (101, 137, 290)]


@pytest.fixture(autouse=True)
def loaded(request):
    if has("numba"):
        request.getfixturevalue("fast")


def is_small(question):
    return (question.length or 0) > 1 and len(question.rows[0]) <= 12 and len(question.rows) <= 6


@pytest.mark.parametrize("kernel", KERNELS)
@trials(10, kinds=("careful", "region"), wanted=is_small, reaches=["run", "screen", "bound"])
def test_bands(trial, kernel):
    """The search has no help, and starts from a word that is too dear."""

    def bands_alone(problem, ledger):
        def search(kernel):
            steps = (cheapest := CheapestSearch(kernel, ledger)).steps()
            for _ in range(trial.rng.choice([0, 0, 3, 10**6])):
                if next(steps, None) is None:
                    return
            cheapest.add_triples()
            sum(steps)

        ledger.offer(too_long_word(problem, trial.rng))
        run_merged(in_one_step(search), problem, ledger)

    trial.monkeypatch.setattr(schedule, "prove_cheapest", bands_alone)
    question, costs = trial.question, trial.rng.choices(trial.rng.choice(COSTS), k=6)
    cost = dict(zip(range(len(question.rows)), costs, strict=False))
    found = question.ask(cost=cost, strategy=cs.Bidirectional(kernel=kernel))
    exact = list(map(Fraction, cost.values()))
    assert sum(exact[a] for a in found) == oracles.cheapest(
        question.rows, exact, **question.options
    )
