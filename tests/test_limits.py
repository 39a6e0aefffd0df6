"""What happens when a model is too much for the exact engines."""

import contextlib
import random
import signal
import subprocess
import sys
import time
import types

import naive
import psutil
import pytest

import boolsift
from boolsift import Network
from boolsift.engines.deterministic import bdd, sat, symbolic
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.runtime import calls, progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.workers import isolated


def chaotic(size, seed=1):
    """Three regulators a node and random truth tables."""
    rng, names = random.Random(seed), [f"n{i}" for i in range(size)]
    rules = {}
    for name in names:
        rows = rng.sample(list(naive.assignments(rng.sample(names, 3))), 4)
        terms = (" & ".join("!" * (1 - bit) + n for n, bit in row.items()) for row in rows)
        rules[name] = " | ".join(terms)
    return Network(rules)


def test_intervals_cover_the_exact_shares():
    network = boolsift.load("nsclc31")
    exact = boolsift.attractors(network)
    shares = {a.states: a.share for a in exact if a.share > 0.01}
    covered = []
    for seed in range(150):
        found = boolsift.attractors(network, engine="sampling", samples=1000, seed=seed, jobs=1)
        covered += [a.interval[0] <= shares[a.states] <= a.interval[1] for a in found
                    if a.states in shares]  # fmt: skip
        low, high = found.phenotype_shares["Proliferation"].interval
        covered.append(low <= exact.phenotype_shares["Proliferation"].value <= high)
    assert 0.93 < sum(covered) / len(covered) < 0.985


@pytest.mark.parametrize("samples", [1, 63, 64, 65, 1024, 1025])
def test_a_sample_counts_each_run_once(samples):
    found = boolsift.attractors(boolsift.load("example3"), engine="sampling", samples=samples)
    assert found.samples == samples
    assert sum(round(a.share * samples) for a in found) == samples


def test_a_sample_replays_from_its_provenance_on_any_number_of_cores():
    network = boolsift.load("nsclc31")
    first = boolsift.attractors(network, engine="sampling", samples=5000, seed=7, jobs=1)
    again = boolsift.attractors(network, engine="sampling", jobs=3, **first.provenance.parameters)
    other = boolsift.attractors(network, engine="sampling", samples=5000, seed=8)
    assert again == first
    assert other.attractors != first.attractors


def test_sampling_handles_thousands_of_nodes():
    rules = {"a": "!b", "b": "!a", "n0": "a"}
    rules |= {f"n{i}": f"n{i // 2} & n{i // 3}" for i in range(1, 3000)}
    found = boolsift.attractors(Network(rules, phenotypes={}), engine="sampling", samples=4096)
    assert [a.size for a in found] == [2, 1, 1]
    assert [a.share for a in found] == pytest.approx([0.5, 0.25, 0.25], abs=0.03)


def test_basins_are_sampled_when_only_they_are_out_of_reach(monkeypatch):
    def give_up(*_):
        raise OverBudget("memory")

    network = boolsift.load("nsclc31")
    exact = {a.states: a.share for a in boolsift.attractors(network)}
    monkeypatch.setattr(symbolic.Symbolic, "_count", give_up)
    monkeypatch.setattr("boolsift.engines.deterministic.exhaustive.sweep", give_up)
    found = boolsift.attractors(network, samples=2048)
    assert (found.complete, found.exact, found.stopped_by) == (True, False, "memory")
    assert {a.states: a.share for a in found} == pytest.approx(exact, abs=0.04)
    assert any(a.share == 0 < a.interval[1] for a in found)
    assert "No attractor is missing" in str(found)


def test_everything_is_sampled_when_time_runs_out():
    found = boolsift.attractors(chaotic(70), time_limit=0.5)
    assert (found.complete, found.exact, found.stopped_by) == (False, False, "time")
    assert "may be missing" in " ".join(found.notes)


def test_an_exact_engine_asked_for_by_name_never_samples(cli, tmp_path):
    boolsift.save(chaotic(70), tmp_path / "m.bnet")
    for engine in ("symbolic", "exhaustive"):
        outcome = cli("attractors", tmp_path / "m.bnet", "--engine", engine, "--time-limit", 0.2)
        assert (outcome.status, outcome.out) == (1, "")
        assert "limit left no answer" in outcome.err


def test_runs_that_never_settle_are_reported(cli, tmp_path):
    boolsift.save(chaotic(400), tmp_path / "m.bnet")
    sampling = ("--engine", "sampling", "--samples", 100, "--time-limit", 1)
    outcome = cli("attractors", tmp_path / "m.bnet", *sampling)
    assert outcome.status == 1
    assert "100 runs reached no attractor" in outcome.out


def test_many_free_inputs_still_give_phenotype_shares():
    on, off = (" | ".join(f"{kind}{i}" for i in range(20)) for kind in "ab")
    network = Network({"t": f"({on}) & !({off})", "half": "a0", "quarter": "a1 & b1"})
    with pytest.warns(boolsift.BoolsiftWarning, match=r"at least 2\^40 attractors.*fix"):
        found = boolsift.attractors(network, samples=20_000)
    assert not found.complete and len(found) < 20_000
    assert any("far rarer than their shares" in note for note in found.notes)
    shares = {name: share.value for name, share in found.phenotype_shares.items()}
    assert shares == pytest.approx({"t": 0, "half": 0.5, "quarter": 0.25}, abs=0.015)


