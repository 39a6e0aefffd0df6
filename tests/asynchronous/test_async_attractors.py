import math
import random

import naive
import naive_async
import pytest

import boolsift
from boolsift import BoolsiftWarning, LimitError, Network
from boolsift.analysis.analyze.recurrence import in_async_attractor
from boolsift.engines.asynchronous import explicit, solve
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.simulation import Simulator
from boolsift.engines.gates.compile import compile_network, to_text
from boolsift.engines.system import phenotype_circuit
from boolsift.runtime.budget import Budget, Limits, OverBudget

MODELS = {name: (rules, {}) for name, rules in naive.AWKWARD.items()} | {
    f"random {seed}": naive_async.random_model(random.Random(seed), 3 + seed % 6)
    for seed in range(60)
}


def attractors(network, **options):
    return boolsift.attractors(network, update="async", **options)


def leaky(size):
    """Nodes that flicker until all are on at once, and then the last to move picks the end."""
    names = [f"x{i}" for i in range(size)]
    every = " & ".join(names)
    rules = {name: f"!{name} & !a & !b" for name in names}
    return rules | {"a": f"a | ({every} & !b)", "b": f"b | ({every} & !a & c)", "c": "c"}


@pytest.mark.parametrize("engine", ["auto", "symbolic"])
@pytest.mark.parametrize("name", MODELS)
def test_exact_engines_match_the_transition_graph(name, engine):
    rules, phenotypes = MODELS[name]
    found = attractors(Network(rules, phenotypes=phenotypes), engine=engine)
    expected = naive_async.attractors(rules)
    assert found.complete and found.exact
    assert [a.states for a in found] == sorted(expected, key=lambda s: (-expected[s].basin, s))
    for a in found:
        assert (a.basin, a.share) == pytest.approx(expected[a.states], abs=1e-10)
        assert (a.size, a.pattern) == (len(a.states), naive_async.pattern(a.states))
        assert (a.phenotypes, a.oscillating) == naive_async.truths(rules, phenotypes, a.states)
    for phenotype, share in found.phenotype_shares.items():
        assert share.value == pytest.approx(
            sum(a.share for a in found if phenotype in a.phenotypes)
        )
    assert found.oscillation.value == pytest.approx(sum(a.share for a in found.cycles))


@pytest.mark.parametrize("name", MODELS)
def test_the_bounded_search_finds_every_attractor_and_weak_basin(name):
    rules, _ = MODELS[name]
    network = Network(rules)
    catalogue = Catalogue(compile_network(network), phenotype_circuit(network))
    catalogue.finish(Limits())
    basins = catalogue.weak_basins(Limits())
    found = {tuple(sorted(to_text(network, t.states))): basin for t, basin in basins.items()}
    assert found == {states: end.basin for states, end in naive_async.attractors(rules).items()}


@pytest.mark.parametrize("name", MODELS)
def test_simulation_finds_real_attractors_in_the_right_proportions(name):
    rules, _ = MODELS[name]
    found = attractors(Network(rules), engine="sampling", samples=3000)
    expected = naive_async.attractors(rules)
    assert (found.exact, found.complete, found.samples, found.unsettled) == (False, False, 3000, 0)
    shares = {a.states: a.share for a in found}
    assert set(shares) <= set(expected)
    for states, end in expected.items():
        assert shares.get(states, 0) == pytest.approx(end.share, abs=4.5 * 0.5 / math.sqrt(3000))


@pytest.mark.parametrize("rules", [None, {"p": "!q", "q": "!p"}])
def test_intervals_cover_the_solved_probability(rules):
    """Runs that shared their draws would vary together, and miss far more often than 5%."""
    network = Network(rules) if rules else boolsift.load("nsclc9")
    truth = attractors(network)[0]
    scores, covered = [], 0
    for seed in range(200):
        found = attractors(network, engine="sampling", samples=1024, seed=seed)
        a = next(a for a in found if a.states == truth.states)
        covered += a.interval[0] <= truth.share <= a.interval[1]
        scores.append((a.share - truth.share) / math.sqrt(truth.share * (1 - truth.share) / 1024))
    assert covered >= 182
    assert abs(sum(scores) / 200) < 0.25
    assert 0.7 < sum(z * z for z in scores) / 200 < 1.35


