"""A formula's NumPy calls, recorded as the steps of a program.

Building a PyTensor graph infers a type for every node, which for one place takes longer than the
arithmetic. A recording makes the same calls, merged and pruned alike, and is ready many times
sooner. It has no gradients and joins no `pm.Model`, so it serves only for a quick look.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from averted.uncertainty.engine.program import Step, Steps

Function = Callable[..., Any]


class Term(NDArrayOperatorsMixin):
    """An array that is not yet known. NumPy hands it every call that it takes part in."""

    def __init__(self, recording: "Recording", slot: int) -> None:
        self.recording, self.slot = recording, slot

    def __array_ufunc__(self, ufunc: Function, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return self.recording.call(ufunc, *operands)

    def __array_function__(
        self, function: Function, _: Any, operands: Sequence[Any], options: Mapping[str, Any]
    ) -> "Term":
        if function is np.concatenate:
            return self.recording.call(_concatenate, *operands[0], **options)
        return self.recording.call(function, *operands, **options)

    def __getitem__(self, picker: tuple[Any, ...]) -> "Term":
        if all(each is None or isinstance(each, slice) for each in picker):
            if any(each not in (None, slice(None)) for each in picker):
                raise IndexError("a term has no slices")
            return self.recording.call(_add_axes, self, new=tuple(each is None for each in picker))
        axis = sum(isinstance(each, slice) for each in picker)
        if not all(isinstance(each, slice) and each == slice(None) for each in picker[:axis]):
            raise IndexError("a term is picked along neighbouring axes, after whole ones")
        if isinstance(picker[-1], int) and len(picker) == axis + 1:
            return self.recording.call(_pick_one, self, position=picker[-1], axis=axis)
        return self.recording.call(_pick, self, *picker[axis:], axis=axis)

    def __bool__(self) -> bool:
        raise TypeError("a term has no value yet")

    def transpose(self, axes: tuple[int, ...]) -> "Term":
        if axes == tuple(range(len(axes))):
            return self
        return self.recording.call(np.transpose, self, axes=axes)

    def sum(self, axis: tuple[int, ...]) -> "Term":
        return self.recording.call(np.add.reduce, self, axis=axis)

    def cumsum(self, axis: int) -> "Term":
        return self.recording.call(np.cumsum, self, axis=axis)


class Recording:
    """Compute with its `inputs`, then ask for the `program` of some of the results."""

    def __init__(self, inputs: int) -> None:
        self.inputs = [Term(self, slot) for slot in range(inputs)]
        self._constants: list[Any] = [None] * inputs
        self._steps: list[Step] = []
        self._slots: dict[Hashable, int] = {}

    def call(self, function: Function, *operands: Any, **options: Hashable) -> Term:
        """A call that was made before is not recorded again."""
        sources = list(map(self._slot_of, operands))
        identity = (function, *sources, *options.items())
        if identity not in self._slots:
            target = self._new_slot(identity, None)
            self._steps.append(Step(partial(_perform, function, options), sources, [target]))
        return Term(self, self._slots[identity])

    def program(self, outputs: Sequence[Any]) -> Steps:
        """Just the steps that these outputs need."""
        slots = list(map(self._slot_of, outputs))
        return Steps(self._behind(slots)[0], self._constants, slots)

    def inputs_behind(self, outputs: Sequence[Any]) -> list[int]:
        """The positions of the inputs that these outputs depend on."""
        needed = self._behind(list(map(self._slot_of, outputs)))[1]
        return [term.slot for term in self.inputs if term.slot in needed]

    def _behind(self, slots: Sequence[int]) -> tuple[list[Step], set[int]]:
        needed, steps = set(slots), []
        for step in reversed(self._steps):
            if not needed.isdisjoint(step.targets):
                needed.update(step.sources)
                steps.append(step)
        return steps[::-1], needed

    def _slot_of(self, value: Any) -> int:
        if isinstance(value, Term):
            return value.slot
        known = np.asarray(value)
        identity = (known.dtype, known.shape, known.tobytes())
        if identity not in self._slots:
            self._new_slot(identity, known.copy(order="K"))
        return self._slots[identity]

    def _new_slot(self, identity: Hashable, value: Any) -> int:
        self._slots[identity] = len(self._constants)
        self._constants.append(value)
        return self._slots[identity]


def _perform(function: Function, options: Mapping[str, Any], values: list[Any]) -> list[Any]:
    return [function(*values, **options)]


def _concatenate(*parts: Any, axis: int) -> Any:
    return np.concatenate(parts, axis=axis)


def _add_axes(values: Any, new: tuple[bool, ...]) -> Any:
    return np.asarray(values)[tuple(None if is_new else slice(None) for is_new in new)]


def _pick(values: Any, *positions: Any, axis: int) -> Any:
    return values[(slice(None),) * axis + positions]


def _pick_one(values: Any, position: int, axis: int) -> Any:
    """A plain number picks a view, where an array would copy."""
    return _pick(values, position, axis=axis)
