"""Watching and cancelling an analysis, and calls in several threads."""

import inspect
import pickle
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import psutil
import pytest
from test_limits import chaotic

import boolsift
from boolsift import Cancelled, Monitor, Network
from boolsift.runtime import progress
from boolsift.runtime.budget import Abandoned, Budget, Limits
from boolsift.runtime.calls import in_this_call
from boolsift.runtime.threads import thread_map

HARD = chaotic(150).with_phenotypes({"Goal": "n0"})
ROWS = [{"fix": f"n{i}=1", "expect": "Goal up"} for i in range(1, 100)]
LONG = {
    "info": lambda: boolsift.info(HARD, max_circuits=10**12, time_limit=600),
    "simulate": lambda: boolsift.simulate(HARD, start="random", steps=600_000),
    "attractors": lambda: boolsift.attractors(HARD),
    "attractors async": lambda: boolsift.attractors(HARD, update="async"),
    "timecourse": lambda: boolsift.timecourse(HARD, update="async", samples=10**8),
    "trap_spaces": lambda: boolsift.trap_spaces(
        Network({f"n{i}": f"n{i}" for i in range(40)}), limit=10**9
    ),
    "check": lambda: boolsift.check(HARD, ROWS),
    "cohort": lambda: boolsift.cohort(
        HARD, mutations=[{"": i, f"n{i}": 1} for i in range(1, 100)], update="async", at=1000
    ),
    "census": lambda: boolsift.census(boolsift.load("nsclc31"), samples=10**8),
    "count_classes": lambda: boolsift.count_classes(HARD),
    "prove": lambda: boolsift.prove(HARD),
    "reduce": lambda: boolsift.reduce(HARD),
    "compare": lambda: boolsift.compare(HARD, HARD.knock_out("n1")),
    "fit": lambda: boolsift.fit(boolsift.load("nsclc31"), grammar="complete"),
    "fit observed": lambda: boolsift.fit(HARD, observed=ROWS),
    "screen": lambda: boolsift.screen(boolsift.load("nsclc31"), size=3),
    "control": lambda: boolsift.control(HARD, goal="Goal", size=4),
    "analyze": lambda: boolsift.analyze(HARD),
    "reproduce_paper": lambda: boolsift.reproduce_paper(),
}


def test_the_long_calls_cover_every_analysis():
    analyses = {
        name
        for name in boolsift.__all__
        if callable(value := getattr(boolsift, name))
        and hasattr(value, "__wrapped__")
        and "time_limit" in inspect.signature(value).parameters
    }
    assert analyses == {name.split()[0] for name in LONG}


@pytest.mark.parametrize("name", LONG)
def test_another_thread_cancels_any_analysis(name):
    """Left alone, most of them would take a minute or more."""
    before, began = set(psutil.Process().children()), time.monotonic()
    with Monitor() as monitor:
        threading.Timer(0.01 if name == "reproduce_paper" else 0.5, monitor.cancel).start()
        try:
            result = LONG[name]()
        except Cancelled:
            result = None
    assert monitor.cancelled and time.monotonic() - began < 45
    assert set(psutil.Process().children()) <= before
    if result is not None:
        assert result.stopped_by == result.to_dict()["stopped_by"] == "cancel"
        text = " ".join(str(result).lower().split())
        assert "cancelled" in text
        assert "time ran out" not in text and "raise time_limit" not in text


def test_a_cancelled_call_gives_its_best_answer_and_spoils_no_other():
    network = boolsift.load("nsclc9")
    with Monitor(lambda report: report.done and monitor.cancel()) as monitor:
        course = boolsift.timecourse(network, update="async", samples=10**9)
        with pytest.raises(Cancelled):
            boolsift.attractors(network)
        with Monitor(), pytest.raises(boolsift.LimitError, match="cancelled"):
            boolsift.attractors(network)
        with ThreadPoolExecutor(1) as other:
            assert other.submit(boolsift.attractors, network).result().exact
    assert 0 < course.runs < 10**9 and not course.complete
    assert course.notes[-1] == f"The work was cancelled after {course.runs:,} of {10**9:,} runs."
    assert boolsift.attractors(network).stopped_by is None


