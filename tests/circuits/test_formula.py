"""A formula of millions of gates must not make the limits wait."""

import gc

from carefulsync.circuits.formula import new_formula
from carefulsync.circuits.part import Meter
from carefulsync.core.limits import Limits


def test_a_large_formula_shares_its_gates_and_burdens_no_garbage_collector():
    with new_formula(Meter(Limits())) as formula:
        leaves = [formula.leaf() for _ in range(70_000)]
        gc.collect()
        watched = len(gc.get_objects())
        formula.require(all_high := formula.all(leaves))
        gc.collect()
        assert len(gc.get_objects()) < watched + 1000
        assert formula.all(leaves) == all_high
        assert formula.solve()
        assert all(map(formula.is_true, leaves))
        assert not formula.is_true(formula.leaf())
        assert not formula.solve([~leaves[-1]])
