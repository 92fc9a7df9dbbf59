"""Whatever a release wrote reads back as it was, for any labels.

The two writers below follow each release's rules, and are held to the files that it stored.
"""

import csv
import io
import json
import re
from pathlib import Path

import pytest
from hypothesis import given

import carefulsync as cs

import record
from support import labelled, more_examples, texts

pytestmark = pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
EMPTY_MOVE = re.compile(r"[ελΛτ]?|eps(ilon)?|lambda", re.I)
FLAG = re.compile(r"f|start|accepting|final|out(put)?", re.I)


def old_csv(pfa, release):
    def cell(label, is_letter=False):
        is_awkward = re.search(r"""\A(?:[-=+@'"–—＝＋－＠ ]|\Z)| \Z|[;|]""", label)
        if is_letter and release != "0.1.0":
            is_awkward = is_awkward or EMPTY_MOVE.fullmatch(label) or FLAG.fullmatch(label)
        if label.isprintable() and not is_awkward:
            return label
        text = json.dumps(label, ensure_ascii=not label.isprintable())
        return "'" + text.replace(";", "\\u003b").replace("|", "\\u007c")

    rows = [["state", *(cell(a, True) for a in pfa.alphabet)]]
    for q in pfa.states:
        targets = (pfa.step(q, a) for a in pfa.alphabet)
        rows.append([cell(q), *("" if t is None else cell(t) for t in targets)])
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue()


def old_dot(pfa, _release):
    def escaped(text, special=""):
        def is_safe(place, c):
            is_outer_space = c == " " and place in (0, len(text) - 1)
            return c.isprintable() and c not in special + '&"' and not is_outer_space

        safe = "".join(c if is_safe(i, c) else f"&#{ord(c)};" for i, c in enumerate(text))
        return safe.replace("\\", "\\\\") or "&#;"

    name = {q: escaped(q, "_" * q.startswith("__start")) for q in pfa.states}
    letter = {
        a: escaped(a, a[:1] if EMPTY_MOVE.fullmatch(a) else ",/:;.()[]{}<>→") for a in pfa.alphabet
    }
    lines = [f'alphabet="{", ".join(letter.values())}"', "rankdir=LR", "node [shape=circle]"]
    lines += [f'"{name[q]}"' for q in pfa.states]
    for p in pfa.states:
        for q in pfa.states:
            if label := ", ".join(letter[a] for a in pfa.alphabet if pfa.step(p, a) == q):
                lines.append(f'"{name[p]}" -> "{name[q]}" [label="{label}"]')
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


WRITERS = {"csv": old_csv, "dot": old_dot}


@pytest.mark.parametrize("format", WRITERS)
def test_these_writers_give_the_stored_files(release, format):
    automata = record.automata()
    for name in ("awkward", "like-a-list", "like-flags", "like-no-header"):
        stored = (Path(__file__).parent / release / f"{name}.{format}").read_text("utf-8-sig")
        assert WRITERS[format](automata[name][0], release) == stored


@pytest.mark.parametrize("format", WRITERS)
@more_examples(7)
@given(labelled(texts))
def test_any_labels_that_a_release_wrote(release, format, pfa):
    text = WRITERS[format](pfa, release)
    data = text.encode("utf-8-sig" if format == "csv" and not text.isascii() else "utf-8")
    for named in (format, None):
        twin = cs.loads(data, named)
        assert (twin, twin.states, twin.alphabet) == (pfa, pfa.states, pfa.alphabet)
