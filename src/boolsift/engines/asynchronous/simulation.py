"""Independent random runs, 1,024 at a time, each followed until it lies in a proven attractor.

Between rounds the runs are ``uint8[variables, runs]``, and those that have arrived are dropped, so
that the few slow ones get many more steps.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import kernels
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.shapes import lift_columns, unsteady
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import members, transpose
from boolsift.engines.gates.lanes import LANES, WORDS
from boolsift.engines.gates.tape import Tape
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.threads import thread_map

SEARCH_EFFORT = 4e7
"""What a search for complex attractors may spend, where one network is solved."""
_GROUP = 16 * LANES
_FIRST_SWEEPS = 8
_FEWEST_ROUNDS = 5
_CALL_WORK = 1 << 27
"""Instructions in one kernel call: a fraction of a second."""


class Simulator:
    """Follows runs. `effort` bounds the search for complex attractors; 0 turns it off.

    `work` is the number of instructions that each 1,024 runs may use.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        budget: Budget,
        *,
        effort: float,
        work: int = 1 << 28,
        seed: int = 0,
        jobs: int = 1,
    ) -> None:
        self.catalogue, self.budget, self.effort = catalogue, budget, effort
        self.work, self.seed, self.jobs = work, seed, jobs
        self._tape = Tape.of(catalogue.feedback.circuit)
        self._bits = max(1, (self._tape.size - 1).bit_length())
        self._step_work = self._tape.code.shape[1] + self._tape.size + 8 * self._bits

    def sample(self, samples: int) -> Outcome:
        """Start `samples` runs uniformly, or as many as time allows; always at least one group."""
        hits: Counter[Terminal | None] = Counter()
        late = False
        with progress.task("Simulating", samples) as advance:
            for first in range(0, samples, _GROUP):
                runs = min(_GROUP, samples - first)
                # Raw bits, unlike numpy's distributions, stay the same from release to release.
                raw = np.random.PCG64([self.seed, first]).random_raw(
                    (self._tape.size, -(-runs // 64))
                )
                ends, _ = self._follow(unpack_rows(raw, runs), first)
                late = self.budget.expired and (None in ends or first + runs < samples)
                if not (late and first and None in ends):
                    hits.update(ends)
                if late:
                    break
                advance(runs)
        weights = {terminal: hits[terminal] for terminal in self.catalogue.found.values()}
        return Outcome.of(
            weights,
            hits.total(),
            self.catalogue.watch,
            "sampling",
            complete=False,
            exact=False,
            unsettled=hits[None],
            stopped_by="time" if late else None,
        )

    def recurrent(self, states: Sequence[int]) -> list[bool | None]:
        """Tell whether each state lies in an attractor, or None if its run reached none.

        A run never leaves an attractor, so a state lies in one only if it lies in the one reached.
        """
        catalogue = self.catalogue
        answers: list[bool | None] = []
        for first in range(0, len(states), _GROUP):
            part = states[first : first + _GROUP]
            if self.budget.expired:
                return answers + [None] * (len(states) - first)
            bits = _from_columns(transpose(part, catalogue.circuit.size), len(part))
            ends, last = self._follow(bits[catalogue.feedback.keep], first)
            escaped = iter(self._escaped(bits[catalogue.feedback.keep], ends, last))
            inside = np.zeros(len(part), bool)
            for terminal in {end for end in ends if end and end.size > 1}:
                inside |= catalogue.contains(terminal, bits)
            for state, end, within in zip(part, ends, inside.tolist(), strict=True):
                if end is None:
                    answers.append(False if next(escaped) else None)
                else:
                    answers.append(within or end.least == state)
        return answers

    def _escaped(self, starts: Any, ends: list[Terminal | None], last: Any) -> list[bool]:
        """Tell for each unsettled run whether it is in a trap space that lacks its start."""
        runs = last.shape[1]
        columns = read_rows(last)
        loose = unsteady(self.catalogue.feedback.circuit, columns, (1 << runs) - 1)
        away = 0
        begun = read_rows(starts[:, [end is None for end in ends]])
        for start, now, varying in zip(begun, columns, loose, strict=True):
            away |= (start ^ now) & ~varying
        return [bool(away >> run & 1) for run in range(runs)]

    def _follow(self, bits: Any, stream: int) -> tuple[list[Terminal | None], Any]:
        """From states of the feedback part, give each run's attractor, and the unsettled runs."""
        ends = np.full(bits.shape[1], None, object)
        going = np.arange(ends.size)
        allowance = self.work * -(-ends.size // LANES)
        steps, rounds, stalled = _FIRST_SWEEPS << self._bits, 0, False
        while going.size and (allowance > 0 or rounds < _FEWEST_ROUNDS):
            if rounds and self.budget.expired:
                break
            steps = min(steps, _CALL_WORK // self._step_work + 1)
            bits = self._advance(bits, steps, (stream, rounds))
            allowance -= steps * self._step_work * -(-going.size // LANES)
            arrived, waiting = self._recognise(bits, search=stalled)
            ends[going] = arrived
            stalled = 2 * waiting.size > going.size
            going, bits = going[waiting], bits[:, waiting]
            steps, rounds = 2 * steps, rounds + 1
        return list(ends), bits

    def _advance(self, bits: Any, steps: int, stream: tuple[int, int]) -> Any:
        tape, runs = self._tape, bits.shape[1]

        def batch(first: int) -> Any:
            memory = tape.memory()
            state = memory.reshape(-1, WORDS)[1 : 1 + tape.size].view(np.uint8)
            lanes = bits[:, np.arange(first, first + LANES) % runs]
            state[:] = np.packbits(lanes, axis=1, bitorder="little")
            counter = np.uint64(np.random.PCG64([self.seed, *stream, first, 1]).random_raw())
            if not (stream[1] and self.budget.expired):
                kernels.wander(tape.code[0], tape.size, self._bits, memory, steps, counter)
            return state

        jobs = self.jobs if runs > LANES and steps * self._step_work > 1 << 18 else 1
        parts = list(thread_map(batch, range(0, runs, LANES), jobs))
        return unpack_rows(np.concatenate(parts, axis=1), runs)

    def _recognise(self, feedback_bits: Any, *, search: bool) -> tuple[Any, Any]:
        """Return the attractor of each run or None, and the positions of the latter."""
        catalogue, runs = self.catalogue, feedback_bits.shape[1]
        ones = (1 << runs) - 1
        columns = lift_columns(catalogue.feedback, read_rows(feedback_bits), ones)
        restless = 0
        for now, after in zip(columns, catalogue.circuit.step(columns, ones), strict=True):
            restless |= now ^ after
        bits = _from_columns(columns, runs)
        moving = _from_columns([restless], runs)[0] > 0
        ends = np.full(runs, None, object)
        fixed = read_rows(bits[:, ~moving].T)
        catalogue.add_fixed_points(list(dict.fromkeys(fixed)))
        ends[~moving] = np.fromiter(map(catalogue.found.get, fixed), object, len(fixed))

        def claim(terminal: Terminal) -> int:
            nonlocal restless
            # Most runs are ruled out, all at once, by a variable that the attractor holds.
            likely = restless
            for i in members((1 << len(columns)) - 1 & ~terminal.varying):
                likely &= columns[i] if terminal.least >> i & 1 else ~columns[i]
                if not likely:
                    return 0
            lanes = np.flatnonzero(_from_columns([likely], runs)[0])
            lanes = lanes[catalogue.contains(terminal, bits[:, lanes])]
            ends[lanes] = np.fromiter([terminal], object)
            moving[lanes] = False
            restless = read_rows(moving[None])[0]
            return int(lanes.size)

        for terminal in catalogue.complex_attractors():
            if restless:
                claim(terminal)
        while search and restless and self.effort > 0:
            lane = (restless & -restless).bit_length() - 1
            terminal_below = self._search(read_rows(bits[:, lane][None])[0])
            if terminal_below is None or not claim(terminal_below):
                break  # That run is still on its way: more steps are cheaper than more searches.
        return ends, np.flatnonzero(moving)

    def _search(self, state: int) -> Terminal | None:
        """Spend at most half of what is left, since a later run may be a far easier start."""
        limits = Limits(self.budget.part(0.5), self.effort / 2)
        try:
            return self.catalogue.add_below(state, limits)
        except OverBudget:
            return None
        finally:
            self.effort = self.effort / 2 + limits.effort


def _from_columns(columns: Sequence[int], count: int) -> Any:
    width = -(-count // 8)
    raw = b"".join(column.to_bytes(width, "little") for column in columns)
    return unpack_rows(np.frombuffer(raw, np.uint8).reshape(len(columns), width), count)
