"""`prove` against the definition: run every state under every schedule."""

import functools
import itertools
import json
import random
import shlex

import naive
import naive_schedules
import pytest

import boolsift
from boolsift import prove
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.proofs import settling
from boolsift.runtime.budget import Limits


@functools.cache
def schedules(size):
    return list(naive_schedules.schedules(list(range(size))))


def by_schedule(rules):
    """The level of each node, and the successor of each state, under every schedule."""
    free, arcs, tables = naive.free(rules), sorted(naive.arcs(rules)), {}
    for numbers in schedules(len(free)):
        blocks = [[free[i] for i in block] for block in numbers]
        labels = naive_schedules.labels(arcs, blocks)
        if labels not in tables:
            tables[labels] = {s: naive.step(rules, s, blocks) for s in naive.states(rules)}
        yield {node: i for i, block in enumerate(blocks) for node in block}, tables[labels]


def settles(table, steps=64):
    image = set(table)
    for _ in range(steps):
        image = {table[state] for state in image}
    return all(table[state] == state for state in image)


def has(table, cycle):
    return all(table[a] == b for a, b in zip(cycle, cycle[1:] + cycle[:1], strict=True))


def table_of(rules, schedule):
    return {s: naive.step(rules, s, schedule.blocks) for s in naive.states(rules)}


def check_reason(reason, everything, free):
    def met(pairs):
        return [t for level, t in everything if all(level[a] < level[b] for a, b in pairs)]

    def rules_out(pairs):
        tables = met(pairs)
        return tables and not any(has(table, reason.states) for table in tables)

    if reason.condition is None:
        assert all(has(table, reason.states) for _, table in everything)
    else:
        assert rules_out(reason.condition)
        assert reason.smallest
        pairs = itertools.permutations(free, 2)
        assert not any(map(rules_out, itertools.combinations(pairs, len(reason.condition) - 1)))


def check(rules):
    everything, found = list(by_schedule(rules)), prove(boolsift.Network(rules))
    tables = list({id(table): table for _, table in everything}.values())
    clear = [settles(table) for table in tables]
    assert found.complete
    assert (found.cycle_free, found.has_cycle_free_schedule) == (all(clear), any(clear))
    if found.cycle_free:
        assert all(settles(table, found.steps) for table in tables)
    else:
        assert len(set(found.witness.states)) == len(found.witness.states) > 1
        assert has(table_of(rules, found.witness.schedule), found.witness.states)
    if any(clear):
        assert settles(table_of(rules, found.cycle_free_schedule))
    cycles = {frozenset(cycle) for cycle in naive.attractors(rules) if len(cycle) > 1}
    assert {frozenset(reason.states) for reason in found.reasons} == cycles
    for reason in found.reasons:
        check_reason(reason, everything, naive.free(rules))
    return found


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_agree_with_the_definition(seed, monkeypatch):
    if seed % 2:  # The solver must find the witnesses that random runs would.
        monkeypatch.setattr(settling, "stumble", lambda *_: None)
    rng = random.Random(seed)
    verdicts = {check(naive.random_rules(rng, rng.randint(1, 5))).cycle_free for _ in range(30)}
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("rules", "obstacle"),
    [
        ({"a": "!b", "b": "a"}, "no fixed point"),
        ({"a": "!a & s", "s": "s"}, "trap space"),
        ({"a": "(!a & !b) | (a & b)", "b": "a & b"}, "trap space"),
        (
            {"a": "(a & c) | (!a & !b)", "b": "(!c & a) | (a & b)", "c": "(!b & !c) | (b & a)"},
            "every order",
        ),
    ],
)
def test_there_is_no_schedule_only_with_a_proof(rules, obstacle):
    assert check(rules).obstacle == obstacle


def test_a_condition_may_need_several_pairs():
    rules = {"a": "b | c", "b": "a", "c": "a"}
    assert len(check(rules).reasons[0].condition) == 1
    rules = {"a": "!a", "b": "!b", "c": "!c", "d": "(a & b & c) | (d & a & !a)"}
    assert {len(reason.condition or ()) for reason in check(rules).reasons} == {1, 3}


@pytest.mark.parametrize("seed", range(3))
def test_larger_networks_agree_with_the_census(seed):
    rng = random.Random(seed)
    for _ in range(12):
        network = boolsift.Network(naive.random_rules(rng, 8, regulators=2))
        found, census = prove(network), boolsift.census(network, jobs=1)
        assert census.exact
        assert found.cycle_free == (census.cycle_free_classes == census.classes)
        assert found.has_cycle_free_schedule == (census.cycle_free_classes > 0)


def test_every_node_held():
    found = prove(boolsift.Network({"a": "1"}))
    assert (found.cycle_free, found.steps, found.has_cycle_free_schedule) == (True, 0, True)


def test_a_limit_leaves_it_undecided_and_says_what_settles():
    rules = {"BMI1": "(!p53_A & !p53_K) | !miR_145"}
    rules = boolsift.load("nsclc9").with_rules(rules).to_rules() | {"x": "1", "y": "x"}
    wiring = Wiring.of(boolsift.Network(rules))
    results = [settling.settle(wiring, Limits(effort=1.5**k)) for k in range(32)]
    assert {found.cycle_free for found in results} == {None, True}
    assert {len(found.steps) for found in results if found.stopped_by} == {0, 1}
    late = prove(boolsift.Network(rules), time_limit=1e-9)
    assert (late.cycle_free, late.steps, late.complete) == (None, None, False)
    assert str(late).startswith("Undecided")


def test_the_printed_command_replays_the_witness(cli, tmp_path):
    path = tmp_path / "my model.bnet"
    boolsift.save(boolsift.load("nsclc14").with_rules({"BMI1": "(!p53_A & !p53_K) | E2F1"}), path)
    options = ("schedules", path, "--prove", "--fix", "p21=0")
    witness = json.loads(cli(*options, "--json").out)["witness"]
    (line,) = (x for x in cli(*options).out.splitlines() if x.startswith("boolsift simulate"))
    run = json.loads(cli(*shlex.split(line)[1:], "--json").out)
    assert witness["schedule"].count("(") > 1
    assert (run["settled_at"], run["states"][:-1]) == (0, witness["states"])


def test_prove_takes_no_census_options(cli):
    assert "cannot go with --samples" in cli("schedules", "nsclc9", "--prove", "--samples", "9").err
