"""The readers of .bench, BLIF and AIGER."""

import gzip
import lzma
import pickle
from contextlib import suppress

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.circuits.netlists import netlist

from designs import circuit_of, designs, shift_register
from support import more_examples


def next_values(content):
    """For a circuit with one latch, its next value in the order of `to_pfa`'s states and
    letters."""
    return "".join(
        q for moves in circuit_of(content).to_pfa().to_dict().values() for q in moves.values()
    )


@more_examples(2)
@given(designs())
def test_every_format_gives_the_same_circuit(design):
    table, length = design.circuit().to_pfa(), design.shortest(never=["bad"])
    for circuit in map(circuit_of, design.files()):
        assert (list(circuit.inputs), list(circuit.latches)) == (
            design.inputs,
            list(design.latches),
        )
        assert circuit.to_pfa() == table
        assert (
            (found := cs.shortest_reset_sequence(circuit, never=["bad"])) and len(found)
        ) == length
        assert {pickle.loads(pickle.dumps(circuit))} == {circuit}


SAVED = {
    "windows": lambda data: data.replace(b"\n", b"\r\n"),
    "old mac": lambda data: data.replace(b"\n", b"\r"),
    "marked": lambda data: b"\xef\xbb\xbf" + data,
    "utf-16": lambda data: data.decode().encode("utf-16"),
    "spaces": lambda data: b"\n" + data.replace(b"\n", b" \t\n") + b"\n\n",
    "tabs": lambda data: data.replace(b" ", b"\t"),
    "no last line end": bytes.rstrip,
    "gzip": gzip.compress,
    "xz": lzma.compress,
}


@pytest.mark.parametrize("way", SAVED)
@given(design=designs())
def test_files_as_other_systems_save_them(way, design):
    for data in design.files()[: 4 if way in ("gzip", "xz") else 3]:
        assert circuit_of(SAVED[way](data)) == circuit_of(data)


@more_examples(15)
@given(designs(), st.integers(0, 3), st.data())
def test_a_damaged_file_is_read_or_refused(design, format, data):
    content = design.files()[format]
    for _ in range(data.draw(st.integers(1, 3))):
        first, cut = (
            data.draw(st.integers(0, len(content))),
            data.draw(st.sampled_from([0, 1, 5, 999])),
        )
        new = data.draw(
            st.binary(max_size=2) | st.sampled_from([b"\n", b" ", b"0", b"9" * 30, b"=", b".end\n"])
        )
        content = content[:first] + new + content[first + cut :]
    with suppress(cs.FormatError):
        circuit = circuit_of(content)
        assert (cs.why_no_word(circuit) is None) == bool(cs.shortest_reset_sequence(circuit))


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("INPUT(a)\nq = DFF(d)\nd = LUT 0x4 ( a, q )", "0010"),
        ("INPUT(a)\nq = DFFRSE( d, gnd, gnd, gnd, gnd )\nd = XOR(a, q, vdd)", "1001"),
        ("input(1.5)\nq = dff1(d)  # a comment\nd = nxor(1.5, one)\none = vdd", "0101"),
        ("INPUT(a)\nq = DFF(a)\ndead = AND(undriven, round)\nround = NOT(dead)", "0101"),
        (".inputs a\n.latch d q\n.names a q d\n1\\\n- 0", "1010"),
        (".inputs a\n.latch d q 1\n.names d\n.exdc\n.names d\n1\n.end", "0000"),
        (".latch d q re NIL\n.conn a d\n.wire_load_slope 0.0", "0101"),
        (".clock c\n.inputs a\n.names c n\n0 1\n.latch a q re n 0", "0101"),
        (".inputs a\n.start_kiss\n.i 1\n0 p p 0\n.end_kiss\n.latch a q\n.code p 0", "0101"),
        (
            ".model top\n.inputs a c\n.subckt m k=c i=a\n"
            ".model m\n.inputs i k\n.names i d\n0 1\n.latch d q re k",
            "1010",
        ),
        ("aag 99999999999 1 1 0 1 1 0 1 1\n2\n4 19 4\n4\n1\n2\n5\n18 2 5\n", "1011"),
        (b"aig 3 1 1 0 1\n6\n\x02\x02l0 q\nc\n\xff\x00", "0001"),
    ],
)
def test_dialects(content, values):
    assert next_values(content) == values


