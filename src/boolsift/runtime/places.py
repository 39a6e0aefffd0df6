"""The function that a worker is sent, whichever release it has.

Pickles name it by module and name. So every release keeps both, and its arguments: a worker of
another release then reports the mismatch, where it would otherwise die on the message.
"""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable
from typing import Any

import boolsift
from boolsift.errors import BoolsiftError
from boolsift.runtime.records import encode

_KEPT_JOBS = 4
_thread = threading.local()


def run_chunk(version: str, token: str, packed: bytes | None, task: bytes) -> bytes | None:
    """Return the encoded result of a task, or None to ask for the job that `token` names."""
    if version != boolsift.__version__:
        raise BoolsiftError(
            f"a worker has boolsift {boolsift.__version__} and the client has {version}; "
            "install the same version on both, and restart the workers"
        )
    # Each thread has its own copy, so work written for processes is safe on threaded workers.
    jobs: dict[str, tuple[Callable[[Any, Any], Any], object]] = vars(_thread).setdefault("jobs", {})
    if token not in jobs:
        if packed is None:
            return None
        jobs[token] = pickle.loads(packed)
        if len(jobs) > _KEPT_JOBS:
            del jobs[next(iter(jobs))]
    work, job = jobs[token]
    return encode(work(job, pickle.loads(task)))
