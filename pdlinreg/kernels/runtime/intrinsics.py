"""What kernels need from LLVM and numba does not offer."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

Scratch = np.ndarray  # what `stack_space` gives: indexed like a flat array, with no length

# Callers leave out an intrinsic's first argument, which its type does not say.
intrinsic: Any = extending.intrinsic


@intrinsic(prefer_literal=True)
def stack_space(context: Any, size: Any) -> Any:
    """A constant number of floats on the stack, where LLVM can prove that no input overlaps."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=size.literal_value)

    return types.CPointer(types.float64)(size), build


@intrinsic
def prefetch(context: Any, array: Any, offset: Any) -> Any:
    """Ask for the element at this flat offset to be cached. An offset out of range is harmless."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return types.void(array, types.int64), build


@intrinsic
def word_at(context: Any, array: Any, offset: Any) -> Any:
    """The eight bytes from this offset in an array of bytes, however they are aligned."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), ir.IntType(64).as_pointer())
        return builder.load(address, align=1)

    return types.uint64(array, types.int64), build


# These three work on eight floats at once, as numba leaves so short a loop unvectorised. Offsets
# into an array are flat.


def _eight_at(context: Any, builder: Any, kind: Any, memory: Any, offset: Any) -> Any:
    if isinstance(kind, types.Array):
        memory = context.make_array(kind)(context, builder, memory).data
    eight = ir.VectorType(ir.DoubleType(), 8).as_pointer()
    return builder.bitcast(builder.gep(memory, [offset]), eight)


def _transfer(adds: bool) -> Any:
    def typed(context: Any, space: Any, source: Any, array: Any, target: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = builder.load(_eight_at(context, builder, space, args[0], args[1]), align=8)
            to = _eight_at(context, builder, array, args[2], args[3])
            if adds:
                values = builder.fadd(builder.load(to, align=8), values)
            builder.store(values, to, align=8)
            return context.get_dummy_value()

        return types.void(space, types.int64, array, types.int64), build

    return intrinsic(typed)


copy_eight = _transfer(adds=False)  # array[target] = space[source]
add_eight = _transfer(adds=True)  # array[target] += space[source]


@intrinsic
def add_and_fade(
    context: Any, array: Any, source: Any, target: Any, space: Any, share: Any, fade: Any
) -> Any:
    """``array[target] += space[share] * array[source]``, then ``array[source] *= space[fade]``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = [_eight_at(context, builder, array, args[0], at) for at in args[1:3]]
        addresses += [_eight_at(context, builder, space, args[3], at) for at in args[4:6]]
        sources, targets, shares, fades = (builder.load(at, align=8) for at in addresses)
        builder.store(builder.fadd(targets, builder.fmul(shares, sources)), addresses[1], align=8)
        builder.store(builder.fmul(sources, fades), addresses[0], align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64, space, types.int64, types.int64), build
