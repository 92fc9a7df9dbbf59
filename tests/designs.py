"""Small random circuits, their files in each format, and their answers by brute force."""

import io
import random
from functools import reduce
from itertools import product
from operator import xor
from typing import NamedTuple

from hypothesis import strategies as st

import carefulsync as cs

import oracles

GATES = {
    "AND": all,
    "OR": any,
    "NAND": lambda bits: not all(bits),
    "NOR": lambda bits: not any(bits),
    "XOR": lambda bits: reduce(xor, bits),
    "XNOR": lambda bits: not reduce(xor, bits),
}


class Design(NamedTuple):
    inputs: list
    #: For each latch the wire that it reads, and for each gate, in order, its kind and sources.
    latches: dict
    gates: dict

    def step(self, state, vector, never=()):
        """The next state as a tuple of bits, or None if a forbidden wire is high."""
        wires = dict(zip(self.latches, state, strict=True)) | dict(vector)
        for name, (kind, sources) in self.gates.items():
            wires[name] = int(GATES[kind]([wires[source] for source in sources]))
        is_safe = not any(wires[name] for name in never)
        return tuple(wires[source] for source in self.latches.values()) if is_safe else None

    def states(self, values=()):
        """All states, or those in which some latches have these values."""
        every = product((0, 1), repeat=len(self.latches))
        return [own for own in every if dict(values).items() <= self.named(own).items()]

    def named(self, state):
        return dict(zip(self.latches, state, strict=True))

    def vectors(self, fixed=()):
        every = product((0, 1), repeat=len(self.inputs))
        vectors = (dict(zip(self.inputs, bits, strict=True)) for bits in every)
        return [vector for vector in vectors if dict(fixed).items() <= vector.items()]

    def image(self, states, vector, never=()):
        image = frozenset(self.step(state, vector, never) for state in states)
        return None if None in image else image

    def shortest(self, starts=None, latches=None, target=None, fixed=(), never=()):
        def is_reset(states):
            names = target or latches or self.latches
            ends = {tuple(self.named(state)[name] for name in names) for state in states}
            return ends == {tuple(target.values())} if target else len(ends) == 1

        start = frozenset(self.states() if starts is None else starts)
        step = lambda states, vector: self.image(states, vector, never)  # noqa: E731
        return oracles.distance(start, self.vectors(fixed), step, is_reset)

    def bench(self):
        lines = [f"INPUT({name})" for name in self.inputs]
        lines += [f"{name} = DFF({source})" for name, source in self.latches.items()]
        gates = reversed(self.gates.items())
        return "\n".join(lines + [f"{y} = {kind}({', '.join(own)})" for y, (kind, own) in gates])

    def blif(self):
        lines = [".model design", f".inputs clock {' '.join(self.inputs)}"]
        lines += [f".latch {source} {name} re clock 2" for name, source in self.latches.items()]
        for place, (name, (kind, sources)) in enumerate(reversed(self.gates.items())):
            rows = product((0, 1), repeat=len(sources))
            value = place % 2
            lines.append(f".names {' '.join(sources)} \\\n {name}")
            lines += [f"{''.join(map(str, r))} {value}" for r in rows if GATES[kind](r) == value]
        return "\n".join([*lines, ".end\n"])

    def aiger(self, is_binary):
        literals = {name: 2 * k for k, name in enumerate([*self.inputs, *self.latches], 1)}
        leaves, ands = len(literals), []

        def both(one, other):
            ands.append((2 * (leaves + len(ands) + 1), max(one, other), min(one, other)))
            return ands[-1][0]

        for name, (kind, sources) in self.gates.items():
            own = [literals[source] for source in sources]
            if "X" in kind:
                value = reduce(lambda a, b: both(both(a, b) ^ 1, both(a ^ 1, b ^ 1) ^ 1), own)
            else:
                value = reduce(both, [literal ^ ("OR" in kind) for literal in own]) ^ ("OR" in kind)
            literals[name] = value ^ (kind in ("NAND", "NOR", "XNOR"))
        sizes = leaves + len(ands), len(self.inputs), len(self.latches), len(self.gates), len(ands)
        lines = [f"{'aig' if is_binary else 'aag'} {' '.join(map(str, sizes))}"]
        lines += [] if is_binary else [literals[name] for name in self.inputs]
        for name, source in self.latches.items():
            lines.append(f"{'' if is_binary else f'{literals[name]} '}{literals[source]} 1")
        lines += [literals[name] for name in self.gates]
        lines += [] if is_binary else [" ".join(map(str, gate)) for gate in reversed(ands)]
        data = "".join(f"{line}\n" for line in lines).encode()
        for gate, one, other in ands if is_binary else ():
            for number in gate - one, one - other:
                data += bytes([number] if number < 128 else [number % 128 + 128, number // 128])
        for kind, names in ("i", self.inputs), ("l", self.latches), ("o", self.gates):
            data += "".join(f"{kind}{k} {name}\n" for k, name in enumerate(names)).encode()
        return data + b"c\na comment\n"

    def files(self):
        return [self.bench().encode(), self.blif().encode(), self.aiger(False), self.aiger(True)]

    def circuit(self):
        return circuit_of(self.bench())


def circuit_of(content):
    return cs.load_circuit((io.StringIO if isinstance(content, str) else io.BytesIO)(content))


def random_design(inputs, latches, gates, rng):
    names = [f"in{k}" for k in range(inputs)]
    stored = [f"q{k}" for k in range(latches)]
    wires, logic = names + stored, {}
    for k in range(gates):
        logic[f"g{k}"] = rng.choice(list(GATES)), rng.choices(wires, k=rng.choice((1, 2, 2, 2, 3)))
        wires.append(f"g{k}")
    logic["bad"] = "AND", rng.choices(wires, k=3)
    return Design(names, {name: rng.choice(wires[inputs:]) for name in stored}, logic)


@st.composite
def designs(draw):
    rng = random.Random(draw(st.integers(0, 10**6)))
    latches = rng.randint(1, 5)
    return random_design(rng.choice((0, 1, 1, 2, 2, 3)), latches, 3 * latches, rng)


@st.composite
def asked_designs(draw):
    """A design, and options for `shortest_reset_sequence`."""
    design, rng = draw(designs()), random.Random(draw(st.integers(0, 10**6)))
    some = rng.sample(list(design.latches), rng.randint(1, len(design.latches)))
    options = rng.choice([{}, {"latches": some}, {"target": {q: rng.randrange(2) for q in some}}])
    options |= {"never": ["bad"]} if rng.random() < 0.3 else {}
    options |= {"fixed": {"in0": rng.randrange(2)}} if design.inputs and rng.random() < 0.2 else {}
    return design, options


def timer(bits):
    """A counter with a reset, and a flag that is written only when the count is at its top."""
    lines = ["INPUT(reset)", "INPUT(data)", "run = NOT(reset)", "carry0 = vdd", "flag = DFF(d)"]
    for k in range(bits):
        lines += [f"c{k} = DFF(n{k})", f"n{k} = AND(run, s{k})", f"s{k} = XOR(c{k}, carry{k})"]
        lines.append(f"carry{k + 1} = AND(c{k}, carry{k})")
    lines += [f"write = AND(carry{bits}, data)", f"waits = NOT(carry{bits})"]
    return "\n".join([*lines, "keep = AND(waits, flag)", "d = OR(write, keep)"])


def shift_register(length):
    return "INPUT(q0)\n" + "".join(f"q{k + 1} = DFF(q{k})\n" for k in range(length))
