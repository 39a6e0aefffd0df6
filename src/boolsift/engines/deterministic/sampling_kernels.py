"""Follow runs in the compiled kernels. An attractor is known by its least state and its length."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from boolsift.engines.deterministic.sampling_draws import StartDraws
from boolsift.engines.deterministic.sampling_lanes import FEWEST_STEPS, PLACE, LaneLayout, follow
from boolsift.engines.deterministic.sampling_table import StateTable, spelt
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import Circuit, transpose
from boolsift.engines.gates.lanes import LANES, WORDS, Ints, Words, aligned, kernel
from boolsift.engines.gates.tape import Tape, assemble, bank, run
from boolsift.runtime.budget import Limits
from boolsift.runtime.threads import thread_map

_CALL_WORK = 1 << 25
"""Bounds one kernel call to a fraction of a second. Work is steps times instructions."""
_TASK_WORK = 1 << 23
_TASK_BATCHES = 64
_TASK_VECTORS = 1 << 14
"""A task is bounded in its work, its runs, and the memory that its starts take."""


class Sampler:
    """Follows runs of one circuit, each for `max_steps` at most."""

    def __init__(
        self, circuit: Circuit, watch: Circuit, max_steps: int, activity: bool = False
    ) -> None:
        size, watches = circuit.size, len(watch.outputs)
        self.tape, self.max_steps = Tape.of(circuit), max(FEWEST_STEPS, max_steps)
        self.work, self.width = step_work(circuit, watch), size // 64 + 1
        self.activities = (size + watches) * activity
        parts = (size, size + 1, watches, watches, 1, 1, LANES, len(watch.gates))
        *starts, scratch, end = accumulate(parts, initial=self.tape.vectors)
        self.layout = LaneLayout(size, watches, *(WORDS * start for start in starts))
        self.extra, outputs = end - self.tape.vectors, self.layout.outputs // WORDS
        self.watch_code = np.stack([assemble(watch, at, outputs, scratch) for at in (1, 1 + size)])
        self.guesses = (0, 1)
        self._steps = self._batches = 0

    @property
    def task_batches(self) -> int:
        """How many batches make a task of a few milliseconds, going by those so far."""
        fitting = _TASK_WORK * self._batches // (self.work * self._steps + 1)
        return max(1, min(fitting, _TASK_BATCHES, _TASK_VECTORS // (self.tape.size + 1)))

    def run(self, seed: int, number: int, runs: int) -> Runs:
        """Follow the first `runs` lanes of a seed's batch `number`, from uniform starts."""
        task = Runs(
            self, lambda: StartDraws(self.tape.size, None, seed).batches(number, 1), 0, runs
        )
        return next(self.follow([task], Limits()))

    def follow(
        self, tasks: Iterable[Runs], limits: Limits, jobs: int = 1, runs: float = 0
    ) -> Iterator[Runs]:
        """Finish the `tasks` in order, or raise OverBudget. Some `runs` are expected in all."""
        source, more, ahead = iter(tasks), True, runs / LANES + self._batches
        begun, again = deque[Runs](), deque[Runs]()

        def calls() -> Iterator[Runs]:
            nonlocal more
            while again or (more and len(begun) <= 4 * jobs):
                # Without a forecast, as much work again is likely as has been done.
                steps = self._steps * max(1, ahead / max(1, self._batches) - 1)
                self.tape = self.tape.for_job(steps / jobs, limits.budget)
                if again:
                    yield again.popleft()
                elif task := next(source, None):
                    begun.append(task)
                    yield task
                else:
                    more = False

        while more or begun:
            for task, steps, done in thread_map(Runs.go_on, calls(), jobs):
                self._steps += steps
                task.done = done
                if not done:
                    again.append(task)
                while begun and begun[0].done:
                    self._batches += begun[0].batches
                    yield begun.popleft()
                if more or begun:
                    limits.spend(steps * self.work / 1000)

    def unroll(self, cycles: Sequence[tuple[int, int]]) -> list[list[int]]:
        """List the states of each (state, length)."""
        tape, listed = self.tape, []
        for first in range(0, len(cycles), LANES):
            starts, lengths = zip(*cycles[first : first + LANES], strict=True)
            memory = tape.memory()
            raw = b"".join(c.to_bytes(8 * WORDS, "little") for c in transpose(starts, tape.size))
            memory[WORDS : WORDS * (1 + tape.size)] = np.frombuffer(raw, "<u8")
            bits = np.empty((sum(lengths), tape.size), np.uint8)
            _record(tape.code, memory, np.array(lengths, np.int64), max(lengths), bits)
            states = iter(read_rows(bits))
            listed += [[next(states) for _ in range(length)] for length in lengths]
        return listed


