"""`control` against its definition and the published lists, and as users meet it."""

import json
import random
import shlex
from concurrent.futures import ThreadPoolExecutor

import naive
import naive_control
import pytest

import boolsift
from boolsift import InputError, Monitor, Network, control
from boolsift.errors import Interrupted

SWITCH = {"p": "!q", "q": "!p", "r": "r", "Growth": "p | r"}
DAMAGED = ("nsclc31", "--fix", "DNA_Damage=1", "--goal", "Apoptosis | Senescence")
# Besides the fixed point 111, an asynchronous attractor keeps a and b from being on together.
AVOIDANT = {"a": "(!a & !b) | c", "b": "(!a & !b) | c", "c": "a & b", "Out": "c"}


def listed(found):
    return {frozenset(each.parts) for each in found}


def how(update):
    if update == "every schedule":
        return {"every_schedule": True}
    return {"update": update if isinstance(update, str) else naive.spell(update)}


def random_case(seed, kind):
    """Rules with inputs, constants and oscillators; a goal; a hold; and an update."""
    rng = random.Random(f"{seed} {kind}")
    rules = naive.random_rules(rng, 4 if kind == "every schedule" else rng.randint(4, 6))
    if seed % 4 == 0 and kind != "every schedule":
        rules = {name: rules[name].replace("n3", "c") for name in ("n0", "n1", "n2")}
        rules = {name: rule.replace("n4", "a").replace("n5", "b") for name, rule in rules.items()}
        rules |= {name: AVOIDANT[name] for name in "abc"} | {"c": "a & b & (n0 | n1)"}
    first, second = rng.sample(list(rules), 2)
    goal = rng.choice([first, f"!{first}", f"{first} | !{second}", f"{first} & {second}"])
    fix = {rng.choice(list(rules)): rng.randrange(2)} if seed % 3 == 0 else {}
    update = naive.random_blocks(rng, list(rules)) if kind == "schedule" else kind
    return rng, rules, goal, fix, update


def with_holds(rules, fix):
    return rules | {node: str(value) for node, value in fix.items()}


def check_holds(seed, kind):
    _, rules, goal, fix, update = random_case(seed, kind)
    nodes = [node for node in rules if node not in goal and node not in fix]
    agents = {f"{node}={x}": {node: x} for node in nodes for x in (0, 1)}
    found = control(Network(rules).fix(fix), goal=goal, **how(update), seed=seed, jobs=1)
    rules = with_holds(rules, fix)
    assert listed(found) == naive_control.minimal_sets(rules, goal, agents, 3, update)
    assert found.complete and not found.undecided
    if found.exhaustive:
        assert listed(found) == naive_control.minimal_sets(rules, goal, agents, 6, update)
    for each in found.sets[:2]:
        for other in ("sync", "async", "every schedule")[: 2 + (len(rules) < 5)]:
            assert each.updates[other] == naive_control.works(rules, goal, each.fix, other)


def check_drugs(seed, kind):
    """Drugs overlap, conflict, act on the goal, and override a held node."""
    rng, rules, goal, fix, update = random_case(seed, kind)
    drugs = {f"d{i}": {n: rng.randrange(2) for n in rng.sample(list(rules), 2)} for i in range(6)}
    rows = [
        {"drug": name, "target": node, "effect": "activates" if value else "inhibits"}
        for name, holds in drugs.items()
        for node, value in holds.items()
    ]
    found = control(Network(rules).fix(fix), goal=goal, drugs=rows, **how(update), jobs=1)
    assert listed(found) == naive_control.minimal_sets(
        with_holds(rules, fix), goal, drugs, 3, update
    )


def check_verdict(seed, kind):
    rng, rules, goal, fix, update = random_case(seed, kind)
    holds = {node: rng.randrange(2) for node in rng.sample(list(rules), rng.randrange(3))}
    verdict = control(Network(rules).fix(fix), goal=goal, explain=holds, **how(update))
    rules = with_holds(rules, fix)
    assert verdict.works == naive_control.works(rules, goal, holds, update)
    if verdict.works:
        agents = {f"{node}={x}": {node: x} for node, x in holds.items()}
        least = naive_control.minimal_sets(rules, goal, agents, 2, update)
        assert frozenset((verdict.enough or verdict.treatment).parts) in least
        assert verdict.minimal == (least == {frozenset(agents)})
        return
    escape, rules = verdict.escape, with_holds(rules, holds)
    blocks = "async" if escape.schedule is None else [naive.held(rules), *escape.schedule.blocks]
    states = {tuple(map(int, state)) for state in escape.states}
    assert states in naive_control.attractors(rules, blocks) or not escape.states
    if escape.states:
        truths = naive.truths(rules, escape.states, goal)
        assert not all(truths) and escape.sometimes == any(truths)


