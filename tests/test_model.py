import itertools
import pickle
import random

import naive
import pytest

import boolsift
from boolsift import InputError, Network, Schedule
from boolsift.model import logic
from boolsift.model.schedule import resolve_schedule
from boolsift.model.syntax import parse_expression as parse


@pytest.fixture(params=["truth tables", "diagrams", "sat"])
def reasoning(request, monkeypatch):
    if request.param != "truth tables":
        monkeypatch.setattr(logic, "MAX_TABULATED", 0)
    if request.param == "sat":
        monkeypatch.setattr(logic, "diagram", lambda _: None)


def test_held_nodes_and_arcs_agree_with_the_definition(reasoning):
    for seed in range(80):
        rules = naive.random_rules(random.Random(seed), 1 + seed % 6)
        network, arcs = Network(rules), naive.arcs(rules)
        assert network.held == naive.held(rules), rules
        assert {(a.source, a.target): a.sign for a in network.arcs} == arcs, rules
        assert set(network.outputs) == set(naive.free(rules)) - {source for source, _ in arcs}


def test_equivalence_agrees_with_truth_tables(reasoning):
    rng, verdicts = random.Random(0), set()
    for _ in range(300):
        left, right = (naive.random_rule(rng, ["a", "b"]) for _ in range(2))
        same = all(
            naive.function_of(left)(v) == naive.function_of(right)(v)
            for v in naive.assignments("ab")
        )
        assert logic.equivalent(parse(left), parse(right)) == same
        verdicts.add(same)
    assert verdicts == {True, False}


def test_a_rule_whose_diagram_is_exponential():
    first = " | ".join(f"a{i}" for i in range(24))
    pairs = " | ".join(f"(a{i} & !b{i})" for i in range(24))
    signs = logic.signs(parse(f"({first}) & ({pairs}) & (dead | !dead)"))
    assert signs == {f"{kind}{i}": s for i in range(24) for kind, s in (("a", 1), ("b", -1))}


def test_printing_keeps_the_meaning():
    rng = random.Random(1)
    for _ in range(200):
        text = naive.random_rule(rng, ["a", "b", "c"], depth=3)
        printed = str(parse(text))
        for values in naive.assignments("abc"):
            expected = naive.function_of(text)(values)
            assert naive.function_of(printed)(values) == parse(text).evaluate(values) == expected


def test_deep_rules_need_no_recursion():
    text = "a & (b | (" * 2000 + "!a" + "))" * 2000
    network = pickle.loads(pickle.dumps(Network({"a": text, "b": "a"})))
    assert network == Network(network.to_rules())
    assert [a.basin for a in boolsift.attractors(network)] == [3, 1]


@pytest.mark.parametrize(
    ("rule", "left"),
    [("(BMI1 & Myc) | !miR", "BMI1 | !miR"), ("a & !(Myc | !Myc)", "a"), ("!Myc", "None")],
)
def test_erasure_deletes_literals(rule, left):
    assert str(parse(rule).erase({"Myc"})) == left


def test_undeclared_names_are_inputs_in_order_of_first_use():
    network = Network({"b": "z & a | (y & 0)", "a": "x"})
    assert network.nodes == ("b", "a", "z", "y", "x")
    assert network.inputs == ("z", "y", "x")


def test_fixing_changes_one_rule_and_no_phenotype():
    network = Network({"a": "!a", "b": "a", "out": "b"})
    mutant = network.knock_out("out")
    assert mutant.to_rules() == {"a": "!a", "b": "a", "out": "0"}
    assert list(mutant.phenotypes) == ["out"]
    assert network.held == {} and network.overexpress("a", "b").held == {"a": 1, "b": 1}


def test_bad_edits_are_refused():
    network = boolsift.load("nsclc9")
    with pytest.raises(InputError, match="did you mean 'MALAT1'"):
        network.fix(Malat=1)
    with pytest.raises(InputError, match="use 0 or 1"):
        network.fix(p53=2)
    with pytest.raises(InputError, match="phenotype 'X': unknown node 'p54'"):
        network.with_phenotypes({"X": "p54"})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("(A,B)", "leaves out C"),
        ("(A,B)(C,A)", "names A twice"),
        ("(A,B)(D)", "unknown node 'D'"),
        ("(A,B)(C", "column 6"),
        ("()(A,B,C)", "column 1"),
        ("", "use sync"),
    ],
)
def test_bad_schedules_are_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        resolve_schedule(boolsift.load("example3"), text)


def test_schedules_read_back_and_drop_held_nodes():
    odd = Schedule((("Ca2+", "a, (b)"), ('say "x"',)))
    assert Schedule.parse(str(odd)) == odd
    assert str(resolve_schedule(boolsift.load("example3").fix(B=1), "(C)(B)(A)")) == "(C)(A)"


@pytest.mark.parametrize(("name", "negative"), [("nsclc31", 16_490), ("nsclc29", 4_431)])
def test_the_papers_negative_circuits(name, negative):
    circuits = boolsift.info(boolsift.load(name)).circuits
    assert (circuits.negative, circuits.complete) == (negative, True)


def test_a_count_of_circuits_says_when_it_is_cut_short():
    network = boolsift.load("nsclc9")
    whole, cut = (boolsift.info(network, max_circuits=most).circuits for most in (8, 7))
    assert (whole.positive, whole.negative, whole.complete) == (7, 1, True)
    assert (cut.positive + cut.negative, cut.complete) == (7, False)


def test_runs_agree_with_the_definition():
    for seed in range(60):
        rng = random.Random(seed)
        rules = naive.random_rules(rng, rng.randint(1, 6))
        blocks = naive.random_blocks(rng, naive.free(rules))
        expected = [rng.choice(list(naive.states(rules)))]
        for _ in range(70):
            expected.append(naive.step(rules, expected[-1], blocks))
        update = naive.spell(blocks)
        run = boolsift.simulate(Network(rules), start=expected[0], steps=70, update=update)
        assert list(run.states) == expected
        assert run.settled_at == next(t for t, s in enumerate(expected) if s in expected[t + 1 :])
        assert run.settled_at + run.period == len(set(expected))


def test_an_asynchronous_run_updates_one_node_a_step():
    rules = {"p": "!q", "q": "p", "r": "!r"}
    states = boolsift.simulate(Network(rules), update="async", steps=200, seed=3).states
    for before, after in itertools.pairwise(states):
        assert after in {naive.step(rules, before, [[node]]) for node in rules}
    assert len(set(states)) == 8
