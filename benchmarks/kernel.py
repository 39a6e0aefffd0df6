"""The gate rate, and the exhaustive sweep beside the release.

Name any of the cases `rate`, `sweep` and `largest`. The last takes some minutes.
"""

import json
import math
import re
import statistics
import sys
import time
import timeit
from collections import Counter

import common
import numba
import numpy as np

import boolsift
from boolsift.engines.deterministic import exhaustive
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.gates.lanes import LANES, WORDS, aligned, load, store
from boolsift.engines.gates.narrowing import without_outputs
from boolsift.engines.gates.tape import Tape, run
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.threads import count_jobs

SWEEP = """
import json, sys, time
import boolsift
for path in sys.argv[1:]:
    network, start = boolsift.load(path), time.process_time()
    found = boolsift.attractors(network, engine="exhaustive", jobs=1, time_limit=600)
print(json.dumps([time.process_time() - start, sorted((a.states, a.basin) for a in found)]))
"""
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
    return min(timeit.repeat(lambda: function(*args), timer=time.process_time, number=1, repeat=20))


def random_circuit(size, seed):
    return compile_network(boolsift.Network(common.random_rules(size, seed)))


def vector_instructions():
    code = on_tape.inspect_asm(on_tape.signatures[0])
    logic = r"\b(v?p?(?:ternlog|and|or|xor)\w*|bsl|eor)\s[^\n]*?(zmm|ymm|xmm|\.16b)"
    return Counter(f"{name} on {width}" for name, width in re.findall(logic, code))


def rate():
    """A gate is one if-then-else of the circuit, for one run. AVX-512 can fuse some."""
    memory = aligned(10 * WORDS)
    memory[:] = np.random.default_rng(0).bit_generator.random_raw(memory.size)
    peak = 10**6 * GATES_A_ROUND * LANES / best(in_registers, memory, 10**6)
    circuits = {
        f"corpus {k}": compile_network(common.corpus_model(k)) for k in ("277", "283", "284")
    }
    rows = []
    for name, circuit in {"random, 30 nodes": random_circuit(30, 1), **circuits}.items():
        gates, tape = len(circuit.gates), Tape.of(circuit)
        seconds, compiled = common.timed(tape.for_job, math.inf, Budget())
        steps, cells, banks = 10**7 // gates, [], []
        for kind in (tape, compiled):
            memory = kind.memory()
            bits = memory[WORDS : WORDS * (1 + circuit.size)]
            bits[:] = np.random.default_rng(0).bit_generator.random_raw(bits.size)
            on_tape(kind.code, memory, 4)
            banks.append(bits.tolist())
            reached = steps * gates * LANES / best(on_tape, kind.code, memory, steps)
            cells.append(f"{reached:.2e} ({reached / peak:.0%})")
        assert banks[0] == banks[1], f"{name}: the compiled circuit differs"
        rows.append([name, gates, *cells, f"{seconds:.2f} s"])
    used = vector_instructions()
    assert used, "the tape has no vector instruction"
    print(f"Gates a second on one core. The peak, in registers alone, is {peak:.2e}.\n")
    common.table(["Circuit", "Gates", "Tape (of peak)", "Compiled (of peak)", "To compile"], rows)
    print("Vector logic:", ", ".join(f"{n} {k}" for k, n in used.most_common(4)), end=".\n\n")


def sweep(seeds=range(5)):
    """One core's time, with the search for a split and any compiling."""
    warm, rows, ratios = common.write_rules(common.random_rules(26, 0), "warm"), [], []
    for seed in seeds:
        path = common.write_rules(common.random_rules(32, seed), "random")
        (ours, basins), (theirs, expected) = (
            json.loads(common.run(sys.executable, "-Wignore", "-c", SWEEP, warm, path, env=env).out)
            for env in (None, common.release())
        )
        assert basins == expected, f"seed {seed}: the basins differ"
        ratios.append(theirs / ours)
        rows.append([seed, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ratios[-1]:.1f}"])
    common.table(["Random 32 nodes, seed", "Sweep", "The release", "Times faster"], rows)
    print(f"Median: {statistics.median(ratios):.1f} times faster.\n")


def largest(sizes=(40, 42, 44, 46, 48), seeds=range(3)):
    """Grow the networks until most take over 60 s. Nodes that nothing reads cost nothing."""
    exhaustive.exhaust(random_circuit(26, 0), Budget())
    circuit, jobs, rows = random_circuit(38, 0), count_jobs(None), []
    one, every = (common.timed(exhaustive.exhaust, circuit, Budget(), n)[0] for n in (1, jobs))
    print(f"{jobs} cores sweep 38 nodes {one / every:.2f} times as fast as one.\n")
    for size in sizes:
        cells = [within_a_minute(random_circuit(size, seed), jobs) for seed in seeds]
        rows.append([size, *cells])
        if sum("over" in cell for cell in cells) > len(cells) / 2:
            break
    common.table(["Nodes", *(f"Seed {seed} (with feedback)" for seed in seeds)], rows)


def within_a_minute(circuit, jobs):
    feedback = without_outputs(circuit).circuit
    if exhaustive.estimate_seconds(feedback) / jobs > 120:
        return f"over, by its estimate ({feedback.size})"
    try:
        seconds, basins = common.timed(exhaustive.exhaust, circuit, Budget(60), jobs)
    except OverBudget:
        return f"over ({feedback.size})"
    assert sum(basins.values()) == 1 << circuit.size
    return f"{seconds:.1f} s ({feedback.size})"


if __name__ == "__main__":
    cases = {"rate": rate, "sweep": sweep, "largest": largest}
    for case in sys.argv[1:] or cases:
        cases[case]()