@pytest.mark.parametrize("kind", ["sync", "async", "schedule", "every schedule"])
@pytest.mark.parametrize("check", [check_holds, check_drugs, check_verdict])
def test_it_agrees_with_brute_force(check, kind):
    for seed in range(9):
        check(seed, kind)


def check_rates(seed):
    """A node that cannot switch on, or off, is as one whose rule also reads the node itself."""
    rng, rules, goal, _, _ = random_case(seed, "async")
    up, down = rng.sample(Network(rules).free, 2)
    agents = {f"{n}={x}": {n: x} for n in rules if n not in goal for x in (0, 1)}
    found = control(Network(rules), goal=goal, update="async", rates={up: (0, 1), down: (1, 0)})
    rules |= {up: f"{up} & ({rules[up]})", down: f"{down} | ({rules[down]})"}
    assert listed(found) == naive_control.minimal_sets(rules, goal, agents, 3, "async")


def test_rates_of_zero_agree_with_brute_force():
    for seed in range(9):
        check_rates(seed)


def test_a_verdict_claims_no_more_than_it_shows():
    network = Network({"a": "b", "b": "!a | b", "Out": "a"})
    stuck = control(network, goal="Out", update="async", rates={"a": (0, 1)}, explain={})
    assert stuck.treatment.updates["sync"] and "a fixed point without the goal." in str(stuck)
    assert "It is not needed" in str(control(network, goal="Out", explain="b=1"))


def test_an_attractor_outside_the_minimal_trap_spaces_counts():
    network = Network(AVOIDANT)
    assert [space.pattern for space in boolsift.trap_spaces(network)] == ["1111"]
    assert [e.label for e in control(network, goal="Out", update="async")] == ["c=1", "a=1, b=1"]
    escape = control(network, goal="Out", update="async", explain={}).escape
    assert escape.states == ("0000", "0100", "1000")


@pytest.mark.parametrize("name", ["S2", "S4", "M1", "L3"])
def test_the_published_instances(shared, name):
    known = json.loads((shared / "control" / "answers.json").read_text())[name]
    network = boolsift.load(shared / "control" / f"{name}.bnet")
    for key in known.keys() - {"goal", "exclude"}:
        update = how(key if key in ("sync", "async") else "every schedule")
        found = control(network, goal=known["goal"], exclude=known["exclude"], size=2, **update)
        sets = {frozenset(text.split(",")) for text in known[key]["sets"] if text.count(",") < 2}
        assert found.complete and listed(found) == sets


def test_the_command_folds_marks_and_explains(cli):
    found = cli("control", *DAMAGED, "--size", 2, "--json").json
    assert (found["complete"], found["complete_to_size"], found["undecided"]) == (True, 2, [])
    singles = {next(iter(each["fix"])): each for each in found["sets"] if each["size"] == 1}
    assert list(singles) == ["p53_A", "p21", "BAX", "Caspase3"]
    assert singles["BAX"]["updates"] == {"sync": True, "async": True, "every schedule": False}
    assert list(singles["p53_A"]["forces"]) == ["p21", "CDK2_CycE", "Senescence"]
    assert (singles["p21"]["direct"], singles["p53_A"]["direct"]) == (["p21=1"], [])
    unfolded = [sorted([*f["common"], one]) for f in found["families"] for one in f["any_of"]]
    spelt = [sorted(f"{n}={x}" for n, x in each["fix"].items()) for each in found["sets"]]
    assert sorted(unfolded) == sorted(spelt) and len(found["families"]) < len(spelt) / 5
    assert "KLF4=0 with any of ATM=0, p53=0, p53_K=0" in cli("control", *DAMAGED, "--size", 2).out


