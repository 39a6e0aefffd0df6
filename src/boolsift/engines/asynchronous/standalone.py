"""Kernels whose cached machine code loads without numba, whose import outlasts a short run.

Such a kernel is a plain function of pointers and integers, which returns an integer. It cannot
allocate or raise, and no bound is checked.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import importlib.util
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from boolsift.runtime import progress
from boolsift.runtime.calls import CALL

IntPointer: TypeAlias = Any
RealPointer: TypeAlias = Any
BytePointer: TypeAlias = Any

_ENTRY = "kernel"
_HERE = Path(__file__).parent
_LOCK = threading.Lock()


def load(module: str, name: str) -> Callable[..., int]:
    """A kernel from a module of this folder. It takes arrays, and releases the interpreter lock."""
    with _LOCK:
        engine = _engine(module, name)
    address = engine.get_function_address(_ENTRY)

    def call(*arguments: Any) -> int:
        kinds = [ctypes.c_int64 if isinstance(a, int) else ctypes.c_void_p for a in arguments]
        values = [a if isinstance(a, int) else a.ctypes.data for a in arguments]
        return int(ctypes.CFUNCTYPE(ctypes.c_int64, *kinds)(address)(*values))

    return call


@functools.cache
def _engine(module: str, name: str) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = llvm.get_host_cpu_name(), ""
    with contextlib.suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu, features, opt=3, jit=True
    )
    # The kernel inlines helpers from lanes.py and event_kernel.py. numba's version is read from
    # its file, since importing numba, or even importlib.metadata, would slow every short run.
    files = [_HERE / f"{module}.py", _HERE / "event_kernel.py", _HERE.parent / "gates" / "lanes.py"]
    files.append(Path(__file__))
    if (numba := importlib.util.find_spec("numba")) and numba.origin:
        files += Path(numba.origin).parent.glob("_version.py")
    tools = sys.version, llvmlite.__version__, np.__version__, cpu, features
    key = hashlib.sha256(b"".join([repr(tools).encode(), *map(Path.read_bytes, files)])).hexdigest()
    places = [folder / f"{module}.{name}.{key[:16]}.bin" for folder in _cache_folders()]
    code = next(filter(None, map(_read, places)), None)
    if code is None:
        CALL.get().clock.stop()
        try:
            with progress.compiling():
                code, alone = _compile(module, name, machine)
        finally:
            CALL.get().clock.resume()
        for place in places:
            if not alone or _write(place, code):
                break
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _compile(module: str, name: str, machine: Any) -> tuple[bytes, bool]:
    """Give the machine code, and tell whether it can do without numba."""
    import numba
    from numba import types

    function = getattr(importlib.import_module(f"{__package__}.{module}"), name)
    kinds = {
        "int": types.int64,
        "IntPointer": types.CPointer(types.int64),
        "RealPointer": types.CPointer(types.float64),
        "BytePointer": types.CPointer(types.uint8),
    }
    *arguments, result = (kinds[kind] for kind in function.__annotations__.values())
    compiled = numba.cfunc(result(*arguments), error_model="numpy")(function)
    code = llvm.parse_assembly(compiled.inspect_llvm())
    # With the rest private, the optimiser drops the wrapper's calls into numba for exceptions.
    for part in (*code.functions, *code.global_variables):
        if part.name == compiled.native_name:
            part.name = _ENTRY
        elif not part.is_declaration:
            part.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(code, builder)
    alone = not any(part.name.startswith(("numba", "NRT")) for part in code.functions)
    return bytes(machine.emit_object(code)), alone


def _cache_folders() -> list[Path]:
    """Those that numba would try."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [_HERE / "__pycache__", Path(own) / "numba"]


def _read(path: Path) -> bytes | None:
    """Stored code follows its own hash, so that a damaged file is never run."""
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    return None


def _write(path: Path, code: bytes) -> bool:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(hashlib.sha256(code).digest() + code)
    except OSError:
        return False
    return True
