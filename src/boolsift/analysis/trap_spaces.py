"""Minimal trap spaces."""

from __future__ import annotations

from dataclasses import dataclass

from boolsift.analysis.shared.arguments import check_network, whole_number
from boolsift.analysis.shared.attractor_set import read_phenotypes, spell_pattern
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import ListResult
from boolsift.engines.gates.compile import compile_network
from boolsift.model import logic
from boolsift.model.expression import constant
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget

DEFAULT_LIMIT = 10_000


@dataclass(frozen=True, slots=True)
class TrapSpace:
    """A set of states, given by the nodes that are fixed in it, that no update can leave.

    Attributes
    ----------
    pattern
        For each node, ``0`` or ``1`` if it is fixed here, and ``*`` if it is not.
    phenotypes, undecided
        The phenotypes that are true in all of the states, and in only some.
    """

    pattern: str
    phenotypes: tuple[str, ...]
    undecided: tuple[str, ...]

    @property
    def size(self) -> int:
        """The number of states."""
        return 1 << self.pattern.count("*")


@dataclass(frozen=True, repr=False)
class TrapSpaces(ListResult[TrapSpace]):
    """A network's minimal trap spaces, smallest first.

    `complete` says that none is missing. Otherwise `stopped_by` is ``"limit"`` or ``"time"``.
    """

    view = "trap_spaces"
    function = "trap_spaces"
    _listed = "spaces"
    exact = True

    network: Network
    spaces: tuple[TrapSpace, ...]
    complete: bool
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.network.nodes

    def __repr__(self) -> str:
        return f"<TrapSpaces of {self.network.name}: {len(self)} minimal, complete={self.complete}>"


def trap_spaces(
    network: Network, *, limit: int = DEFAULT_LIMIT, time_limit: float | None = None
) -> TrapSpaces:
    """Find the minimal trap spaces.

    They are the same under every update. Each holds at least one attractor, and those of one state
    are the fixed points; an attractor can also lie outside them all. Every space returned is proven
    minimal, even if a limit stops the search.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    limit
        The most spaces to list.
    time_limit
        Seconds; by default, 60.

    Returns
    -------
    TrapSpaces
        A sequence of the spaces, each with a `pattern` in which ``*`` marks a node that may vary.
        `complete` says whether that is all of them.

    Examples
    --------
    >>> found = trap_spaces(Network({"on": "on", "p": "on & !p"}))
    >>> [space.pattern for space in found], found.complete
    (['00', '1*'], True)
    """
    from boolsift.engines.asynchronous.traps import minimal_trap_spaces

    check_network(network)
    budget, limit = Budget.of(time_limit), whole_number("the limit", limit, 1)
    spaces: list[TrapSpace] = []
    points: list[int] = []
    stopped_by = None
    try:
        with progress.task("Finding trap spaces"):
            for state, varying in minimal_trap_spaces(compile_network(network), Limits(budget)):
                if len(spaces) + len(points) == limit:
                    stopped_by = "limit"
                    break
                if varying:
                    spaces.append(_describe(network, spell_pattern(network, state, varying)))
                else:
                    points.append(state)
    except OverBudget as over:
        if not spaces and not points:
            raise
        stopped_by = over.reason
    for state, truth in zip(points, read_phenotypes(network, [(p,) for p in points]), strict=True):
        spaces.append(TrapSpace(spell_pattern(network, state, 0), *truth))
    notes = []
    if stopped_by:
        flag = option("limit" if stopped_by == "limit" else "time_limit")
        notes.append(
            f"The search stopped after {len(spaces):,} minimal trap spaces, which are not a random "
            f"sample of them all. Raise {flag}, or hold some nodes with {option('fix')}."
        )
    return TrapSpaces(
        network=network,
        spaces=tuple(sorted(spaces, key=lambda space: (space.size, space.pattern))),
        complete=stopped_by is None,
        provenance=Provenance.of(network, "symbolic", limit=limit),
        stopped_by=stopped_by,
        notes=tuple(notes),
    )


def _describe(network: Network, pattern: str) -> TrapSpace:
    marks = zip(network.nodes, pattern, strict=True)
    fixed = {node: constant(int(mark)) for node, mark in marks if mark != "*"}
    values = {
        name: logic.constant_value(rule.substitute(fixed))
        for name, rule in network.phenotypes.items()
    }
    return TrapSpace(
        pattern,
        tuple(name for name, value in values.items() if value == 1),
        tuple(name for name, value in values.items() if value is None),
    )
