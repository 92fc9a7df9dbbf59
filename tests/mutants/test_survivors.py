"""The list of harmless mutants must speak of the code as it is."""

from changes import all_mutants, listed_survivors


def test_every_listed_survivor_is_a_mutant():
    assert not listed_survivors() - {mutant.name for mutant in all_mutants()}