def test_names_inside_a_hierarchy_and_other_names_of_a_latch():
    circuit = circuit_of(
        ".model top\n.inputs a\n.subckt stage d=a q=x\n.subckt stage d=x q=y\n.end\n"
        ".model stage\n.inputs d\n.outputs q\n.latch d q\n.end"
    )
    assert circuit.latches == ("stage#1/q", "stage#2/q")
    assert cs.shortest_reset_sequence(circuit, target={"x": 1}).state == {"x": 1}
    aliased = circuit_of("aag 2 1 1 0 0\n2\n4 2\nl0 q s.b\n")
    assert (aliased.inputs, aliased.latches) == (("i0",), ("q s.b",))
    assert cs.shortest_reset_sequence(aliased, target={"s.b": 1}).vectors == ({"i0": 1},)


@pytest.mark.parametrize(
    ("cell", "rule"),
    [
        ("DFF_N", lambda q, d, e, r: d),
        ("DFFE_PN", lambda q, d, e, r: q if e else d),
        ("SDFF_PN1", lambda q, d, e, r: d if r else 1),
        ("DFFE_PP1P", lambda q, d, e, r: 1 if r else d if e else q),
        ("SDFFE_PP0P", lambda q, d, e, r: 0 if r else d if e else q),
        ("SDFFCE_PP0P", lambda q, d, e, r: q if not e else 0 if r else d),
    ],
)
def test_cells_of_yosys(cell, rule):
    ports = "C=c D=d Q=q" + " E=e" * ("E_" in cell) + " R=r" * any(map(str.isdigit, cell))
    expected = (rule(q, k & 1, k >> 1 & 1, k >> 2) for q in (0, 1) for k in range(8))
    assert next_values(f".inputs c d e r\n.subckt $_{cell}_ {ports}") == "".join(map(str, expected))


def test_an_asynchronous_reset_shows_at_once():
    for cell, length in ("DFF_PP0", 1), ("SDFF_PP0", 2):
        text = f".inputs c r\n.subckt $_{cell}_ C=c D=q Q=q R=r\n.latch q copy re c"
        assert cs.shortest_reset_sequence(circuit_of(text)).length == length


