"""A network's update as a circuit of if-then-else gates: what every engine works on.

A wire is a number: 0 is the constant false, 1 to n are the variables, and the gates follow. A
*literal* is twice a wire, plus 1 if negated. A *state* is an integer whose bit i is variable i.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

Gate = tuple[int, int, int]
"""The literals (select, then, else). An AND gate is ``(a, b, 0)``."""
Cycle = tuple[int, ...]
"""The states of an attractor in order of time, from the least integer."""


def variable(index: int) -> int:
    """The literal of a variable."""
    return 2 * index + 2


@dataclass(frozen=True)
class Circuit:
    """Gates over `size` variables, each after its operands. Output i is variable i's next value."""

    size: int
    gates: tuple[Gate, ...]
    outputs: tuple[int, ...]

    def step(self, columns: Sequence[int], ones: int = 1) -> list[int]:
        """Update many states at once: bit b of ``columns[i]`` is variable i in state b."""
        value = [0, ones]
        for column in columns:
            value += (column, column ^ ones)
        for select, then, other in self.gates:
            bits = value[select] & value[then]
            if other:
                bits |= value[select ^ 1] & value[other]
            value += (bits, bits ^ ones)
        return [value[literal] for literal in self.outputs]

    def successors(self, states: Sequence[int]) -> list[int]:
        columns = self.step(transpose(states, self.size), (1 << len(states)) - 1)
        return transpose(columns, len(states))

    def apply(self, ite: Callable[[int, int, int], int], inputs: Sequence[int]) -> list[int]:
        """Rebuild the gates with `ite`, on the literals `inputs`, and return the outputs."""
        literal = [0, 1]
        for given in inputs:
            literal += (given, given ^ 1)
        for select, then, other in self.gates:
            built = ite(literal[select], literal[then], literal[other])
            literal += (built, built ^ 1)
        return [literal[output] for output in self.outputs]

    @cached_property
    def supports(self) -> tuple[int, ...]:
        """For each output, the set of variables wired to it, as a bit mask."""
        masks = [0, *(1 << i for i in range(self.size))]
        for select, then, other in self.gates:
            masks.append(masks[select >> 1] | masks[then >> 1] | masks[other >> 1])
        return tuple(masks[output >> 1] for output in self.outputs)

    def read_by(self, outputs: Iterable[int]) -> int:
        """The mask of the variables that are wired to some `outputs`."""
        mask, supports = 0, self.supports
        for output in outputs:
            mask |= supports[output]
        return mask

    def upstream(self, variables: int) -> int:
        """Add to a mask of variables their regulators, the regulators of those, and so on."""
        fresh = variables
        while fresh:
            fresh = self.read_by(members(fresh)) & ~variables
            variables |= fresh
        return variables

    def upstreams(self) -> list[int]:
        """`upstream` of each variable by itself. Later ones build on the earlier ones."""
        found: list[int] = []
        for own in range(self.size):
            reached = waiting = 1 << own
            while waiting:
                i = (waiting & -waiting).bit_length() - 1
                if i < own:
                    reached, waiting = reached | found[i], waiting & ~found[i]
                else:
                    fresh = self.supports[i] & ~reached
                    reached, waiting = reached | fresh, waiting ^ 1 << i | fresh
            found.append(reached)
        return found

    def restrict(
        self, keep: Sequence[int], state: int = 0, outputs: Iterable[int] | None = None
    ) -> Circuit:
        """Keep some variables, renumbered in the order given; freeze the rest as in `state`.

        The result has the given `outputs`, or by default the rules of the kept variables.
        """
        builder = Builder(len(keep))
        inputs = [state >> i & 1 for i in range(self.size)]
        for new, old in enumerate(keep):
            inputs[old] = variable(new)
        built = self.apply(builder.ite, inputs)
        return builder.finish(built[i] for i in (keep if outputs is None else outputs))


class Builder:
    """Builds a circuit, folding constants and sharing equal gates."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.gates: list[Gate] = []
        self._known: dict[Gate, int] = {}

    def both(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a == 0 or a ^ b == 1:
            return 0
        return b if a in (1, b) else self._gate((a, b, 0))

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def ite(self, select: int, then: int, other: int) -> int:
        if other in (0, select):
            return self.both(select, then)
        if select & 1:
            select, then, other = select ^ 1, other, then
        if select == 0 or then == other:
            return other
        if other in (0, select):
            return self.both(select, then)
        if other in (1, select ^ 1):
            return self.either(select ^ 1, then)
        if then in (0, select ^ 1):
            return self.both(select ^ 1, other)
        if then in (1, select):
            return self.either(select, other)
        flip = then & 1
        return self._gate((select, then ^ flip, other ^ flip)) ^ flip

    def finish(self, outputs: Iterable[int]) -> Circuit:
        """Return the circuit of `outputs`, without the gates that they do not need."""
        wanted = list(outputs)
        first = self.size + 1
        live = bytearray(first + len(self.gates))
        for literal in wanted:
            live[literal >> 1] = 1
        for wire in range(len(live) - 1, self.size, -1):
            if live[wire]:
                select, then, other = self.gates[wire - first]
                live[select >> 1] = live[then >> 1] = live[other >> 1] = 1
        moved = list(range(2 * first))
        gates: list[Gate] = []
        for wire, (select, then, other) in enumerate(self.gates, first):
            literal = 2 * (first + len(gates))
            moved += (literal, literal + 1)
            if live[wire]:
                gates.append((moved[select], moved[then], moved[other]))
        return Circuit(self.size, tuple(gates), tuple(moved[literal] for literal in wanted))

    def _gate(self, gate: Gate) -> int:
        literal = self._known.get(gate)
        if literal is None:
            literal = self._known[gate] = variable(self.size + len(self.gates))
            self.gates.append(gate)
        return literal


def as_cycle(states: list[int]) -> Cycle:
    start = states.index(min(states))
    return (*states[start:], *states[:start])


def members(mask: int) -> list[int]:
    """The positions of the set bits."""
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return found


def transpose(rows: Sequence[int], width: int) -> list[int]:
    """Turn states into columns or back: bit j of row i becomes bit i of row j."""
    if not rows or not width:
        return [0] * width
    text = "".join([format(row, f"0{width}b") for row in reversed(rows)])
    return [int(text[at::width], 2) for at in range(width - 1, -1, -1)]


@cache
def all_states(size: int) -> tuple[int, ...]:
    """The columns of every state of `size` variables: bit s of a column belongs to state s."""
    columns: list[int] = []
    for half in (1 << i for i in range(size)):
        columns = [*(column << half | column for column in columns), (1 << half) - 1 << half]
    return tuple(columns)
