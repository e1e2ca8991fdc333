import numpy as np

from averted.uncertainty import stack
from averted.uncertainty.engine.program import Program, Swaps


def formula(a, b, c, exp):
    shared = exp(a) * b
    return [shared + c, (exp(a) * b).sum(axis=0), c, exp(c) - a]


def program():
    tensor = stack.pytensor().tensor
    inputs = [tensor.dmatrix() for _ in range(3)]
    return Program(inputs, formula(*inputs, tensor.exp))


def test_swaps_give_what_whole_evaluations_give():
    base, other = np.random.default_rng(1).normal(size=(2, 3, 4, 5))
    groups = [{0}, {1, 2}, {2}, set()]
    for group, found in zip([set(), *groups], Swaps(program(), groups)(base, other), strict=True):
        mixed = [other[at] if at in group else base[at] for at in range(3)]
        for ours, exact in zip(found, formula(*mixed, np.exp), strict=True):
            np.testing.assert_allclose(ours, exact)


def test_only_what_a_swap_reuses_is_remembered():
    """The computed outputs hold 20, 5 and 20 numbers. Swapping b also needs exp(a)."""
    base = np.ones((3, 4, 5))
    assert Swaps(program(), []).numbers_remembered(base) == 45
    assert Swaps(program(), [{1}]).numbers_remembered(base) == 65
