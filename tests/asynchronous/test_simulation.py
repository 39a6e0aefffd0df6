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