@pytest.mark.parametrize("samples", [1, 63, 1025, 17000])
def test_simulation_depends_on_the_seed_alone(samples):
    network = boolsift.load("nsclc31")
    one, two = (attractors(network, engine="sampling", samples=samples, jobs=j) for j in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.samples == samples == round(sum(a.share for a in one) * samples)


@pytest.mark.parametrize(
    ("model", "shares"),
    [
        ("nsclc9", [0.765646, 0.117177, 0.117177]),
        ("nsclc14", [0.765646, 0.117177, 0.117177]),
        ("nsclc9_fitted", [0.793282, 0.103359, 0.103359]),
    ],
)
def test_the_papers_cores(model, shares, cli):
    found = cli("attractors", model, "--update", "async", "--json").json
    assert [a["size"] for a in found["attractors"]] == [1, 1, 1]
    assert [a["share"] for a in found["attractors"]] == pytest.approx(shares, abs=5e-7)
    if model == "nsclc9":
        assert [a["basin"] for a in found["attractors"]] == [504, 430, 430]


def test_a_large_model_has_exact_basins_and_sampled_shares():
    found = attractors(boolsift.load("nsclc31"), samples=2048)
    assert (found.complete, found.exact, found.stopped_by) == (True, False, None)
    assert sorted(a.size for a in found) == [1, 1, 1, 1, 4096]
    assert all(a.basin and a.interval for a in found)
    (large,) = found.cycles
    assert large.states == () and large.pattern.count("*") == 12
    assert "seed 0" in found.notes[0]


def test_outputs_and_inputs_need_no_simulation():
    chain = {f"y{i}": f"y{i - 1}" for i in range(1, 70)}
    found = attractors(Network({"y0": "!q", "q": "!y0", **chain}))
    assert found.exact and [(a.basin, a.share) for a in found] == [(3 << 69, 0.5)] * 2
    loops = {f"y{i}": f"y{i - 1} & (y{i} | s)" for i in range(1, 30)}
    found = attractors(Network({"s": "s", "y0": "s", **loops}))
    assert found.exact and [(a.basin, a.share) for a in found] == [(1 << 30, 0.5)] * 2


def test_a_slowly_leaking_chain_is_solved_to_tolerance():
    rules = leaky(7)
    found = attractors(Network(rules))
    expected = naive_async.attractors(rules)
    assert found.exact
    assert {a.states: a.share for a in found} == pytest.approx(
        {states: end.share for states, end in expected.items()}, abs=1e-10
    )


def test_a_wrong_answer_from_the_linear_solver_is_not_believed(monkeypatch):
    network = Network(leaky(5))
    truth = {a.states: a.share for a in attractors(network)}
    monkeypatch.setattr("scipy.sparse.linalg.gmres", lambda system, b, **_: (b * 0.5, 0))
    assert {a.states: a.share for a in attractors(network)} == pytest.approx(truth, abs=1e-10)
    monkeypatch.setattr(explicit, "TOLERANCE", 0)
    found = attractors(network, samples=500)
    assert (found.exact, found.complete, found.stopped_by) == (False, True, "precision")


def test_runs_that_do_not_settle_are_reported():
    network = Network(leaky(40))
    catalogue = Catalogue(compile_network(network), phenotype_circuit(network))
    outcome = Simulator(catalogue, Budget(), effort=0, work=1).sample(1000)
    assert 200 < outcome.unsettled < 300  # The quarter that start with neither a nor b.
    assert outcome.unsettled + sum(outcome.weights.values()) == outcome.total == 1000
    found = attractors(network, samples=500)
    assert found.unsettled and "reached no attractor" in " ".join(found.notes)
    assert all(a.interval[1] > a.share + found.unsettled / 500 for a in found)


def test_a_search_past_its_budget_degrades_and_says_so(monkeypatch):
    def late(*_, **__):
        raise OverBudget("time")

    monkeypatch.setattr(solve, "find_all", late)
    network = boolsift.load("nsclc31")
    rescued = attractors(network, samples=1)
    assert rescued.complete and len(rescued) == 5
    monkeypatch.setattr(Catalogue, "finish", late)
    found = attractors(network, samples=1000)
    assert (found.complete, found.exact, found.stopped_by) == (False, False, "time")
    assert "time_limit" in found.notes[0] and "may be missing" in found.notes[1]
    with pytest.raises(LimitError):
        attractors(network, engine="symbolic")
    with pytest.raises(LimitError, match="22 free nodes"):
        attractors(network, engine="exhaustive")


def test_odd_names_and_idle_regulators_do_not_reach_aeon():
    rules = {"z β": '!"a-1" | (true_ & !true_)', "a-1": '!"z β"', "true_": 'true_ & "a-1"'}
    network = Network(rules)
    symbolic, explicit_ = (attractors(network, engine=e) for e in ("symbolic", "exhaustive"))
    assert symbolic.attractors == explicit_.attractors


def test_too_many_inputs_are_sampled_with_a_warning():
    with pytest.warns(BoolsiftWarning, match="free inputs"):
        found = attractors(Network({f"x{i}": f"x{i}" for i in range(30)}), samples=5000)
    assert (found.complete, found.stopped_by, len(found)) == (False, "inputs", 4096)
    assert all(words in " ".join(found.notes) for words in ("reached most often", "far rarer"))


@pytest.mark.parametrize("engine", ["auto", "symbolic", "exhaustive", "sampling"])
def test_awkward_inputs(engine, cli, bnet):
    def run(text):
        options = ("--update", "async", "--engine", engine, "--json")
        return cli("attractors", bnet(text), *options).json["attractors"]

    assert sorted(a["states"] for a in run("p, p | q; q, p")) == [["00"], ["11"]]
    (loop,) = run("p, !q; q, p")
    assert (loop["size"], loop["pattern"], len(loop["states"])) == (4, "**", 4)
    copies = run(";".join(f"x{i}, x{i}" for i in range(11)))
    assert len({a["states"][0] for a in copies}) == len(copies) == 2048


def test_a_complex_attractor_is_shown_by_size_and_pattern(cli, bnet, tmp_path):
    path = tmp_path / "out.csv"
    out = cli("attractors", bnet("p, !q; q, p; k, 1"), "--update", "async", "--csv", path).out
    assert "complex, 4 states" in out and "On throughout every attractor: k" in out
    assert path.read_text().splitlines()[1].endswith("*,*,1")


def test_cycles_are_placed_inside_or_outside_asynchronous_attractors():
    verdicts = set()
    for seed in range(150):
        rules = naive.random_rules(random.Random(seed), 3 + seed % 4)
        inside = {state for end in naive_async.attractors(rules) for state in end}
        cycles = list(naive.attractors(rules))
        counts = [(sum(state in inside for state in cycle), len(cycle)) for cycle in cycles]
        expected = ["yes" if k == n else "partly" if k else "no" for k, n in counts]
        assert in_async_attractor(Network(rules), cycles) == expected
        verdicts.update(expected)
    assert verdicts == {"yes", "no", "partly"}


def test_a_cycle_is_unknown_when_time_runs_out():
    network = boolsift.load("nsclc9")
    cycles = [("100001000", "100001110")]
    assert in_async_attractor(network, cycles) == ["no"]
    assert in_async_attractor(network, cycles, time_limit=1e-9) == ["unknown"]


@pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")
@pytest.mark.parametrize("key", ["025", "077", "167", "244"])
def test_published_models_agree_with_aeon_reading_the_rules_itself(key, shared, answers):
    from biodivine_aeon import AsynchronousGraph, Attractors, BooleanNetwork

    network = boolsift.load(shared / "corpus" / f"{key}.bnet").fix(answers[key]["fix"])
    theirs = BooleanNetwork.from_file(str(shared / "corpus" / f"{key}.bnet"))
    for node, value in answers[key]["fix"].items():
        theirs.set_update_function(node, "true" if value else "false")
    graph = AsynchronousGraph(theirs.infer_valid_graph())
    found = attractors(network, samples=1024)
    assert found.complete
    sizes = [a.cardinality() for a in Attractors.attractors(graph)]
    assert sorted(a.size for a in found) == sorted(sizes)


def test_a_state_is_proven_transient_without_mapping_where_it_leads():
    network = Network({"s": "s | p", "p": "!p", "q": "!q & s"})
    catalogue = Catalogue(compile_network(network), phenotype_circuit(network))
    simulator = Simulator(catalogue, Budget(), effort=0, work=1)
    assert simulator.recurrent([0b000, 0b110, 0b001]) == [False, False, None]
