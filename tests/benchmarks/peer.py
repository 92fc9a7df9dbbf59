"""Timing a copy of synchrowords (github.com/marekesz/synchrowords) that is already built."""

import os
import re
import resource
import signal
import subprocess
import tempfile
from pathlib import Path

import carefulsync as cs


def _lift_stack_limit():
    # Its searches overflow the usual stack on automata with structure.
    most = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (most, most))


def run_peer(folder, configuration, automata, timeout=None):
    """Its own reported seconds, which leave out its compilation, and the lengths that it found.

    The timeout includes the compilation. A run that it cuts short gives no lengths.
    """
    with tempfile.TemporaryDirectory() as scratch:
        given, written = Path(scratch, "automata"), Path(scratch, "results")
        given.write_text("".join(cs.dumps(automaton, "table") for automaton in automata))
        command = ["./synchro", "-f", given, "-c", f"configs/{configuration}", "-o", written]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(
            command, cwd=folder, start_new_session=True, preexec_fn=_lift_stack_limit, **quiet
        ) as peer:
            try:
                assert peer.wait(timeout) == 0
            except subprocess.TimeoutExpired:
                return timeout, []
            finally:
                if peer.poll() is None:
                    os.killpg(peer.pid, signal.SIGKILL)
        report = written.read_text()
    milliseconds = sum(map(int, re.findall(r"\([A-Za-z]+, (\d+)\)", report)))
    return milliseconds / 1000, [int(n) for n in re.findall(r"^\d+: \[\d+, (\d+)\]", report, re.M)]
