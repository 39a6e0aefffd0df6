import itertools
import random

import naive
import naive_async
import naive_time
import numpy as np
import pytest

from boolsift import Network
from boolsift.analysis.shared.conditions import prepare
from boolsift.engines.asynchronous import events, run_kernels, standalone
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.simulation import Simulator
from boolsift.engines.gates.compile import to_text
from boolsift.engines.system import System
from boolsift.errors import Interrupted
from boolsift.runtime.budget import Budget


def simulator(network, start=None, rates=None, *, effort=1e7, **options):
    system = System.of(*prepare(network, update="async", start=start, rates=rates))
    catalogue = Catalogue(system.circuit, system.watch)
    return Simulator(
        catalogue, Budget(), effort=effort, start=system.start, rates=system.rates, **options
    )


def near(figure, truth):
    """Within twice the 95% interval, which chance alone all but never leaves."""
    return 2 * figure.low - figure - 1e-7 <= truth <= 2 * figure.high - figure + 1e-7


@pytest.mark.parametrize("seed", range(24))
def test_shares_and_activities_follow_the_start_and_the_rates(seed, monkeypatch):
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, 5)
    start = naive_time.random_start(rng, rules)
    rates = naive_time.random_rates(rng, rules, 0.7) if seed % 3 else None
    if seed % 2:
        monkeypatch.setattr(events, "_TABLE_INPUTS", 2)
    network = Network(rules, phenotypes=phenotypes)
    population = naive_time.Population(rules, start, rates)
    ends = population.long_run()
    outcome = simulator(network, start, rates, seed=seed).sample(4000, activity=True)
    assert not outcome.unsettled
    for terminal, weight in outcome.weights.items():
        truth = sum(ends[int(state, 2)] for state in to_text(network, terminal.states))
        assert near(outcome.estimate(weight), truth)
    read_outs = [*network.free, *phenotypes.values()]
    for text, figure in zip(read_outs, outcome.activity, strict=True):
        assert near(figure, ends @ population.truth(text))
        assert figure.high - figure.low < 0.15


def test_activity_is_by_time_and_its_intervals_cover():
    network, rates = Network({"p": "!p", "s": "s"}), {"p": (3, 1)}
    covered = 0
    for seed in range(40):
        runs = simulator(network, rates=rates, seed=seed)
        on, off = sorted(runs.sample(64).weights, key=lambda terminal: -terminal.least)
        (p, s), _ = runs.activities({on: 3 << 80, off: 1 << 80}, 128)
        assert (s.value, s.exact) == (0.75, True)
        assert p.high - p.low < 0.25
        covered += p.low <= 0.75 <= p.high
    assert covered >= 37


def test_a_slow_variable_is_waited_for_or_the_interval_says_nothing():
    network, rates = Network({"p": "!p", "q": "!q"}), {"q": (0.003, 0.001)}
    _, q = simulator(network, "*=0", rates).sample(200, activity=True).activity
    assert near(q, 0.75) and q.high - q.low < 0.3
    rates = {"q": (0.00003, 0.00001)}
    _, q = simulator(network, "*=0", rates, work=1 << 20).sample(200, activity=True).activity
    assert q.interval == (0, 1)


def test_a_switch_that_is_never_seen_to_flip_has_no_narrow_interval():
    """By symmetry it is on half of the time, but it flips only while all 20 others are on."""
    noise = {f"n{i}": f"!n{i}" for i in range(20)}
    every = " & ".join(noise)
    runs = simulator(Network({"x": f"x & !({every}) | !x & {every}", **noise}), "*=0")
    (terminal,) = runs.sample(64).weights
    (x, n0, *_), _ = runs.activities({terminal: 1}, 128)
    assert x.interval == (0, 1)
    assert near(n0, 0.5) and n0.high - n0.low < 0.15


