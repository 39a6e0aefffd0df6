import csv
import itertools
import pickle
import random
from collections import Counter

import naive
import naive_async
import pytest

import boolsift
from boolsift import InputError, Network
from boolsift.analysis.screening import robustness, trials
from boolsift.analysis.screening.scoring import Scorer
from boolsift.analysis.shared.variants import attempts
from boolsift.engines.asynchronous import solve
from boolsift.engines.deterministic import reuse
from boolsift.runtime.budget import OverBudget
from boolsift.runtime.chunks import Runner

GOAL = {"avoid": ["Drug_Resistance", "Proliferation"], "promote": ["Apoptosis"]}
SWITCH = {"p": "!q", "q": "!p", "Growth": "p"}


@pytest.fixture(scope="module")
def damaged():
    return boolsift.load("nsclc31").fix(DNA_Damage=1)


def ends_by_definition(rules, fix, blocks):
    """Map each attractor's states to its share. `blocks` is None for the asynchronous update."""
    rules = rules | {node: str(value) for node, value in fix.items()}
    if blocks is None:
        return {states: end.share for states, end in naive_async.attractors(rules).items()}
    basins = naive.attractors(rules, blocks)
    return {states: basin / sum(basins.values()) for states, basin in basins.items()}


def shares_by_definition(rules, phenotypes, ends):
    having = {states: naive_async.truths(rules, phenotypes, states)[0] for states in ends}
    return {p: sum(share for s, share in ends.items() if p in having[s]) for p in phenotypes}


@pytest.mark.parametrize("mode", ["sync", "blocks", "async", "async by diagrams"])
@pytest.mark.parametrize("seed", range(10))
def test_every_row_matches_the_definition(seed, mode, screen, unchecked, monkeypatch):
    if mode == "async by diagrams":
        monkeypatch.setattr(solve, "_TINY", 0)
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, 5)
    blocks = {"sync": [list(rules)], "blocks": naive.random_blocks(rng, list(rules))}.get(mode)
    update = "async" if blocks is None else naive.spell(blocks)
    network = Network(rules, phenotypes=phenotypes)
    found = screen(network, avoid=["P"], promote=["Q"], size=2, update=update)
    assert found.complete and found.exact

    targets = [node for node in rules if node in {source for source, _ in naive.arcs(rules)}]
    groups = [group for k in (1, 2) for group in itertools.combinations(targets, k)]
    assert len({row.label for row in found}) == len(found) == sum(2 ** len(g) for g in groups)
    assert {tuple(row.fix) for row in found} == set(groups)

    before = ends_by_definition(rules, {}, blocks)
    untreated = shares_by_definition(rules, phenotypes, before)
    scores = {}
    for row in sorted(found, key=lambda row: len(row.fix)):
        ends = ends_by_definition(rules, row.fix, blocks)
        shares = shares_by_definition(rules, phenotypes, ends)
        assert row.shares == pytest.approx(shares, abs=1e-8)
        assert row.changes == pytest.approx({p: shares[p] - untreated[p] for p in shares}, abs=1e-8)
        cycling = sum(share for states, share in ends.items() if len(states) > 1)
        assert row.oscillation.value == pytest.approx(cycling, abs=1e-8)
        score = scores[tuple(row.fix.items())] = shares["Q"] - shares["P"]
        assert row.score == pytest.approx(score, abs=1e-8)
        if len(row.fix) == 2:
            gain = score - max(scores[(part,)] for part in row.fix.items())
            assert (row.gain, row.redundant) == (pytest.approx(gain, abs=1e-7), gain < 1e-8)

        def rest(states, row=row):
            free = [i for i, node in enumerate(rules) if node not in row.fix]
            return len(states), frozenset(tuple(state[i] for i in free) for state in states)

        new = {s: share for s, share in ends.items() if rest(s) not in set(map(rest, before))}
        assert (row.attractors, row.appeared_count) == (len(ends), len(new))
        assert {a.states: a.share for a in row.appeared} == pytest.approx(new, abs=1e-8)
        remaining = [a.states for i, a in enumerate(found.attractors) if i not in row.vanished]
        assert Counter(map(rest, remaining)) == Counter(rest(s) for s in ends if s not in new)
    keys = [(-row.score, len(row.fix)) for row in found]
    assert keys == sorted(keys)


def test_reused_work_gives_what_each_model_gives_alone(screen, unchecked, damaged):
    found = screen(damaged, size=2, targets=["p53_K", "BAX", "PUMA", "miR_145"])
    for row in found:
        alone = boolsift.attractors(damaged.fix(row.fix))
        assert row.shares == {name: s.value for name, s in alone.phenotype_shares.items()}
        assert set(row.appeared) <= set(alone)


