"""Results do not depend on where, or in how many goes, the chunks run."""

import contextlib
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

from boolsift import InputError, Network, fit, load

JOBS = {
    "singles": (load("nsclc9"), {"grammar": "paper"}),
    "pairs": (
        Network({"a": "b", "b": "a", "c": "d", "d": "c"}),
        {"drop_fixed_points": ["0011", "1100"], "rank": 30},
    ),
    "sampled": (load("nsclc14"), {"nodes": "BMI1", "rank": 3, "seed": 5}),
}


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("name", JOBS)
def test_any_place_gives_the_same_result(name, processes):
    network, options = JOBS[name]
    alone = fit(network, jobs=1, **options).to_dict()
    assert alone["ranked"] and alone["exact"] == (name != "sampled")
    with ThreadPoolExecutor(3) as threads:
        assert fit(network, executor=threads, **options).to_dict() == alone
    assert fit(network, executor=processes, **options).to_dict() == alone


class Failing(Executor):
    """Runs so many chunks, and then fails."""

    def __init__(self, allowed=None):
        self.allowed, self.done = allowed, 0

    def submit(self, work, *args):
        future = Future()
        if self.done == self.allowed:
            future.set_exception(InterruptedError())
        else:
            future.set_result(work(*args))
            self.done += 1
        return future


@pytest.mark.parametrize("name", JOBS)
def test_a_run_resumes_after_any_chunk(name, tmp_path):
    network, options = JOBS[name]
    steady = Failing()
    whole = fit(network, executor=steady, **options).to_dict()
    result, runs = None, []
    while result is None and len(runs) <= steady.done:
        runs.append(Failing(1))
        with contextlib.suppress(InterruptedError):
            result = fit(network, executor=runs[-1], checkpoint=tmp_path / "fit.db", **options)
    assert result.to_dict() == whole
    assert 3 < sum(run.done for run in runs) <= steady.done


def test_a_checkpoint_serves_one_search_and_any_ranking(tmp_path):
    options = {"checkpoint": tmp_path / "fit.db", "grammar": "paper"}
    assert fit(load("nsclc9"), rank=1, **options).ranked == 1
    assert fit(load("nsclc9"), **options).ranked == 5
    with pytest.raises(InputError):
        fit(load("nsclc9"), forbid="p53", **options)


def test_a_deadline_is_reported():
    rules = {"p": "q", "q": "p"} | {f"x{i}": "p & q" for i in range(500)}
    result = fit(Network(rules), time_limit=0.3, jobs=1)
    assert (result.complete, result.stopped_by) == (False, "time")
    assert result.status == ("repaired" if result.rules else "cut short")
    assert "time_limit" in " ".join(result.notes)