@pytest.mark.parametrize("seed", range(16))
def test_shortcuts_settle_runs_under_stiff_rates_as_the_exact_chain_does(seed):
    """A node flickers a million times as fast as the others, which read it and choose an end."""
    rng = random.Random(seed)
    rules = naive.random_rules(rng, 3) | {"f": "!f & !a & !b"}
    rules |= {
        own: f"{own} | !{other} & (f | {naive.random_rule(rng, list(rules), 2)})"
        for own, other in ("ab", "ba")
    }
    rates = naive_async.random_rates(rng, rules) | {"f": (1e8, 1e8 * rng.uniform(0.1, 10))}
    start, network = {"a": 0, "b": 0, "*": "random"}, Network(rules)
    truth = naive_async.fate(rules, start=start, rates=rates).shares
    outcome = simulator(network, start, rates, seed=seed).sample(1000)
    assert not outcome.unsettled
    for terminal, weight in outcome.weights.items():
        assert near(
            outcome.estimate(weight), truth[tuple(sorted(to_text(network, terminal.states)))]
        )


def test_a_rare_series_of_flips_is_passed_only_by_shortcuts():
    """While f is off for a moment, x, y and z must all go off in turn. Then a and b race."""
    rules = {"f": "!f & z", "x": "f", "y": "x", "z": "y", "a": "a | !z & !b", "b": "b | !z & !a"}
    rates = dict.fromkeys("fxyz", (100, 1)) | {"a": (3, 1)}
    network, start = Network(rules, phenotypes={"A": "a"}), {"*": 1, "a": 0, "b": 0}
    plain = simulator(network, start, rates, shortcuts=False).sample(256)
    assert plain.unsettled > 128
    (share,) = simulator(network, start, rates, precision=0.02).sample(10**6).shares
    assert share.reach <= 0.02
    assert near(share, naive_async.fate(rules, start=start, rates=rates).activity["a"])


def test_a_few_undecided_runs_are_made_up_for_by_more_runs():
    rules = {"f": "!f", "a": "a | !b", "b": "b | !a"}
    start = {"a": 0.5, "b": 0.98, "f": 0}
    network = Network(rules, phenotypes={"A": "a"})
    runs = simulator(network, start, {"f": (1e9, 1e9)}, precision=0.03, shortcuts=False)
    outcome = runs.sample(10**6)
    assert outcome.unsettled and outcome.shares[0].reach <= 0.03
    assert near(outcome.shares[0], 0.505)


@pytest.mark.parametrize("on_a_graph", [False, True])
def test_a_twin_that_falls_into_another_attractor_is_brought_back(on_a_graph):
    """The attractor 00, 01, 10 has the fixed point 11 in its subspace."""
    network = Network(dict.fromkeys("pq", "p & q | !p & !q"))
    runs = simulator(network, "*=0")
    (terminal,) = (end for end, weight in runs.sample(64).weights.items() if weight)
    for figure in (simulator(network) if on_a_graph else runs).activities({terminal: 1}, 512)[0]:
        assert near(figure, 1 / 3) and figure.reach < 0.03


def test_a_twin_that_is_brought_back_keeps_its_slow_switch_inverted():
    """Any two of the p lead to a fixed point, which resets s. Otherwise s all but never flips."""
    ps = [f"p{n}" for n in range(6)]
    two = f"({' | '.join(map(' & '.join, itertools.combinations(ps, 2)))})"
    inputs = {f"i{n}": f"i{n}" for n in range(7)}
    rules = inputs | dict.fromkeys(ps, f"{two} | !({' | '.join(ps)})")
    rules |= {"t": f"!t & !{two}", "s": f"!{two} & (s & !t | !s & t)"}
    start = dict.fromkeys(inputs, 0.5) | {"*": 0}
    runs = simulator(Network(rules), start, {"t": (1e-9, 1)}, work=1 << 22)
    ends = [end for end, weight in runs.sample(2000).weights.items() if weight]
    s = runs.activities(dict.fromkeys(ends, 1), 256)[0][-1]
    assert s.low <= 0.5 <= s.high


