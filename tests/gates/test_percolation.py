"""Holding variables and percolating them, against running every state."""

import random
from functools import partial

import naive
import naive_circuits

from boolsift.engines.gates.circuit import transpose
from boolsift.engines.gates.percolation import (
    evaluate,
    percolate,
    percolate_lanes,
    trap_space_around,
)
from boolsift.engines.gates.restriction import holding


def cases():
    for seed in range(150):
        rng, size = random.Random(seed), 1 + seed % 6
        yield rng, size, naive_circuits.random_circuit(rng, size)


def test_held_variables_stay_put_while_the_blocks_take_turns():
    for rng, size, circuit in cases():
        mask, values = rng.getrandbits(size), rng.getrandbits(size)
        blocks = naive.random_blocks(rng, list(range(size)))
        held = holding(circuit, mask, values, blocks)
        for start in range(1 << size):
            state = start & ~mask | values & mask
            for block in blocks:
                moving = sum(1 << i for i in block) & ~mask
                state = state & ~moving | naive_circuits.step(circuit, state) & moving
            assert naive_circuits.step(held, start) == state


def test_what_is_upstream_of_each_variable_is_the_same_found_together_or_alone():
    for _, size, circuit in cases():
        assert circuit.upstreams() == [circuit.upstream(1 << i) for i in range(size)]


def test_what_percolates_holds_in_every_attractor():
    followed = 0
    for rng, size, circuit in cases():
        holds = [
            (rng.getrandbits(size) & rng.getrandbits(size), rng.getrandbits(size)) for _ in "abc"
        ]
        held = transpose([mask for mask, _ in holds], size)
        on = transpose([(values | ~mask) % (1 << size) for mask, values in holds], size)
        off = transpose([~(values & mask) % (1 << size) for mask, values in holds], size)
        rules = partial(evaluate, circuit, 0b111)
        spaces = percolate_lanes(rules, list(zip(on, off, strict=True)), held)
        for lane, (mask, values) in enumerate(holds):
            mutant = holding(circuit, mask, values)
            constants = percolate(mutant).constants
            in_lane = {i: a >> lane & 1 for i, (a, b) in enumerate(spaces) if (a ^ b) >> lane & 1}
            assert in_lane.items() <= constants.items()
            for start in range(1 << size):
                for state in naive_circuits.cycle_from(mutant, start):
                    assert all(state >> i & 1 == value for i, value in constants.items())
            followed += len(in_lane) > mask.bit_count()
    assert followed > 100


def test_no_step_leaves_the_trap_space_around_a_subspace():
    proper = 0
    for rng, size, circuit in cases():
        centre, given = rng.getrandbits(size), 1 << rng.randrange(size)
        free = trap_space_around(circuit, centre, given)
        inside = {state for state in range(1 << size) if state | free == centre | free}
        assert free & given and {naive_circuits.step(circuit, s) for s in inside} <= inside
        proper += len(inside) < 1 << size
    assert proper > 20