def test_the_lung_cancer_model(screen, damaged):
    found = screen(damaged, **GOAL)
    assert (len(found), found.complete, found.exact, found.notes) == (52, True, True, ())
    rows = {row.label: row for row in (found.untreated, *found)}
    rows |= {row.label: row for row in screen(damaged, size=2, targets=["MALAT1", "p53_K"])}
    for label, expected in {
        "": (0.999565, 0.000042, 0),
        "miR_145=1": (0, 0.195129, 0),
        "MALAT1=0": (0, 0.043960, 0),
        "BMI1=0": (0.622140, 0.002136, 0),
        "ATM=0": (0, 0, 1),
        "MALAT1=0, p53_K=0": (0, 1, 0),
    }.items():
        shares = [rows[label].shares[p] for p in ("Drug_Resistance", "Apoptosis", "Proliferation")]
        assert shares == pytest.approx(expected, abs=5e-7)
    assert found[0].label == "miR_145=1"
    assert (rows["Caspase3=1"].direct, rows["BAX=1"].direct) == (("Apoptosis",), ())
    best = found.robustness[0]
    assert (best.rank, best.asynchronous.holds, len(best.schedules)) == (1, True, 20)
    assert best.holding.interval[0] < best.holding.value


def test_an_effect_that_needs_the_synchronous_update_is_exposed(screen):
    """Held on, s lets p and q beat in step, which only a shared clock keeps up."""
    rules = {"s": "s", "p": "s & !q", "q": "s & !p"}
    found = screen(Network(rules, phenotypes={"Split": "p & !q | q & !p"}), avoid="Split", size=1)
    assert found[0].label == "s=0" and found.robustness[0].asynchronous.holds
    rules = {"s": "s", "p": "!q | !s", "q": "!p & s"}
    phenotypes = {"Settled": "(p & !q | q & !p)"}
    (check,) = screen(
        Network(rules, phenotypes=phenotypes), avoid="Settled", targets=["s"]
    ).robustness
    assert (check.fix, check.effect) == ({"s": 1}, 0.25)
    assert (check.asynchronous.value, check.asynchronous.holds) == (0, False)
    assert {effect.holds for effect in check.schedules} == {True, False}


def test_schedules_are_drawn_uniformly():
    rng = random.Random(0)
    counts = Counter(robustness.random_schedule("abc", rng).blocks for _ in range(5200))
    assert len(counts) == 13 and all(320 < count < 480 for count in counts.values())


def test_with_no_goal_the_largest_change_is_first(screen, unchecked):
    found = screen(boolsift.load("nsclc9"))
    scores = [row.score for row in found]
    assert scores == sorted(scores, reverse=True) and scores[0] > 1
    assert scores == pytest.approx([sum(map(abs, row.changes.values())) for row in found])
    assert "total change" in found.to_dict()["ranked_by"]


def test_a_model_without_phenotypes_is_screened_by_attractor(screen):
    network = Network({"p": "!q", "q": "!p"})
    found = screen(network, promote=["A2"])
    assert found.outcomes == ("A1", "A2", "A3", "other")
    assert [a.states for a in found.attractors] == [a.states for a in boolsift.attractors(network)]
    assert [(row.label, row.shares["A2"], row.vanished) for row in found.interventions[:2]] == [
        ("p=0", 1, (0, 2)),
        ("q=1", 1, (0, 2)),
    ]
    with pytest.raises(InputError, match="A1, A2, A3, other"):
        screen(network, avoid=["A4"])


def test_holding_an_input_removes_the_attractors_with_its_other_value(screen, unchecked):
    found = screen(Network({f"x{i}": f"x{i}" for i in range(5)}), promote=["A32"], targets=["x0"])
    assert len(found.outcomes) == 10
    assert [(row.label, row.shares["A32"], row.vanished) for row in found] == [
        ("x0=1", 1 / 16, tuple(range(16))),
        ("x0=0", 0, tuple(range(16, 32))),
    ]


@pytest.mark.parametrize("update", ["sync", "async"])
@pytest.mark.parametrize("name", naive.AWKWARD)
def test_awkward_models_render(name, update, screen):
    found = screen(Network(naive.AWKWARD[name]), size=3, update=update)
    assert found.complete and found.exact
    assert len(found.to_dict()["interventions"]) == len(found)
    assert ("no node to screen" in str(found)) == (not found.targets)


@pytest.fixture
def hard(monkeypatch):
    """Treat a small model as a large one whose basins a first try cannot count."""
    basins = reuse._basins

    def reluctant(circuit, start, account, cycles):
        if account.effort == attempts.QUICK:
            raise OverBudget("effort")
        return basins(circuit, start, account, cycles)

    monkeypatch.setattr(reuse, "_basins", reluctant)
    monkeypatch.setattr(attempts, "SMALL", 0)


