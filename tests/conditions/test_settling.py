"""Cells settle first: ``among`` and ``after``."""

import random
from functools import partial

import pytest
from naive_stages import UNIFORM, Model

import boolsift
from boolsift import InputError, LimitError, Network

UPDATES = pytest.mark.parametrize("kind", ["sync", "blocks", "async"])
SWITCH = Network({"p": "!q", "q": "!p", "Growth": "p"})


def close(expected, slack=1e-7):
    return pytest.approx(expected, abs=slack)


@UPDATES
@pytest.mark.parametrize("seed", range(4))
def test_both_stages_follow_the_definition(kind, seed):
    model = Model(rng := random.Random(seed), kind)
    fix, after, row = (model.random_holds(rng) for _ in range(3))
    fix, after = ({} if seed % 2 else fix), ({} if seed % 4 == 3 else after)
    network, among = model.network.fix(fix), None if seed % 4 == 0 else "P | !Q"
    text = f"({model.phenotypes['P']}) | !{model.phenotypes['Q']}" if among else "1"
    given = model.given | {"among": among, "after": after or None, "jobs": 1}
    mass = model.throughout(UNIFORM, fix | after, text)
    if mass.sum() < 1e-12:
        with pytest.raises(InputError, match="no cells of model settle"):
            boolsift.attractors(network, **given)
        return
    mass /= mass.sum()
    found = boolsift.attractors(network, **given)
    assert found.exact and found.complete
    assert found.phenotype_shares == close(model.shares(mass, fix))
    assert found.activity["a"] == close(model.settled(mass, fix)[0] @ model.truth("a"))
    assert boolsift.attractors(network, **found.arguments).attractors == found.attractors
    (checked,) = boolsift.check(network, [{"fix": row, "expect": "always P"}], **given)
    expected = model.shares(mass, fix | row)
    assert checked.shares == close(expected)
    assert (checked.verdict == "pass") == (expected["P"] > 1 - 1e-12)
    for treated in boolsift.screen(network, targets=["a->X"], arcs=True, **given):
        assert treated.shares == close(model.shares(mass, fix | treated.fix))
    course = boolsift.timecourse(network, **given, until=2, samples=20_000)
    later = model.moved(mass, fix, 2) @ model.truth("P")
    assert course.phenotypes["P"][-1] == close(later, 1e-9 if course.exact else 0.015)


def followers(count):
    """A clock, and nodes that copy it: one complex attractor, in which the clock is mostly on."""
    rules = {"clock": "!clock & run | clock & !run", "run": "1"}
    rules |= {f"f{i}": "clock" for i in range(count)}
    network = Network(rules, phenotypes={"On": "clock"}).fix(run=0)
    return network, {"update": "async", "after": "run=1", "rates": {"clock": (3, 1)}, "jobs": 1}


def test_the_states_of_a_large_attractor_weigh_by_their_time():
    network, given = followers(10)
    found = boolsift.attractors(network, **given)
    assert found.exact and found.phenotype_shares["On"] == close(0.75, 1e-9)


def test_a_slowly_mixing_attractor_is_exact_only_within_a_proven_error():
    """The clock is on for 3/4 of the time, but so slow that any start looks stationary."""
    rules = {node: f"!{node} & run | {node} & !run" for node in ["clock", *"abcdefghij"]}
    network = Network(rules | {"run": "1"}, phenotypes={"On": "clock"}).fix(run=0)
    given = {"update": "async", "after": "run=1", "jobs": 1}
    found = boolsift.attractors(network, **given, rates={"clock": (3e-6, 1e-6)})
    error = found.conditions.uncertainty.error
    assert found.exact and abs(found.phenotype_shares["On"] - 0.75) <= error < 1e-7
    with pytest.raises(LimitError, match="so slow to cross"):
        boolsift.attractors(network, **given, rates={"clock": (3e-15, 1e-15)}, time_limit=2)


def test_an_attractor_that_is_too_large_to_solve_is_sampled_and_proves_nothing():
    network, given = followers(17)
    table = [{"expect": "On 70-80%"}, {"fix": "clock=1", "expect": "always On"}]
    ranged, always = boolsift.check(network, table, **given)
    low, high = ranged.share.interval
    assert low < 0.75 < high < low + 0.05 and ranged.verdict == "pass"
    assert always.verdict == "open" and not always.complete


def many_inputs():
    """Too many attractors to list. Of the cells with Some, two in three have i0."""
    rules = {f"i{i}": f"i{i}" for i in range(20)} | {"Some": "i0 | i1", "First": "i0 & !drug"}
    return Network(rules | {"drug": "drug"}).fix(drug=0)


@pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")
def test_a_sampled_first_stage_is_in_every_interval():
    network, given = many_inputs(), {"among": "Some", "jobs": 1}
    found = boolsift.attractors(network, **given)
    course = boolsift.timecourse(network, **given, until=1)
    screened = boolsift.screen(network, targets=["i1"], at=1, **given)
    assert not (found.exact or found.complete or course.exact or screened.exact)
    assert found.arguments["samples"] is None
    intervals = [figures["First"].interval for figures in (found.phenotype_shares, found.activity)]
    intervals += [course.phenotypes["First"][0].interval, screened[0].intervals["First"]]
    for low, high in intervals:
        assert low < 2 / 3 < high and 0.03 < high - low < 0.06
    table = [{"expect": "always Some"}, {"expect": "always Some", "time": 1}]
    assert [row.verdict for row in boolsift.check(network, table, **given)] == ["open"] * 2


@pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")
def test_the_intervals_of_two_sampled_stages_cover_the_truth():
    """Inputs are independent, so one analysis is many trials: each starts on in half of the cells.

    The second stage has as many runs as the first. Its own intervals alone would cover 83%.
    """
    inputs = [f"i{i}" for i in range(200)]
    network = Network({node: node for node in inputs})
    course = boolsift.timecourse(network, among="i0", update="async", until=1, samples=2048, jobs=1)
    intervals = [course.activity[node][-1].interval for node in inputs[1:]]
    assert 0.91 < sum(low <= 0.5 <= high for low, high in intervals) / len(intervals) < 0.99


def test_a_row_with_a_start_of_its_own_settles_from_there():
    table = [{"from": "p=1"}, {"from": "q=1"}, {"from": "p=0.25,q=1"}]
    found = boolsift.check(SWITCH, table, after="Growth=0", update="async", jobs=1)
    assert [row.shares["Growth"] for row in found] == close([1, 0, 0.125])


def test_results_say_in_words_where_cells_started(cli):
    run = cli("attractors", "nsclc9", "--among", "p53", "--after", "BMI1=0", "--json").json
    assert run["start"].startswith("Runs start where cells settle under BMI1=0 with p53 throughout")
    parameters = run["provenance"]["parameters"]
    assert (parameters["among"], parameters["after"]) == ("p53", {"BMI1": 0})
    assert "start" not in parameters


def test_a_checkpoint_belongs_to_its_first_stage(tmp_path):
    def run(among):
        return boolsift.screen(SWITCH, among=among, checkpoint=tmp_path / "work", jobs=1)

    assert list(run("Growth")) == list(run("Growth"))
    with pytest.raises(InputError, match="belongs to another job"):
        run("!Growth")


def test_members_that_a_drug_makes_alike_keep_their_own_cells_in_a_checkpoint(tmp_path):
    network = Network({"cue": "cue", "memory": "memory | cue", "Out": "memory"})
    drugs = [{"drug": "block", "target": "cue", "effect": "inhibits"}]
    given = {"start": "memory=0", "among": "1", "score": "Out", "drugs": drugs, "jobs": 1}
    members = [{"name": "on", "cue": 1}, {"name": "off", "cue": 0}]
    for _ in range(2):
        found = boolsift.cohort(network, mutations=members, checkpoint=tmp_path / "work", **given)
        assert [m.treatments[0].phenotype_activity["Out"] for m in found.members] == [1, 0]


def test_the_other_commands_start_there_too():
    assert boolsift.simulate(SWITCH, among="Growth").states[0] == "101"
    other = Network({"p": "p", "Growth": "p"})
    assert boolsift.compare(SWITCH, other, among="Growth").attractors_preserved
    assert boolsift.compare(SWITCH, other, after="p=0").attractors_preserved
    assert len(boolsift.reduce(SWITCH, among="Growth", jobs=1).source_attractors) == 1
    whole = boolsift.analyze(SWITCH, among="Growth", jobs=1)
    assert whole.screen.untreated.shares["Growth"] == 1 and not whole.failed


@pytest.mark.parametrize(
    "name", ["simulate", "compare", "reduce", "timecourse", "check", "analyze"]
)
def test_each_command_tells_of_its_first_stage_and_records_it(name):
    more = {"compare": [SWITCH.with_rules({"Growth": "!q"})], "check": [[{"fix": "p=0"}]]}
    run = partial(getattr(boolsift, name), SWITCH, *more.get(name, ()))
    first = run(among="Growth", after="q=0")
    assert "settle under q=0 with Growth throughout" in " ".join(str(first).split())
    recorded = first.to_dict()["provenance"]["parameters"]
    assert (recorded["among"], recorded["after"]) == ("Growth", {"q": 0})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"among": "Growth & q"}, "no cells of model settle with Growth & q throughout"),
        ({"among": "p & q"}, "for a part of the time only"),
        ({"among": "Grwth"}, "did you mean 'Growth'"),
        ({"among": ""}, "needs a phenotype or an expression"),
        ({"after": ""}, "needs holds"),
        ({"after": "r=1"}, "unknown node 'r'"),
    ],
)
def test_bad_stages_are_explained(given, message):
    with pytest.raises(InputError, match=message):
        boolsift.attractors(SWITCH, **given)


def test_a_fit_refuses_a_first_stage():
    with pytest.raises(InputError, match="each repair would also change where cells settle"):
        boolsift.fit(SWITCH, observed=[{"expect": "always Growth"}], among="Growth")


def test_runs_that_do_not_settle_give_no_start():
    bits = [f"b{i}" for i in range(40)]
    counter = {}
    for i, bit in enumerate(bits):
        carry = " & ".join(["1", *bits[:i]])
        counter[bit] = f"{bit} & !({carry}) | !{bit} & {carry}"
    with pytest.raises(LimitError, match="did not settle"):
        boolsift.timecourse(Network(counter), among="b39", time_limit=2, jobs=1)
