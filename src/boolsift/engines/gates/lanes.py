"""A vector of 1,024 bits as a value inside numba kernels, and the decorators that make kernels.

One bit is one *lane*: one run of the network. The vectors are explicit LLVM vectors, so they become
the processor's widest instructions without relying on the loop vectoriser. They support ``&``,
``|``, ``^`` and ``~``. Memory is a flat ``uint64`` array, and offsets count words; lane
``64 * w + b`` is bit b of word w.
"""

from __future__ import annotations

import functools
import inspect
import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen, compiler, event, imputils, sigutils, types
from numba.core.registry import cpu_target
from numba.core.types.misc import VarArg, unliteral
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from boolsift.runtime import progress
from boolsift.runtime.calls import CALL
from boolsift.runtime.kernel_cache import cached_jit

WORDS = 16
LANES = 64 * WORDS
HALF = WORDS // 2

Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
F = TypeVar("F", bound=Callable[..., Any])


class _Compiling(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        CALL.get().clock.stop()

    def on_end(self, _: object) -> None:
        CALL.get().clock.resume()


# A thread takes this lock to compile, and waits for it while another thread compiles.
event.register("numba:compiler_lock", _Compiling())


class _KernelCode(codegen.JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is optimised once. numba's two earlier rounds serve to prune reference counts,
    and kernels have none."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        builder = llvm.create_pass_builder(self.codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _HelperCode(_KernelCode):
    """A helper's code, which is optimised and becomes machine code only as part of a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Pipeline(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelCode(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with progress.compiling():
            return super().compile_extra(function)


def kernel(argument_types: str = "") -> Callable[[F], F]:
    """Compile once, cache on disk where that is possible, and release the interpreter lock.

    A kernel cannot allocate, since numba compiles its array functions slowly: a plain function
    beside it makes the arrays. With its types, it can be compiled ahead (see `runtime.ahead`).
    They are in numba's notation, where ``"i8[:, ::1], f8"`` is a table of int64 and a float.
    """

    def decorate(function: F) -> F:
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
        made: Any = cached_jit(function, pipeline_class=_Pipeline, **options)
        if argument_types:
            made.declared_types = lambda: sigutils.normalize_signature(f"{argument_types},")[0]
        return cast(F, made)

    return decorate


def helper(function: F) -> F:
    """Let kernels call a function, which is inlined. It cannot allocate, and takes no keywords.

    ``numba.njit`` would optimise it and make machine code of it first, which doubles the time that
    a kernel takes to compile.
    """

    @functools.cache
    def compiled(*kinds: Any) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
        target = cpu_target.target_context
        library = _HelperCode(target.codegen(), function.__name__)
        return compiler.compile_extra(
            cpu_target.typing_context, target, function, kinds, None, flags, {}, library
        )

    def typer(*kinds: Any) -> Any:
        # Otherwise a helper would be compiled again for each constant that it is given.
        return compiled(*map(unliteral, kinds)).signature

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = compiled(*signature.args)
        context.add_linking_libs([found.library])
        result = context.call_internal(builder, found.fndesc, signature, args)
        return imputils.impl_ret_borrowed(context, builder, signature.return_type, result)

    typer.pysig = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: typer)
    lower_builtin(function, VarArg(types.Any))(emit)
    return function


def aligned(words: int) -> Words:
    """Zeroed memory that starts on a cache line, so that no vector straddles two."""
    raw = np.zeros(words + 8, np.uint64)
    skip = -raw.__array_interface__["data"][0] % 64 // 8
    return raw[skip : skip + words]


_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)
LanesType = type("LanesType", (types.Type,), {"__module__": __name__})
_lanes = LanesType("Lanes")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _primitive(typer: Callable[..., Any]) -> Any:
    return intrinsic(typer)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WORDS)([0] * WORDS))


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


@_primitive
def load(_: Any, memory: Any, offset: Any) -> Any:
    """``load(memory, offset)``: the vector at a word offset. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _lanes(memory, types.int64), emit


@_primitive
def store(_: Any, memory: Any, offset: Any, value: Any) -> Any:
    """``store(memory, offset, value)``. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(memory, types.int64, _lanes), emit


@_primitive
def splat(_: Any, word: Any) -> Any:
    """``splat(word)``: the word in every position; 0 and -1 give no lane and all lanes."""
    return _lanes(types.int64), lambda _c, builder, _s, args: _spread(builder, args[0])


@_primitive
def spread_bit(_: Any, value: Any, bit: Any) -> Any:
    """``spread_bit(value, bit)``: all the lanes of each word in which that bit is set."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        on_top = builder.shl(args[0], _spread(builder, builder.sub(_WORD(63), args[1])))
        return builder.ashr(on_top, _spread(builder, _WORD(63)))

    return _lanes(_lanes, types.int64), emit


@_primitive
def count(_: Any, value: Any) -> Any:
    """``count(value)``: the number of set lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        each = _call(builder, f"llvm.ctpop.v{WORDS}i64", _VECTOR, args[0])
        return _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, each)

    return types.int64(_lanes), emit


@_primitive
def any_lane(_: Any, value: Any) -> Any:
    """``any_lane(value)``: is some lane set?"""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        merged = _call(builder, f"llvm.vector.reduce.or.v{WORDS}i64", _WORD, args[0])
        return builder.icmp_unsigned("!=", merged, _WORD(0))

    return types.boolean(_lanes), emit


@_primitive
def popcount(_: Any, word: Any) -> Any:
    """``popcount(word)``: the number of set bits of one word."""
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@_primitive
def lowest_bit(_: Any, word: Any) -> Any:
    """``lowest_bit(word)``: the position of one word's lowest set bit; 64 if there is none."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@_primitive
def call_piece(_: Any, address: Any, memory: Any, source: Any, target: Any, scratch: Any) -> Any:
    """``call_piece(address, memory, source, target, scratch)``: run code from `native`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(signature.args[1])(context, builder, args[1]).data
        kind = ir.FunctionType(ir.VoidType(), [data.type] * 3)
        function = builder.inttoptr(args[0], kind.as_pointer())
        builder.call(function, [builder.gep(data, [offset]) for offset in args[2:]])

    return types.void(types.int64, memory, types.int64, types.int64, types.int64), emit


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    """Give the vectors an operator. A plain integer on the right is spread over the words."""

    def typer(left: Any, right: Any) -> Any:
        return (
            _lanes(_lanes, _lanes if right == _lanes else types.int64) if left == _lanes else None
        )

    def emit(_context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operand = args[1] if signature.args[1] == _lanes else _spread(builder, args[1])
        return getattr(builder, instruction)(args[0], operand)

    type_callable(symbol)(lambda _: typer)
    lower_builtin(symbol, LanesType, types.Any)(emit)


for _symbols, _instruction in (
    ((operator.and_, operator.iand), "and_"),
    ((operator.or_, operator.ior), "or_"),
    ((operator.xor, operator.ixor), "xor"),
    ((operator.lshift,), "shl"),
    ((operator.rshift,), "lshr"),
):
    for _symbol in _symbols:
        _define(_symbol, _instruction)
type_callable(operator.invert)(lambda _: lambda value: _lanes if value == _lanes else None)
lower_builtin(operator.invert, LanesType)(lambda _c, builder, _s, args: builder.not_(args[0]))
