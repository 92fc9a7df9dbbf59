"""Other libraries' automata, data frames, arrays and triples."""

import io
from itertools import product

import pytest

import carefulsync as cs

from support import needs

PARTS = cs.PFA(
    {
        "north": {"push": "east", "tilt": "north"},
        "east": {"push": "süd"},
        "süd": {"push": "north", "tilt": "north"},
    }
)
NUMBERED = cs.PFA.from_letters({"a": [1, 1, 0], "b": [1, 2, None]})


@needs("pydot")
def test_pydot_reads_what_we_write_and_back():
    import pydot

    (graph,) = pydot.graph_from_dot_data(cs.dumps(PARTS, "dot"))
    assert len(graph.get_edges()) == 4
    assert cs.from_object(graph) == PARTS


@needs("automata")
def test_automata_lib():
    from automata.fa.dfa import DFA
    from automata.fa.nfa import NFA

    shared = {"input_symbols": {"a", "b"}, "initial_state": 0, "final_states": set()}
    moves = {0: {"a": 1}, 1: {"a": 1, "b": 0}}
    partial = DFA(states={0, 1}, transitions=moves, allow_partial=True, **shared)
    assert cs.from_object(partial) == cs.PFA(moves)
    branching = NFA(states={0, 1}, transitions={0: {"a": {0, 1}}}, **shared)
    assert cs.from_object(branching) == cs.NFA({0: {"a": [0, 1]}}, alphabet="ab")
    with pytest.raises(cs.FormatError, match="empty move"):
        cs.from_object(NFA(states={0, 1}, transitions={0: {"": {1}}}, **shared))


@needs("aalpy")
@pytest.mark.parametrize("kind", ["dfa", "mealy", "moore"])
def test_aalpy(kind):
    from aalpy.utils import generate_random_deterministic_automata

    machine = generate_random_deterministic_automata(kind, 5, 2, 2)
    pfa = cs.from_object(machine)
    for state, letter in product(machine.states, machine.get_input_alphabet()):
        machine.current_state = state
        machine.step(letter)
        assert pfa.step(state.state_id, letter) == machine.current_state.state_id


@needs("networkx")
def test_networkx():
    import networkx as nx

    graph = nx.MultiDiGraph([(0, 1, {"input": "a"}), (0, 1, {"input": ["b", "c"]})])
    graph.add_node(2)
    assert cs.from_object(graph, label="input") == cs.PFA({0: dict.fromkeys("abc", 1), 2: {}})
    with pytest.raises(cs.FormatError, match="pass label="):
        cs.from_object(graph)
    with pytest.raises(cs.FormatError, match="undirected"):
        cs.from_object(graph.to_undirected())


def test_other_objects_are_refused():
    with pytest.raises(cs.FormatError, match="cannot convert a dict"):
        cs.from_object({})


@needs("networkx")
@needs("pydot")
def test_a_networkx_graph_read_from_dot(tmp_path):
    import networkx as nx

    text = 'digraph { i [shape=point]; i -> p; p -> q [label="a, b"]; q -> p [label="else / x"] }'
    (tmp_path / "model.dot").write_text(text)
    assert cs.from_object(nx.nx_pydot.read_dot(tmp_path / "model.dot")) == cs.loads(text)


@needs("aalpy")
@pytest.mark.parametrize("name", ["default", "other", "a-c", "a|b", "eps"])
def test_aalpys_inputs_are_literal(name):
    from aalpy.automata import MealyMachine

    setup = {"p": {"a": ("x", "q"), name: ("x", "p")}, "q": {"b": ("x", "q"), "a": ("y", "p")}}
    found = cs.from_object(MealyMachine.from_state_setup(setup))
    assert found.to_dict() == {"p": {"a": "q", name: "p"}, "q": {"a": "p", "b": "q"}}


@needs("pandas")
def test_data_frames_keep_the_types_of_their_labels():
    import pandas as pd

    table = pd.DataFrame({"a": [1, 1, 0], "b": [1, 2, None]})
    edges = [(q, a, NUMBERED.step(q, a)) for q in range(3) for a in "ab"]
    listed = pd.DataFrame(edges, columns=["from", "letter", "to"])
    frames = [table, table.T, table.astype("Int64"), table.fillna(-1), listed, listed[::-1]]
    frames += [table.rename_axis("state").reset_index(), pd.read_csv(io.StringIO(table.to_csv()))]
    for frame in frames:
        found = cs.from_object(frame)
        assert found == NUMBERED
        assert {type(state) for state in found.states} == {int}
    renamed = listed.set_axis(["x", "y", "z"], axis=1)
    assert cs.from_object(renamed, columns=["x", "y", "z"]) == NUMBERED
    assert cs.PFA.from_transitions(listed.itertuples(index=False)) == NUMBERED
    assert cs.from_object(pd.DataFrame.from_dict(PARTS.to_dict(), orient="index")) == PARTS
    branching = pd.DataFrame({"a": [{"p", "x, y"}, set()]}, index=["p", "x, y"])
    assert cs.from_object(branching) == cs.NFA({"p": {"a": ["p", "x, y"]}})


@needs("numpy")
def test_numpy_tables():
    import numpy as np

    table = np.array([[1, 1, 0], [1, 2, -1]], np.int8)
    expected = cs.PFA.from_letters({0: [1, 1, 0], 1: [1, 2, None]})
    assert cs.from_object(table) == cs.from_object(table.T, states_in="rows") == expected
    for bad, cause in ((table.T, "states_in="), (table - 1, "to -2"), (table / 2, "to 0.5")):
        with pytest.raises(cs.FormatError, match=cause):
            cs.from_object(bad)


def test_triples():
    triples = [("p", "b", "q"), ("q", "a, b", None), ("p", "b", "q"), ("p", "other", "r")]
    pfa = cs.PFA.from_transitions(iter(triples))
    assert pfa.to_dict() == {"p": {"b": "q", "other": "r"}, "q": {}, "r": {}}
    assert pfa.alphabet == ("b", "a, b", "other")
    triples.append(("p", "b", "p"))
    assert cs.NFA.from_transitions(triples).step("p", "b") == {"p", "q"}
    with pytest.raises(cs.InvalidAutomaton, match="sends state 'p' to 'q', 'p'"):
        cs.PFA.from_transitions(triples)
    for bad in (["abc"], [(1, 2)], [([], 1, 2)], [(None, 1, 2)], 5):
        with pytest.raises(cs.InvalidAutomaton, match="expected a triple"):
            cs.PFA.from_transitions(bad)


@needs("numpy")
def test_a_masked_cell_is_undefined():
    import numpy as np

    table = np.ma.array([[1, 1], [9, 0]], np.uint8, mask=[[0, 0], [1, 0]])
    assert cs.from_object(table) == cs.PFA.from_letters({0: [1, 1], 1: [None, 0]})


@needs("numpy")
@pytest.mark.parametrize("format", ["csv", "dot", "json"])
def test_numpy_values_in_labels_are_written_as_plain_ones(format):
    import numpy as np

    def automaton(whole, real):
        p, q = (whole(0), (whole(1), real(0.5))), (whole(2), "x")
        return cs.PFA({p: {whole(7): q}, q: {whole(7): q}})

    assert cs.dumps(automaton(np.int64, np.float32), format) == cs.dumps(
        automaton(int, float), format
    )
    assert "np." not in automaton(np.int64, np.float32)._repr_html_()