def test_cancelling_leaves_a_checkpoint_that_gives_the_full_answer(tmp_path):
    network, path = boolsift.load("nsclc14"), tmp_path / "census.db"
    with Monitor(lambda report: report.done and monitor.cancel()) as monitor:
        assert boolsift.census(network, samples=120_000, checkpoint=path).samples < 120_000
    resumed = boolsift.census(network, samples=120_000, checkpoint=path)
    assert resumed.to_dict() == boolsift.census(network, samples=120_000).to_dict()


def test_cancelling_ends_deadlines_in_helper_threads_but_cuts_no_fixed_effort_short():
    """An engine remembers what a fixed effort could not do, so it must not seem to have failed."""
    with Monitor() as monitor, progress.monitored_call():
        endless, fixed = Budget(float("inf")), Limits(effort=10)
        monitor.cancel()
        assert list(thread_map(lambda _: endless.expired, range(2), jobs=2)) == [True, True]
        assert not fixed.budget.part(0.5).expired
        with pytest.raises(Abandoned):
            while True:
                fixed.spend()
                time.sleep(0.05)


def test_progress_is_reported_from_start_to_finish():
    reports = []
    with Monitor(reports.append):
        found = boolsift.census(boolsift.load("nsclc9"), jobs=1)
    solving = [report for report in reports if report.task == "Solving every class"]
    assert (solving[0].done, solving[-1].done) == (0, found.classes)
    assert [report.finished for report in solving] == [False] * (len(solving) - 1) + [True]


def test_only_the_outermost_task_is_reported():
    reports = []
    with Monitor(reports.append), progress.task("outer"):
        with progress.task("inner"):
            progress.status("hidden")
        progress.status("50%")
    assert {(report.task, report.status) for report in reports} == {("outer", ""), ("outer", "50%")}


def test_compiling_stops_the_clocks_of_its_own_call_and_of_those_that_wait_for_it():
    import numba

    from boolsift.engines.gates import lanes  # noqa: F401

    compiling, release = threading.Event(), threading.Event()

    def slow_to_compile():
        pass

    @numba.extending.overload(slow_to_compile)
    def _():
        compiling.set()
        release.wait(60)
        return lambda: None

    def in_a_new_call(work):
        with progress.monitored_call():
            return Budget(600), threads.submit(in_this_call(numba.njit(work)))

    with ThreadPoolExecutor(2) as threads, progress.monitored_call():
        try:
            own, _ = in_a_new_call(lambda: slow_to_compile())
            assert compiling.wait(60)
            (waiting, _), other = in_a_new_call(lambda: 1), Budget(600)
            for _ in range(200):  # Until the second thread has come to the compiler's lock.
                before = [budget.remaining for budget in (own, waiting, other)]
                time.sleep(0.05)
                if waiting.remaining == before[1]:
                    break
            assert [own.remaining, waiting.remaining] == before[:2]
            assert other.remaining < before[2]
        finally:
            release.set()


def test_analyze_silences_no_warning_of_another_thread(bnet):
    path = bnet("targets, factors; Signal, Signal; A, Signall")
    counts = []

    def load_elsewhere(report):
        before = len(caught)
        thread = threading.Thread(target=boolsift.load, args=[path])
        thread.start()
        thread.join()
        counts.append(len(caught) - before)

    with warnings.catch_warnings(record=True) as caught, Monitor(load_elsewhere):
        warnings.simplefilter("always", boolsift.BoolsiftWarning)
        boolsift.analyze(boolsift.load("example3"), jobs=1)
    assert len(counts) > 4 and min(counts) > 0


@pytest.mark.filterwarnings("error")
def test_pages_drawn_in_two_threads_are_alike_and_change_no_settings():
    found = boolsift.attractors(Network({"基因": "!q", "q": '!"基因"'}))
    alone = found.to_html()

    def settings():  # Reading the backend would choose one.
        drawing = {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}
        return drawing, list(warnings.filters)

    with matplotlib.rc_context({"font.size": 17}), ThreadPoolExecutor(2) as threads:
        before = settings()
        pages = [threads.submit(draw) for draw in (found.to_html, found.plot, found.to_html)]
        assert pages[0].result() == pages[2].result() == alone
        pages[1].result()
        assert settings() == before


def test_an_analysis_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(boolsift.attractors)) is boolsift.attractors
