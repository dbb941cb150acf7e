"""A block of eight words as one value in a kernel, so that it stays in vector registers.

The compiler maps it to what the processor has: one AVX-512 register, two of AVX2, four of SSE2 or
NEON. The bits are the same on each. Blocks take `& | ^ + << >>`, word by word.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from georel.core.arrays import Words

WORDS = 8
_BYTES = 8 * WORDS
_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, WORDS)


def empty_rows(rows: int, width: int) -> Words:
    """Rows of words that start on a cache line."""
    room = np.empty(rows * width + WORDS, np.uint64)
    start = -room.ctypes.data % _BYTES // 8
    return room[start : start + rows * width].reshape(rows, width)


class _Block(types.Type):
    """numba's name for the value."""


_BLOCK = _Block("block")


@register_model(_Block)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _repeated(builder: Any, word: Any) -> Any:
    single = builder.insert_element(_VECTOR(None), word, _INDEX(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_INDEX, WORDS)(None))


def _load(typing: Any, words: Any, index: Any) -> Any:
    """Block number `index` of a C-ordered array of words."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=8)

    return (_BLOCK(words, index), generate) if words.layout == "C" else None


def _store(typing: Any, words: Any, index: Any, block: Any) -> Any:
    """Set block number `index` of a C-ordered array of words."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args), align=8)

    return (types.void(words, index, _BLOCK), generate) if words.layout == "C" else None


def _prefetch(typing: Any, words: Any, index: Any) -> Any:
    """Start to bring a block into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = builder.bitcast(_pointer(context, builder, signature, args), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        reading, nearest_cache, data = _INDEX(0), _INDEX(3), _INDEX(1)
        builder.call(function, [place, reading, nearest_cache, data])

    return types.void(words, index), generate


def _repeat(typing: Any, word: Any) -> Any:
    """A block whose words are all this one."""
    return _BLOCK(types.uint64), lambda context, builder, _, args: _repeated(builder, args[0])


def _has_any(typing: Any, block: Any) -> Any:
    """Whether any bit is set."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        some = builder.icmp_unsigned("!=", args[0], _VECTOR(None))
        mask = ir.IntType(WORDS)
        return builder.icmp_unsigned("!=", builder.bitcast(some, mask), mask(0))

    return types.boolean(_BLOCK), generate


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
prefetch: Any = intrinsic(_prefetch)
repeat: Any = intrinsic(_repeat)
has_any: Any = intrinsic(_has_any)


def _define(operation: Any, instruction: str) -> None:
    """Let an operator take a block, and a second block or one number for all its words."""

    @type_callable(operation)
    def _typed(context: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            fits = left == _BLOCK and (right == _BLOCK or isinstance(right, types.Integer))
            return _BLOCK if fits else None

        return result

    @lower_builtin(operation, _Block, types.Any)
    def _generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        other, kind = args[1], signature.args[1]
        if kind != _BLOCK:
            other = _repeated(builder, context.cast(builder, other, kind, types.uint64))
        return getattr(builder, instruction)(args[0], other)


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.add, "add")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")
