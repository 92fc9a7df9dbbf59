"""The list of unsound changes must speak of the code as it is, and leave out no kind of claim."""

import re

import pytest
from changes import CHANGES, PACKAGE


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: change.fault)
def test_a_change_fits_the_code_in_one_place(change):
    assert change.path.read_text("utf-8").count(change.old) == 1
    compile(change.source, change.file, "exec")


def test_every_file_that_rules_something_out_has_a_change():
    claim = re.compile(r"\.(rule_out\w*|record)\(")
    files = [*PACKAGE.glob("algorithms/**/*.py"), *PACKAGE.glob("search/*.py")]
    claiming = {file for file in files if claim.search(file.read_text("utf-8"))}
    # This one has such a call only in an example.
    claiming.remove(PACKAGE / "search/protocol.py")
    assert not claiming - {change.path for change in CHANGES}
