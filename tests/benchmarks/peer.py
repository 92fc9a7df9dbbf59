"""Timing a copy of synchrowords (github.com/marekesz/synchrowords) that is already built."""

import re
import subprocess
import tempfile
from pathlib import Path

import carefulsync as cs

CONFIGURATIONS = ("exact.json", "exact_reduce.json")


def run_peer(folder, configuration, automata):
    """Its own reported seconds, which leave out its compilation, and the lengths that it found."""
    with tempfile.TemporaryDirectory() as scratch:
        given, written = Path(scratch, "automata"), Path(scratch, "results")
        given.write_text("".join(cs.dumps(automaton, "table") for automaton in automata))
        command = ["./synchro", "-f", given, "-c", f"configs/{configuration}", "-o", written]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        report = written.read_text()
    milliseconds = sum(map(int, re.findall(r"\([A-Za-z]+, (\d+)\)", report)))
    return milliseconds / 1000, [int(n) for n in re.findall(r"^\d+: \[(\d+), \1\]", report, re.M)]
