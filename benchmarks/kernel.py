"""The exhaustive engine: its gate rate, its machine code, and two cores against one."""

import re
from collections import Counter

import common
import numba
import numpy as np

import boolsift
from boolsift.engines.deterministic import exhaustive, exhaustive_kernels
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.gates.lanes import LANES, WORDS, aligned, load, store
from boolsift.engines.gates.tape import Tape, run
from boolsift.runtime.budget import Budget

GATES_A_ROUND = 8


@numba.njit
def in_registers(memory, rounds):
    """The same if-then-else gate with no memory traffic: what the vector units allow."""
    a, b, c, d = load(memory, 0), load(memory, 16), load(memory, 32), load(memory, 48)
    e, f, g, h = load(memory, 64), load(memory, 80), load(memory, 96), load(memory, 112)
    s, t = load(memory, 128), load(memory, 144)
    for _ in range(rounds):
        a, b, c, d = (a & s) | (~a & b), (b & t) | (~b & c), (c & s) | (~c & d), (d & t) | (~d & e)
        e, f, g, h = (e & s) | (~e & f), (f & t) | (~f & g), (g & s) | (~g & h), (h & t) | (~h & a)
    store(memory, 0, a ^ b ^ c ^ d ^ e ^ f ^ g ^ h)


@numba.njit
def on_tape(code, memory, steps):
    for step in range(steps):
        run(code[step & 1], memory)


def best(function, *args):
    return min(common.timed(function, *args)[0] for _ in range(4))


def vector_instructions(tape):
    """Compile the sweep afresh, since cached code cannot be inspected."""
    fresh = numba.njit(error_model="numpy")(exhaustive_kernels._sweep.py_func)
    exhaustive_kernels.swept(tape, 0, LANES, 1)
    fresh.compile(exhaustive_kernels._sweep.signatures[0])
    code = fresh.inspect_asm(fresh.signatures[0])
    logic = r"\b(v?p?(?:ternlog|and|or|xor)\w*|bsl|eor)\s[^\n]*?(zmm|ymm|xmm|\.16b)"
    return Counter(f"{name} on {width}" for name, width in re.findall(logic, code))


def main():
    circuit = compile_network(boolsift.Network(common.random_rules(30, seed=1)))
    tape = Tape.of(circuit)
    memory = aligned(10 * WORDS)
    memory[:] = np.random.default_rng(0).bit_generator.random_raw(memory.size)
    peak = 10**7 * GATES_A_ROUND * LANES / best(in_registers, memory, 10**7)
    rate = 10**6 * tape.code.shape[1] * LANES / best(on_tape, tape.code, tape.memory(), 10**6)
    one, two = (best(exhaustive.sweep, circuit, Budget(), jobs) for jobs in (1, 2))
    used = vector_instructions(tape)
    assert used, "the sweep has no vector instruction"
    common.table(
        ["Measure", "Value"],
        [
            ["Gate evaluations a second on the tape, one core", f"{rate:.2e}"],
            ["The same gate in registers alone, one core", f"{peak:.2e}"],
            ["Share of that peak", f"{rate / peak:.0%}"],
            ["Sweep of 2^30 states, one core", f"{one:.2f} s"],
            ["The same on two cores", f"{two:.2f} s, {one / two:.2f} times faster"],
            ["Vector logic in its assembly", ", ".join(f"{n} {k}" for k, n in used.most_common(4))],
        ],
    )


if __name__ == "__main__":
    main()
