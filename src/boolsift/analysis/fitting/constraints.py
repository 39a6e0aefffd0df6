"""Which nodes may change, and which regulators their new rules may have."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from boolsift.analysis.shared.arguments import name_list
from boolsift.errors import InputError
from boolsift.model.logic import NEGATIVE, POSITIVE
from boolsift.model.network import Arc, Network

Names = str | Iterable[str]


def free_nodes(network: Network, what: str, names: Names, use: str = "") -> list[str]:
    """Check the user's list of nodes, and put it in node order."""
    listed = name_list(what, names)
    network.require(listed)
    for node in listed:
        if use and node in network.held:
            raise InputError(f"'{node}' is held at {network.held[node]}, so it cannot {use}")
    return [node for node in network.free if node in listed]


class Constraints:
    """Each new rule reads all of `require` and none of `forbid`, by arcs of `prior` if given."""

    def __init__(
        self,
        network: Network,
        require: Names = (),
        forbid: Names = (),
        prior: Sequence[Arc] | None = None,
    ) -> None:
        self.require = free_nodes(network, "the required regulators", require, "regulate")
        self.forbid = free_nodes(network, "the forbidden regulators", forbid)
        for node in self.require:
            if node in self.forbid:
                raise InputError(f"'{node}' is both required and forbidden; keep one")
        self.prior = prior
        self._usable = frozenset(network.free).difference(self.forbid)
        self._listed: dict[tuple[str, int], set[str]] = {}
        for source, target, sign in prior or ():
            for way in _ways(sign) if source in self._usable else ():
                self._listed.setdefault((target, way), set()).add(source)

    def sources(self, target: str, way: int) -> frozenset[str]:
        """The nodes that may activate `target`, or inhibit it."""
        if self.prior is None:
            return self._usable
        return frozenset(self._listed.get((target, way), ()))

    def allows(self, source: str, target: str, sign: int) -> bool:
        return all(source in self.sources(target, way) for way in _ways(sign))


def _ways(sign: int) -> tuple[int, ...]:
    return (sign,) if sign else (POSITIVE, NEGATIVE)
