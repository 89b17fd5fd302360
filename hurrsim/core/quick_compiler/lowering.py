"""Shorter LLVM code for functions that count no references.

numba writes each instruction in Python, prints it and parses it, and LLVM then removes most of them. More than half
only take records and arrays apart and put them together again.
"""

import collections
import copy
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.extending import models, register_model


class _Whole(types.Type):
    """A tuple or an array that is passed as one argument. numba would pass each field of each array in it."""

    def __init__(self, inner: Any) -> None:
        super().__init__(f"Whole({inner})")
        self.inner = inner

    @property
    def key(self) -> Any:
        return self.inner


@register_model(_Whole)
class _WholeModel(models.PrimitiveModel):
    def __init__(self, manager: Any, whole: _Whole) -> None:
        super().__init__(manager, whole, manager[whole.inner].get_value_type())


def _passed_whole(argument_types: Any) -> tuple:
    return tuple(_Whole(kind) if isinstance(kind, types.BaseTuple | types.Array) else kind for kind in argument_types)


def _is_one_number(array_type: Any, index_types: Any) -> bool:
    """Whether indices of these types pick one number from a contiguous array."""
    return (
        isinstance(array_type, types.Array)
        and isinstance(array_type.dtype, types.Number | types.Boolean)
        and array_type.layout == "C"
        and array_type.aligned
        and len(index_types) == array_type.ndim > 0
        and all(isinstance(index_type, types.Integer) for index_type in index_types)
    )


class _KernelLower(Lower):
    def _find_singly_assigned_variable(self) -> None:
        """Keep off the stack what is set only in the first block, such as the arguments: all others come after it."""
        super()._find_singly_assigned_variable()
        targets = {at: [line.target.name for line in block.find_insts(ir.Assign)] for at, block in self.blocks.items()}
        assignments = collections.Counter(name for names in targets.values() for name in names)
        self._singly_assigned_vars.update(name for name in targets[self.firstblk] if assignments[name] == 1)

    def _address_of_number(self, array: Any, index: Any) -> Any:
        """Return the address of `array[index]`, or None if that is left to numba's general indexing."""
        builder = self.builder
        array_type = self.typeof(array.name)
        index_type = self.typeof(index.name)
        is_tuple = isinstance(index_type, types.BaseTuple)
        index_types = index_type.types if is_tuple else [index_type]
        if self.context.enable_boundscheck or not _is_one_number(array_type, index_types):
            return None
        model = self.context.data_model_manager[array_type]
        fields = self.loadvar(array.name)
        indices = cgutils.unpack_tuple(builder, self.loadvar(index.name)) if is_tuple else [self.loadvar(index.name)]
        offset = None
        for axis, kind in enumerate(index_types):
            length = builder.extract_value(fields, [model.get_field_position("shape"), axis])
            at = self.context.cast(builder, indices[axis], kind, types.intp)
            if kind.signed:  # a negative index counts from the end
                at = builder.select(builder.icmp_signed("<", at, at.type(0)), builder.add(at, length), at)
            offset = at if offset is None else builder.add(builder.mul(offset, length), at)
        return builder.gep(model.get(builder, fields, "data"), [offset])

    def lower_getitem(self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        address = self._address_of_number(array, index)
        if address is None:
            return super().lower_getitem(result_type, expression, array, index, signature)
        number = self.context.unpack_value(self.builder, signature.return_type, address)
        return self.context.cast(self.builder, number, signature.return_type, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        dtype = getattr(signature.args[0], "dtype", None)
        address = self._address_of_number(array, index) if signature.args[2] == dtype else None
        if address is None:
            super().lower_setitem(array, index, value, signature)
        else:
            self.context.pack_value(self.builder, dtype, self._cast_var(value, dtype), address)


class _PartLower(_KernelLower):
    def init(self) -> None:
        super().init()
        self.fndesc: Any = copy.copy(self.fndesc)
        self.fndesc.argtypes = _passed_whole(self.fndesc.argtypes)


@register_pass(mutates_CFG=True, analysis_only=False)
class KernelLowering(NativeLowering):
    _name = "hurrsim_kernel_lowering"
    lowering_class = _KernelLower


@register_pass(mutates_CFG=True, analysis_only=False)
class PartLowering(NativeLowering):
    _name = "hurrsim_part_lowering"
    lowering_class = _PartLower

    def run_pass(self, state: Any) -> bool:
        super().run_pass(state)
        # The part is now filed under its true types. Any caller, ours or not, reads here how to pass the arguments.
        description = state.cr.fndesc
        description.argtypes = _passed_whole(description.argtypes)
        return True