def test_hard_parts_move_to_other_processes(monkeypatch):
    network = boolsift.load("nsclc29").fix(DNA_Damage=1)
    expected = boolsift.attractors(network, engine="exhaustive").attractors
    monkeypatch.setattr(symbolic, "IN_PROCESS_EFFORT", 1)
    assert boolsift.attractors(network, engine="symbolic", jobs=2).attractors == expected


@pytest.mark.parametrize("local", [True, False])
def test_basins_survive_full_tables(local):
    circuit = compile_network(chaotic(15, seed=4))
    expected = solve(System.unwatched(circuit), Limits(), engine="exact").by_cycle
    assert len(expected) > 2
    with pytest.raises(OverBudget, match="memory"):
        bdd.count_basins(circuit, list(expected), Limits(), [200], local)
    counts = bdd.count_basins(circuit, list(expected), Limits(), [200, 4000, 1 << 16], local)
    assert counts == list(expected.values())


def test_sat_finds_what_simulation_cannot():
    names = [f"n{i}" for i in range(60)]  # All on is fixed, and nothing else leads there.
    circuit = compile_network(Network(dict.fromkeys(names, " & ".join(names))))
    assert sorted(sat.find_cycles(circuit, Limits())) == [(0,), (2**60 - 1,)]
    assert sat.other_cycle(circuit, [(0,)], Limits()) == (2**60 - 1,)
    assert sat.other_cycle(circuit, [(0,), (2**60 - 1,)], Limits()) is None


def test_an_isolated_call_is_killed_at_its_limits():
    with pytest.raises(OverBudget, match="time"):
        isolated(time.sleep, 600, budget=Budget(0.3))
    with pytest.raises(OverBudget, match="memory"):
        isolated(time.sleep, 600, budget=Budget(60), memory=1)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(("size", "engine"), [(70, "symbolic"), (42, "exhaustive")])
def test_ctrl_c_stops_a_command_and_its_workers(tmp_path, size, engine):
    boolsift.save(chaotic(size), tmp_path / "m.bnet")
    command = [sys.executable, "-m", "boolsift", "attractors", tmp_path / "m.bnet"]
    process = psutil.Popen(
        [*command, "--engine", engine, "--time-limit", "600"],
        stderr=subprocess.PIPE,
    )
    try:
        while process.cpu_times().user < 1.5 and not process.children():
            assert process.poll() is None
            time.sleep(0.05)
        workers = process.children()
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    finally:
        with contextlib.suppress(psutil.Error):
            process.kill()
    assert process.returncode == 130
    assert not psutil.wait_procs(workers, timeout=10)[1]


@pytest.mark.parametrize(
    ("in_destructor", "status", "reported"),
    [("signal.raise_signal(signal.SIGINT)", 130, False), ("1 / 0", 0, True)],
)
def test_ctrl_c_is_not_lost_in_a_destructor(bnet, in_destructor, status, reported):
    """Python discards what a destructor raises. This one runs as the command opens its model."""
    script = f"""if True:
        import signal, sys, threading
        from boolsift.cli.app import run
        lock = threading.Lock()
        class Garbage:
            def __del__(self):
                {in_destructor}
        def on_event(event, arguments):
            if event == "open" and str(arguments[0]) == sys.argv[2]:
                with threading.Condition(lock):
                    Garbage()
        on_event.__cantrace__ = True  # Or else Python would hide it from profilers.
        sys.addaudithook(on_event)
        try:
            run()
        finally:
            assert not lock.locked()
    """
    command = [sys.executable, "-c", script, "simulate", bnet("targets, factors; A, !A")]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "Traceback" in done.stderr) == (status, reported), done.stderr
    assert bool(done.stdout) == (status == 0)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_sat_search_can_be_interrupted_again_and_again():
    script = """if True:
        import os, subprocess
        from pysat.examples.genhard import PHP
        from pysat.solvers import Solver
        from boolsift.runtime.solvers import decide
        for _ in range(3):
            with Solver(name="cadical195", bootstrap_with=PHP(14).clauses) as solver:
                try:
                    subprocess.Popen(["sh", "-c", f"sleep 0.2; kill -INT {os.getpid()}"])
                    decide(solver)
                except KeyboardInterrupt:
                    print("stopped")
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert done.stdout.split() == [b"stopped"] * 3, done.stderr


def test_compiling_uses_up_no_time_limit(monkeypatch):
    import numba

    from boolsift.engines.gates import lanes  # noqa: F401

    now = [time.monotonic()]

    def slow_to_compile():
        pass

    @numba.extending.overload(slow_to_compile)
    def _():
        now[0] += 1000
        return lambda: None

    monkeypatch.setattr(calls, "time", types.SimpleNamespace(monotonic=lambda: now[0]))
    with progress.monitored_call():
        limit = Budget(10)
        numba.njit(lambda: slow_to_compile())()
    now[0] += 4
    assert limit.remaining == pytest.approx(6)