def test_unsettled_runs_whose_phenotype_is_certain_count_towards_its_precision():
    """A quarter of the runs rest with P, and a quarter flicker with it in no proven attractor."""
    rules = {"p": "p", "q": "q", "f": "!f & p & q"}
    runs = simulator(Network(rules, phenotypes={"P": "p"}), effort=0, work=1, precision=0.004)
    outcome = runs.sample(10**6)
    assert outcome.unsettled and outcome.shares[0].reach <= 0.004


def test_a_rare_attractor_that_mixes_slowly_gets_longer_runs():
    network = Network({"s": "s", "f": "!f", "q": "!q & s"}, phenotypes={"Q": "q"})
    start, rates = {"s": 0.03, "q": 0, "f": 0}, {"q": (6e-5, 2e-5)}
    figure = (
        simulator(network, start, rates, precision=0.02).sample(10**6, activity=True).activity[3]
    )
    assert near(figure, 0.03 * 0.75) and figure.reach <= 0.02


def test_attractors_with_a_single_twin_are_not_taken_to_have_mixed():
    """Many of the twins start with q as their run has it, and so agree from the first."""
    network = Network(
        {f"i{n}": f"i{n}" for n in range(7)} | {"f": "q", "g": "f", "q": "!q"},
        phenotypes={"Q": "q"},
    )
    runs = simulator(network, "q=0,*=random", {"q": (2e-5, 5e-7)}, precision=0.05)
    ends = [end for end, weight in runs.sample(2000).weights.items() if weight]
    q = runs.activities(dict.fromkeys(ends, 1), 256)[0][-1]
    assert near(q, 40 / 41) and q.reach < 0.15


def test_unsettled_runs_widen_the_activity_in_full():
    outcome = simulator(Network({"p": "!p"}), effort=0, work=1).sample(500, activity=True)
    assert outcome.unsettled == 500
    assert outcome.activity[0].interval == (0, 1)
    assert outcome.activity[0].value == pytest.approx(0.5, abs=0.03)


def test_the_cores_do_not_change_the_outcome():
    rng = random.Random(5)
    rules = naive.random_rules(rng, 8) | {"p": "!p"}
    rates = naive_time.random_rates(rng, rules, 0.3)
    one, three = (
        simulator(Network(rules), rates=rates, jobs=jobs).sample(3000, activity=True)
        for jobs in (1, 3)
    )
    assert one == three


def test_runs_stop_at_the_precision_wanted():
    outcome = simulator(Network({"p": "!q", "q": "!p"}), precision=0.004).sample(10**9)
    assert 60_000 <= outcome.total < 80_000
    assert outcome.stopped_by is None


def test_ctrl_c_gives_the_groups_that_were_finished(monkeypatch):
    runs = simulator(Network({"p": "!q", "q": "!p"}))
    draw = runs._draw

    def interrupt(first, count):
        if first > 20_000:
            raise KeyboardInterrupt
        return draw(first, count)

    monkeypatch.setattr(runs, "_draw", interrupt)
    with pytest.raises(Interrupted) as stop:
        runs.sample(10**6, activity=True)
    assert (stop.value.best.total, stop.value.best.stopped_by) == (32_768, "interrupt")
    assert near(stop.value.best.activity[0], 0.5)


@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 130])
def test_distinct_states_are_numbered_as_they_first_occur(size):
    rng = random.Random(size)
    choices = [rng.getrandbits(size) for _ in range(40)] + [0, 1 << size >> 1]
    states = rng.choices(choices, k=1100)
    columns = run_kernels.gather(events.packed(states, size // 64 * 64 + 64), np.arange(1100), size)
    numbers, found = run_kernels.distinct(columns, 1100)
    found = [int.from_bytes(row.tobytes(), "little") for row in found]
    assert found == list(dict.fromkeys(states))
    assert [found[number] for number in numbers] == states


def test_damaged_machine_code_is_not_run(tmp_path):
    path = tmp_path / "kernels" / "code.bin"
    assert standalone._write(path, b"code") and standalone._read(path) == b"code"
    path.write_bytes(path.read_bytes()[:-1])
    assert standalone._read(path) is None
    assert not standalone._write(path / "below a file", b"code")
