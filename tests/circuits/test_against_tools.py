"""Our readers against the programs whose files they read."""

import random
import shutil
import subprocess
from itertools import product
from pathlib import Path

import pytest

import carefulsync as cs

from designs import random_design
from support import needs_program, thorough

pytestmark = thorough
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def yosys(script, folder):
    subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True)


def moves(circuit, inputs, latches):
    """The table, with some inputs and the latches in a given order, and the other inputs low."""
    pfa = circuit.to_pfa()

    def spelled(bits, order, names):
        return "".join(dict(zip(order, bits, strict=True)).get(name, "0") for name in names)

    return [
        spelled(
            pfa.step(spelled(q, latches, circuit.latches), spelled(a, inputs, circuit.inputs)),
            circuit.latches,
            latches,
        )
        for q in product("01", repeat=len(latches))
        for a in product("01", repeat=len(inputs))
    ]


@needs_program("berkeley-abc")
@pytest.mark.parametrize("seed", range(12))
def test_what_abc_writes_is_the_circuit_that_it_read(seed, tmp_path):
    design = random_design(3, 5, 20, random.Random(seed))
    outputs = "".join(f".outputs {name}\n" for name in design.latches)
    (tmp_path / "in.blif").write_text(design.blif().replace(".latch", f"{outputs}.latch", 1))
    writers = "write_blif a.blif; write_bench a.bench; write_bench -l b.bench; write_aiger -s a.aig"
    script = (
        f"read_blif in.blif; strash; {writers}; if -K 4; write_bench c.bench; write_blif c.blif"
    )
    subprocess.run(["berkeley-abc", "-q", script], cwd=tmp_path, check=True)
    names = design.inputs, list(design.latches)
    for file in "a.blif", "a.bench", "b.bench", "a.aig", "c.bench", "c.blif":
        assert moves(cs.load_circuit(tmp_path / file), *names) == moves(design.circuit(), *names)


def cells():
    shapes = {"DFF": ["C", "CRv"], "DFFE": ["CE", "CRvE"], "DFFSR": ["CSR"], "DFFSRE": ["CSRE"]}
    shapes |= {
        "SDFF": ["CRv"],
        "SDFFE": ["CRvE"],
        "SDFFCE": ["CRvE"],
        "ALDFF": ["CL"],
        "ALDFFE": ["CLE"],
    }
    for kind, own in shapes.items():
        for ports in own:
            for signs in product(*("01" if port == "v" else "NP" for port in ports)):
                yield (
                    f"$_{kind}_{''.join(signs)}_",
                    [*ports.replace("v", ""), "D", *["AD"] * ("L" in ports)],
                )


@needs_program("yosys")
def test_every_flip_flop_of_yosys_acts_as_yosys_unmaps_it(tmp_path):
    for cell, ports in cells():
        wires = " ".join(f"{port}={port}" for port in [*ports, "Q"])
        (tmp_path / "cell.blif").write_text(
            f".model top\n.inputs {' '.join(ports)}\n.outputs Q seen\n.subckt {cell} {wires}\n"
            f".latch Q seen {'re' if cell.split('_')[2][0] == 'P' else 'fe'} C 2\n.end\n"
        )
        steps = "read_blif cell.blif; async2sync; dffunmap; techmap; opt_clean"
        yosys(f"{steps}; write_blif plain.blif", tmp_path)
        ours, theirs = (cs.load_circuit(tmp_path / file) for file in ("cell.blif", "plain.blif"))
        renamed = sorted(theirs.latches, key="seen".__eq__)
        assert moves(ours, ports[1:], ["Q", "seen"]) == moves(theirs, ports[1:], renamed), cell


@needs_program("yosys")
@pytest.mark.parametrize(
    ("steps", "file"),
    [
        ("proc; flatten; memory; techmap; opt_clean; write_blif", "out.blif"),
        ("proc; techmap; opt_clean; write_blif -conn -attr -param -cname", "out.blif"),
        ("synth; write_blif", "out.blif"),
        ("synth -flatten; dffunmap; aigmap; write_aiger -symbols", "out.aig"),
        ("synth -flatten; dffunmap; aigmap; write_aiger -ascii -symbols", "out.aag"),
    ],
)
def test_the_design_of_the_manual_by_every_recipe(steps, file, tmp_path):
    shutil.copy(EXAMPLES / "debouncer.v", tmp_path)
    yosys(f"read_verilog debouncer.v; hierarchy -top debouncer; {steps} {file}", tmp_path)
    for path in tmp_path / file, EXAMPLES / "debouncer.blif":
        circuit = cs.load_circuit(path)
        assert cs.shortest_reset_sequence(circuit).length == 8
        assert cs.shortest_reset_sequence(circuit, fixed={"clear": 0}) is None