def stop(monkeypatch, stage, chunks):
    """Let the deadline fall after some chunks of a stage: 0 is untreated, 1 the rows, and so on."""
    whole, stages = Runner.map, itertools.count()

    def cut(self, *args, **options):
        results, late = whole(self, *args, **options), next(stages) == stage
        yield from itertools.islice(results, chunks if late else None)
        if late:
            raise OverBudget("time")

    monkeypatch.setattr(Runner, "map", cut)


def test_sampled_rows_are_refined_or_else_marked(screen, unchecked, hard, monkeypatch):
    network = boolsift.load("nsclc14")
    exact = screen(network, avoid="Drug_Resistance", size=2, targets=["p53", "KLF4", "BMI1"])
    assert exact.exact
    truth = {row.label: row for row in exact}
    stop(monkeypatch, 2, 0)
    monkeypatch.setattr(attempts, "MOST_RUNS", 4096)
    found = screen(network, avoid="Drug_Resistance", size=2, targets=["p53", "KLF4", "BMI1"])
    assert (found.exact, found.complete, found.stopped_by) == (False, True, "time")
    assert "seed 0" in found.notes[0] and "tried exactly" in found.notes[1] and "~" in str(found)
    sampled = [row for row in found if not row.exact]
    assert sampled
    for row in sampled:
        assert row.shares == pytest.approx(truth[row.label].shares, abs=0.035)
        figures = [(row.score, row.score_interval, truth[row.label].score)]
        figures += [
            (row.shares[p], i, truth[row.label].shares[p]) for p, i in row.intervals.items()
        ]
        for value, interval, true in figures:
            assert interval[0] <= value <= interval[1] if interval else value == true
        assert row.vanished == truth[row.label].vanished
        assert row.redundant in (None, truth[row.label].redundant)


def test_a_screen_cut_short_says_how_many_are_left(screen, monkeypatch):
    stop(monkeypatch, 1, 1)
    found = screen(boolsift.load("nsclc9"), size=2)
    assert found.left and len(found) + found.left == 162
    assert (found.complete, found.stopped_by) == (False, "time")
    assert f"{found.left} interventions untried" in found.notes[0]


def test_unsettled_runs_do_not_look_like_avoidance():
    untreated = trials.Readout(100, (50,), 0, 0, True)
    stuck, better = (
        trials.Readout(100, (0,), 0, 100, False),
        trials.Readout(100, (30,), 0, 0, False),
    )
    for goal in ((-1,), (0,)):
        scorer = Scorer(goal, untreated, 2, any(goal))
        assert scorer.score(stuck) < scorer.score(better)


def test_results_do_not_depend_on_where_chunks_run(screen, damaged, tmp_path):
    options = {"update": "async", "targets": ["p53", "BMI1", "BAX"], "seed": 3, **GOAL}
    here = screen(damaged, **options)
    assert not here.exact
    path = tmp_path / "screen.db"
    for _ in range(2):
        assert (
            boolsift.screen(damaged, jobs=2, checkpoint=path, **options).to_dict() == here.to_dict()
        )
    assert pickle.loads(pickle.dumps(here)).interventions == here.interventions
    assert screen(damaged, **options | {"seed": 4}).interventions != here.interventions
    with pytest.raises(InputError):
        boolsift.screen(damaged.with_phenotypes({"X": "p53"}), update="async", checkpoint=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--avoid", "Grow"], "Choose from: Growth"),
        (["--avoid", "Growth", "--promote", "Growth"], "both avoided and promoted"),
        (["--targets", "r"], "Choose from: p, q"),
        (["--exclude", "r"], "unknown node 'r'"),
        (["--targets", "Growth"], "is an output"),
        (["--targets", "p", "--fix", "p=1"], "already held"),
        (["--exclude", "p,q"], "no target is left"),
        (["--size", "0"], "size must be"),
        (["--update", "(p)(q)"], "leaves out Growth"),
    ],
)
def test_bad_options(options, message, cli, bnet):
    outcome = cli("screen", bnet(";".join(f"{n}, {r}" for n, r in SWITCH.items())), *options)
    assert outcome.status == 2 and message in outcome.err


def test_files_hold_every_row_and_the_terminal_every_phenotype(cli, tmp_path):
    path = tmp_path / "screen.csv"
    options = ("--avoid", "Drug_Resistance", "--size", 2, "--exclude", "E2F1,Sp1", "--csv", path)
    found = cli("screen", "nsclc9", *options, "--json").json
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert len(rows) == len(found["interventions"]) == 98
    assert [float(row["share_Apoptosis"]) for row in rows] == [
        row["shares"]["Apoptosis"] for row in found["interventions"]
    ]
    out = cli("screen", "nsclc9", *options).out
    assert "Senescence" in out and "no better than" in out and "86 more rows" in out