def doubling(depth):
    calls = "".join(f".model m{k}\n.subckt m{k + 1}\n.subckt m{k + 1}\n" for k in range(depth))
    return f"{calls}.model m{depth}\n.latch q q\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing\n", "no statement"),
        ("<!DOCTYPE HTML>\n<html>", "line 1: expected INPUT"),
        ("module m(input a);\nendmodule", "Verilog"),
        ("q = DFF(d)", "'d' is undriven"),
        (
            "q = DFF(a)\na = NOT(b)\nb = NOT(a)",
            "line 3: there is a loop without a latch, through 'a', 'b'",
        ),
        ("OUTPUT(a)\na = NOT(a)", "loop without a latch"),
        ("INPUT(a)\na = DFF(a)", "line 2: the wire 'a' has two drivers"),
        ("INPUT(a)\nq = MUX(a, a, a)", "programs disagree"),
        ("INPUT(a)\nq = DFF(a, a)", "no gate 'DFF' with 2 sources"),
        ("INPUT(a)\nq = DFFRSE(a, a, gnd, gnd, gnd)", "last four"),
        ("INPUT(a)\nq = LUT 0x7 (a)", "too many rows"),
        (".inputs a b\n.latch p p re a\n.latch q q re b", "two clocks: the latch 'p'.*'q'"),
        (".inputs a\n.latch p p re a\n.latch q q fe a", "two clocks.*falling"),
        (".inputs a\n.latch p p re a\n.latch q q", "two clocks"),
        (".inputs a b\n.names a b g\n11 1\n.latch q q re g", "'q' has a gated clock"),
        (".inputs a\n.latch p p re a\n.latch q q re p", "'q' has a gated clock"),
        (".inputs a\n.latch a q re a", "clock 'a' is used as data"),
        (".inputs a\n.latch a q ah a 2", "'q' is level-sensitive"),
        (".inputs a\n.subckt $_DLATCH_P_ E=a D=a Q=q", "'q' is level-sensitive"),
        (".inputs a\n.subckt $_DFF_P_ C=a Q=q", "needs the ports"),
        (".inputs a\n.subckt $assume A=a EN=a", "constraint"),
        (".inputs a\n.subckt $add A=a", "techmap"),
        (".inputs a\n.subckt ram d=a", "'ram' is a black box"),
        (".model t\n.subckt ram\n.model ram\n.blackbox", "'ram' is a black box"),
        (".model t\n.subckt m x=a\n.model m", "no port 'x'"),
        (".model t\n.subckt m\n.model m\n.subckt t", "contains itself"),
        (".model t\n.model t", "defined twice"),
        (".inputs a\n.names $undef\n.latch $undef q", "Yosys' x"),
        (".inputs a\n.gate nand2 a=a b=a o=y", "library"),
        (".search other.blif", "another file"),
        (".inputs a\n.mv a 3", "cannot read the command '.mv'"),
        (".names a y\n1 1\n0 0", "all end in 1, or all in 0"),
        (".names a y\n11 1", "expected 1 of"),
        (".names a y\n1 -", "expected 1 of"),
        (".start_kiss\n0 p p 0\n.end_kiss", "read it with load"),
        (".inputs a\n.end\n.latch a q", "after .end"),
        pytest.param(doubling(40), "limit of 2,000,000", id="doubling"),
        pytest.param(doubling(70), "deeper than the limit", id="deep"),
        ("aag 1 1 0 0 0 0 1\n2\n2\n", "constraints.*never="),
        ("aag 1 1 0 0 0\n3\n", "odd"),
        ("aag 2 2 0 0 0\n2\n2\n", "literal 2 has two drivers"),
        ("aag 2 0 1 0 0\n2 4\n", "literal 4 is undriven"),
        ("aag 2 0 1 0 1\n2 4\n4 4 2\n", "loop"),
        ("aag 2 1 1 0 0\n2\n", "expected a latch"),
        ("aag 2 0 1 0 0\n2 4\n4 2 2\n", "expected a symbol"),
        ("aag 1 1 0 0 0\n2\ni0 init:q\n", "zinit"),
        ("aag 2 2 0 0 0\n2\n4\ni0 a\ni1 a\n", "have the name 'a'"),
        ("aig 1 1 0 0 0\n", "binary mode"),
        (b"aig 4000000000 4000000000 0 0 0\n", "limit of 2,000,000"),
        (b"aig 2 1 0 0 1\n\x00\x00", "damaged"),
        (b"aig 2 1 0 0 1\n\x82", "cut short"),
        pytest.param(gzip.compress(b"INPUT(a)")[:-6], "packed file is damaged", id="gzip"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(content, cause):
    with pytest.raises(cs.FormatError, match=cause):
        circuit_of(content)


def test_gates_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(netlist, "MOST_GATES", 20)
    with pytest.raises(cs.FormatError, match="and-gates than the limit"):
        circuit_of(f"{shift_register(9)}y = XOR(q1, q2, q3, q4, q5, q6, q7, q8)")


def test_a_long_chain_needs_no_recursion():
    chain = "".join(f"w{k} = NOT(w{k + 1})\n" for k in range(5000))
    assert next_values(f"INPUT(w5000)\nq = DFF(w0)\n{chain}") == "0101"


@given(designs())
def test_load_points_to_load_circuit(tmp_path, design):
    for data, extension in zip(design.files(), ("bench", "blif", "aag", "aig"), strict=True):
        (path := tmp_path / f"design.{extension}").write_bytes(data)
        with pytest.raises(cs.FormatError, match="load_circuit"):
            cs.load(path)
