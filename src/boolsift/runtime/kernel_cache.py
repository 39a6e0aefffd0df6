"""Keep compiled kernels on disk, in a cache whose faults cost only a compilation."""

from __future__ import annotations

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from boolsift.runtime import progress
from boolsift.runtime.calls import CALL

F = TypeVar("F", bound=Callable[..., Any])


def cached_jit(function: F, **options: Any) -> F:
    """Do as ``numba.njit(cache=True, **options)``, but survive whatever befalls the cache.

    A damaged entry is compiled again and replaced. Where nothing can be written, each run compiles.
    """
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):  # No writable cache folder.
        return cast(F, numba.njit(**options)(function))
    with contextlib.suppress(AttributeError, ImportError):  # These reach into numba.
        _seal(compiled._cache._cache_file)
        _forgive(compiled)
    return cast(F, compiled)


def _seal(files: Any) -> None:
    """Store each entry with its key and a checksum, since damaged machine code would be run."""
    from numba.core.serialize import dumps

    read, write, empty_index = files.load, files.save, files.flush

    def load(key: Any) -> Any:
        checksum, packed = read(key) or (None, b"")
        if hashlib.sha256(packed).digest() != checksum:
            return None
        stored_key, entry = pickle.loads(packed)
        return entry if stored_key == key else None

    def save(key: Any, entry: Any) -> None:
        packed = dumps((key, entry))
        sealed = hashlib.sha256(packed).digest(), packed
        try:
            write(key, sealed)
        except Exception:  # Writing reads the index first, and damage can raise anything.
            empty_index()
            write(key, sealed)

    files.load, files.save = load, save


def _forgive(kernel: Any) -> None:
    """Take a failed read for a miss, and ignore a failed write.

    Cached code needs only numba's memory runtime, so it is first tried without the whole compiler,
    whose imports take a third of a second. A kernel that is missing may be on its way from another
    process (see `ahead`).
    """
    from numba.core.runtime import rtsys

    cache = kernel._cache
    read, usual, write = cache._load_overload, cache.load_overload, cache.save_overload

    def load_overload(signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            rtsys.initialize(context)
            if (found := read(signature, context)) is not None:
                return found
        if ahead := CALL.get().ahead:
            with progress.compiling():
                ahead.make_way_for(kernel)
        with contextlib.suppress(Exception):
            return usual(signature, context)
        return None

    def save_overload(signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            write(signature, compiled)

    cache.load_overload, cache.save_overload = load_overload, save_overload
