"""The door, on models whose attractors are too many to list or whose basins too hard to count."""

import subprocess
import sys
from fractions import Fraction

import pytest

import boolsift
from boolsift import Network
from boolsift.analysis.shared.conditions import prepare
from boolsift.engines import counts
from boolsift.engines.deterministic import reuse, share_queue, symbolic
from boolsift.engines.deterministic import solve as strategy
from boolsift.engines.solve import DEFAULT_SAMPLES, has_too_many_inputs, solve
from boolsift.engines.system import System
from boolsift.errors import Interrupted
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget

RULES = {
    "any": " | ".join(f"i{k}" for k in range(20)),
    "both": "i0 & i1",
    "latch": "latch & i2 | i3",
    "p": "!q & i4",
    "q": "!p",
}
WATCHED = {name: name for name in ("any", "both", "latch", "p")}


def many_inputs(**conditions):
    rules = RULES | {f"i{k}": f"i{k}" for k in range(20)}
    return System.of(*prepare(Network(rules, phenotypes=WATCHED), **conditions), activity=True)


SHARES = {0: 1 - Fraction(1, 2**20), 1: Fraction(1, 4), 2: Fraction(5, 8), 3: Fraction(1, 8)}
FIXED_POINTS = 2**17 * 5 * 3  # The latch has 5 over its two inputs, and the switch 3 over its one.


def test_free_inputs_leave_every_share_exact():
    outcome = solve(many_inputs(), Limits(Budget(600)))
    assert (outcome.exact, outcome.stopped_by, outcome.total) == (False, "inputs", DEFAULT_SAMPLES)
    assert outcome.counted == SHARES
    assert all(a.low >= SHARES[i] for i, a in enumerate(outcome.activity[-4:]))
    assert outcome.fixed_point_count == FIXED_POINTS


def test_free_inputs_are_weighed_by_the_start():
    inputs = {f"i{k}": 0.25 for k in range(20)}
    outcome = solve(many_inputs(start={**inputs, "latch": 1, "p": 1}), Limits(), samples=64)
    on = Fraction(1, 4)
    assert outcome.counted == {0: 1 - (1 - on) ** 20, 1: on**2, 2: 1 - (1 - on) ** 2, 3: on}
    assert outcome.total == 64


def test_inputs_that_the_start_fixes_are_not_too_many():
    system = many_inputs(start={"i0": 1, "i1": "random"})
    assert not has_too_many_inputs(system) and solve(system, Limits()).exact
    with pytest.raises(OverBudget, match="inputs"):
        solve(many_inputs(), Limits(), engine="symbolic")


def test_hard_counts_move_to_other_processes(monkeypatch):
    monkeypatch.setattr(share_queue, "_QUICK_EFFORT", 0)
    monkeypatch.setattr(counts, "_QUICK_EFFORT", 0)
    outcome = solve(many_inputs(), Limits(Budget(600)), samples=64, jobs=2)
    assert (outcome.counted, outcome.fixed_point_count) == (SHARES, FIXED_POINTS)


def test_a_fixed_effort_counts_shares_only_if_asked():
    def counted(effort, **options):
        return solve(many_inputs(), Limits(effort=effort), samples=64, **options).counted

    assert counted(2e4) == counted(0, count=True) == {}
    assert counted(2e4, count=True) == SHARES
    reuse._share.cache_clear()
    for effort in (100, 300, 1000):
        assert counted(effort, count=True) == counted(effort, count=True)


def test_asynchronous_shares_that_follow_from_the_inputs_are_exact():
    outcome = solve(many_inputs(update="async"), Limits(Budget(600)), samples=64)
    assert outcome.counted == {0: SHARES[0], 1: SHARES[1]}
    assert [a.exact for a in outcome.activity[-4:]] == [True, True, False, False]
    assert (outcome.stopped_by, outcome.fixed_point_count) == ("inputs", FIXED_POINTS)


@pytest.fixture
def hard(monkeypatch):
    """A model whose attractors are found, and whose basins take for ever, in `long`."""

    def count(self, part, limits, isolate):
        if isolate:
            system.long()
        raise OverBudget("time" if isolate else "effort")

    class system:
        of = System.of(*prepare(boolsift.load("nsclc31")))
        long = staticmethod(lambda: None)

    monkeypatch.setattr(symbolic.Symbolic, "_count", count)
    monkeypatch.setattr(strategy.exhaustive, "MAX_SIZE", 0)
    monkeypatch.setattr(counts.ExactFigures, "quickly", lambda *_: None)
    monkeypatch.setattr(share_queue.Shares, "thoroughly", lambda *_: None)
    return system


def half_width(outcome):
    shares = map(outcome.estimate, outcome.weights.values())
    return max(max(share.high - share, share - share.low) for share in shares)


def test_a_failed_exact_attempt_leaves_time_to_sharpen_the_sample(hard, monkeypatch):
    monkeypatch.setattr(strategy, "DEFAULT_PRECISION", 1e-3)
    outcome = solve(hard.of, Limits())
    assert (outcome.complete, outcome.stopped_by) == (True, "time")
    assert 8e-4 < half_width(outcome) <= 1e-3
    assert solve(hard.of, Limits(), samples=100_000).total == 100_000


def test_a_precision_spares_the_long_exact_attempt(hard):
    hard.long = lambda: pytest.fail("the long attempt began")
    outcome = solve(hard.of, Limits(), precision=2e-3)
    assert (outcome.complete, outcome.stopped_by) == (True, None)
    assert 1.5e-3 < half_width(outcome) <= 2e-3


def test_the_first_sample_is_shown_and_outlasts_ctrl_c(hard):
    def interrupt():
        raise KeyboardInterrupt

    shown, hard.long = [], interrupt
    with progress.Monitor(shown.append), pytest.raises(Interrupted) as stop:
        solve(hard.of, Limits(), names=["First"])
    best = stop.value.best
    assert (best.stopped_by, best.total, best.complete) == ("interrupt", DEFAULT_SAMPLES, True)
    assert shown[-1].status.startswith(f"so far: First {100 * best.shares[0]:.2f} ± 0.")


def test_a_model_that_is_exact_at_once_loads_no_numpy():
    script = """if True:
        import sys, boolsift
        network = boolsift.load("nsclc31")
        assert boolsift.attractors(network).exact
        assert boolsift.attractors(network, start="DNA_Damage=0.3,p53=random").exact
        assert "numpy" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
