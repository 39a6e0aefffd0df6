"""Make oxidd's managers of decision diagrams, within the limits of the process."""

from __future__ import annotations

import os
import threading
from typing import TYPE_CHECKING

from boolsift.runtime.address_space import address_limit, require_room, share_heaps

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDManager

_STACK = "OXIDD_STACK_SIZE"
_LEAST_STACK, _USUAL_STACK = 16 << 20, 1 << 30
_NODE_BYTES = 32
"""A node, with its share of the hash tables that grow later."""
_ENTRY_BYTES = 24
_making = threading.Lock()


def new_manager(nodes: int, cache: int) -> BCDDManager:
    """Make a one-thread manager for so many `nodes` and `cache` entries, or raise MemoryError.

    oxidd reserves a stack of 1 GiB for each manager, and aborts the process if it cannot. So under
    a limit on the address space the stack is made smaller, and the room is checked first.
    """
    from oxidd.bcdd import BCDDManager

    limit = address_limit()
    if limit is None:
        return BCDDManager(nodes, cache, 1)
    share_heaps()
    with _making:
        if not os.environ.get(_STACK, "").isdecimal():
            os.environ[_STACK] = str(min(_USUAL_STACK, max(_LEAST_STACK, limit // 64)))
        require_room(int(os.environ[_STACK]) + nodes * _NODE_BYTES + cache * _ENTRY_BYTES)
        return BCDDManager(nodes, cache, 1)