def test_simulate_replays_the_witness(cli):
    arguments = "control", *DAMAGED, "--every-schedule", "--explain", "BAX=1"
    states, text = cli(*arguments, "--json").json["escape"]["states"], cli(*arguments).out
    replay = shlex.split(text[text.index("boolsift simulate") :])
    assert cli(*replay[1:], "--json").json["states"] == [*states, states[0]]


def test_what_may_be_held():
    def labels(network=None, goal="!Growth", **options):
        return [each.label for each in control(network or Network(SWITCH), goal=goal, **options)]

    assert labels(only="knock-outs") == labels(exclude=["q"]) == ["p=0, r=0"]
    assert labels(goal="!p") == ["q=1"] and labels(goal="!p", targets=["p"]) == ["p=0"]
    assert labels(Network(SWITCH | {"r": "1"}), exclude=["q"]) == ["p=0, r=0"]
    assert labels(Network(SWITCH).fix(r=0, q=1)) == [""]
    stuck = control(Network(SWITCH).fix(r=1), goal="!Growth")
    assert stuck.exhaustive and not stuck.sets and "of any size" in str(stuck)


def test_levels_arcs_and_rates():
    rules = {"x1": "x1 | x2", "x2": "x1 & x2", "Out": "x1 & !x2", "Top": "x2 & on", "on": "x1"}
    network = Network(rules, annotations={"levels": {"X": ["x1", "x2"]}})
    assert [each.fix for each in control(network, goal="Out")] == [{"X": 1}]
    assert control(network, goal="X >= 1 & !Top", explain="X=2,on->Top=0").minimal
    blocker = [{"drug": "d", "target": "on->Top", "effect": "inhibits"}]
    assert control(network, goal="!Top", drugs=blocker, explain="d").works
    with pytest.raises(InputError, match="acts on an arc"):
        control(network, goal="!Top", drugs=blocker)
    decay = Network({"a": "b", "b": "b", "Out": "a"})
    assert listed(control(decay, goal="Out", update="async")) == {
        frozenset([h]) for h in ("a=1", "b=1")
    }
    assert [e.label for e in control(decay, goal="Out", update="async", rates={"a": (0, 1)})] == [
        "a=1"
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": "Growht"}, "did you mean 'Growth'"),
        ({"goal": "p & !p"}, "nothing can meet"),
        ({"goal": " "}, "must be an expression"),
        ({"goal": "p", "every_schedule": True, "update": "async"}, "not both"),
        ({"goal": "p", "explain": "qq=1"}, "did you mean 'q'"),
        ({"goal": "p", "explain": "q=1", "size": 2}, "judges one set"),
        ({"goal": "p", "size": 0}, "from 1 up"),
    ],
)
def test_bad_questions_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        control(Network(SWITCH), **options)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def test_a_checkpoint_resumes_and_serves_a_larger_size(tmp_path):
    def run(size, **options):
        with Counting(1) as pool:
            found = control(network, goal="Apoptosis", size=size, executor=pool, **options)
        return found.to_dict(), pool.submitted

    network, file = boolsift.load("nsclc31"), tmp_path / "control.db"
    whole, chunks = run(3)
    run(2, checkpoint=file)
    extended, again = run(3, checkpoint=file), run(3, checkpoint=file)
    assert extended[0] == again[0] == whole
    assert again[1] <= 2 < extended[1] < chunks  # The other updates are not recorded.
    with pytest.raises(InputError, match="another job"):
        control(network, goal="Senescence", checkpoint=file)


def test_a_search_that_is_cut_short_says_how_far_it_is_complete():
    def interrupt(report):
        if report.task == "Trying sets of 3":
            raise KeyboardInterrupt

    network = boolsift.load("nsclc31")
    with Monitor(interrupt), pytest.raises(Interrupted) as stop:
        control(network, goal="Apoptosis")
    best = stop.value.best
    assert (best.complete, best.complete_to_size, best.stopped_by) == (False, 2, "interrupt")
    assert listed(best) == listed(control(network, goal="Apoptosis", size=2))
    assert "sets of 3 holds or more may be missing" in " ".join(str(best).split())
    late = control(network, goal="Apoptosis", time_limit=1e-9)
    assert (late.complete_to_size, late.stopped_by) == (None, "time") and "Proven" not in str(late)