class Runs:
    """A task: `count` runs, from lane `begin` on of the batches that `starts` gives.

    Once it is done, `counts` has the runs that ended in each row of `table`, and if `numbered`, run
    i ended in row ``numbers[i]``. Unsettled runs have rows of length 0, with a state that they
    reached. `sums` are as in `sampling_lanes.follow`.
    """

    def __init__(
        self,
        sampler: Sampler,
        starts: Callable[[], Ints],
        begin: int,
        count: int,
        numbered: bool = False,
    ) -> None:
        self.count, self.batches, self.done = count, -(-(begin + count) // LANES), False
        self.table, self.counts = StateTable(sampler.width, count), np.empty(count, np.int64)
        self.numbers = np.empty(count * numbered, np.int64)
        self.sums = np.zeros(sampler.layout.watches + sampler.activities, np.int64)
        self._sampler, self._starts, self._begin = sampler, starts, begin
        self._place = np.zeros(1, PLACE)
        self._place["lead"], self._place["window"] = sampler.guesses
        self._workspace: tuple[Words, Ints, Ints, Ints, Ints] | None = None

    @property
    def oscillating(self) -> int:
        return int(self._place["oscillating"][0])

    @property
    def hits(self) -> Counter[tuple[int, int]]:
        """The number of runs that settled in each attractor."""
        counts = zip(spelt(self.table.rows), self.counts.tolist(), strict=True)
        return Counter({key: count for key, count in counts if key[1]})

    def go_on(self) -> tuple[Runs, int, bool]:
        """Work for a short while. Give the task, the steps that it took, and whether it is done."""
        sampler, place = self._sampler, self._place
        tape = sampler.tape  # Holds on to the machine code.
        memory, columns, lengths, on, tiles = self._workspace = self._workspace or (
            tape.memory(sampler.extra),
            self._starts(),
            np.empty(LANES, np.int64),
            np.empty((LANES, sampler.activities), np.int64),
            aligned(sampler.width * LANES).view(np.int64).reshape(-1, LANES),
        )
        machine = (tape.code, sampler.watch_code, memory, sampler.layout, place, lengths, on, tiles)
        job = (columns, self._begin, sampler.max_steps, _CALL_WORK // sampler.work + 1)
        results = (self.table.room, self.table.slots, self.numbers, self.counts, self.sums)
        done = follow(*machine, *job, *results)
        sampler.guesses = (int(place["lead"][0]), int(place["window"][0]))
        if done:
            self._workspace, self.counts = None, self.counts[: len(self.table.rows)]
        return self, int(place["spent"][0]), done


def columns_of(rows: Ints, size: int) -> Ints:
    """One batch that starts in the states of a table's `rows`."""
    bits = np.zeros((size, LANES), np.uint8)
    bits[:, : len(rows)] = unpack_rows(rows, size).T
    return np.packbits(bits, axis=1, bitorder="little").view("<i8").reshape(1, size, WORDS)


def step_work(circuit: Circuit, watch: Circuit) -> int:
    """About how many instructions one step takes, with its bookkeeping."""
    return len(circuit.gates) + len(watch.gates) + 4 * circuit.size + 1


@kernel()
def _record(code: Ints, memory: Words, lengths: Ints, longest: int, bits: Any) -> None:
    """Write the first ``lengths[lane]`` states of each lane to ``uint8[states, variables]``."""
    size = bits.shape[1]
    for step in range(longest):
        row = step
        for lane in range(lengths.size):
            if step < lengths[lane]:
                for i in range(size):
                    word = np.int64(memory[bank(size, step & 1) + i * WORDS + (lane >> 6)])
                    bits[row, i] = word >> (lane & 63) & 1
            row += lengths[lane]
        run(code[step & 1], memory)
