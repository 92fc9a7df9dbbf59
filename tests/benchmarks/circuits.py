"""Reset sequences of the netlists in a folder."""

import io
from pathlib import Path

from measuring import duration, isolated, print_header, print_row, timed

import carefulsync as cs

SECONDS = 60


def _settled(path):
    cs.shortest_reset_sequence(cs.load_circuit(io.StringIO(".inputs d\n.latch d q")))
    try:
        reading, circuit = timed(lambda: cs.load_circuit(path))
    except cs.FormatError:
        return "", "", "refused", "", ""
    took, found = timed(lambda: cs.shortest_reset_sequence(circuit, timeout=SECONDS))
    if isinstance(found, cs.LimitReached):
        best = f", at most {found.best.length:,}" if found.best else ""
        answer = f"at least {found.lower_bound:,}{best}"
    else:
        answer = "none" if found is None else found.length
    return (
        len(circuit.inputs),
        f"{len(circuit.latches):,}",
        answer,
        duration(reading),
        duration(took),
    )


def circuits(arguments):
    """The shortest reset sequence of each netlist in the folder --circuits, with a minute each."""
    print_header("Circuit", "Inputs", "Flip-flops", "Length", "Reading", "Search")
    paths = Path(arguments.circuits).iterdir() if arguments.circuits else ()
    for path in sorted(paths, key=lambda own: (len(own.stem.partition(".")[0]), own.name)):
        if path.suffix in (".bench", ".blif", ".aig", ".aag"):
            print_row(path.name, *isolated(_settled, path))
