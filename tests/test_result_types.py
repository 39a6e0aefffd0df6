"""Whatever a result leads to is exported, and each share in it is an `Estimate`."""

import json
from collections.abc import Mapping, Sequence

import numpy as np
import pytest
from report_results import KINDS, results

import boolsift
from boolsift import Estimate

NO_SHARES = {
    *("basin_mean", "basin_sd", "effective_samples", "max_drift", "times", "begin", "end"),
    *("score", "changes", "effect", "value", "mean_change", "threshold", "weights"),
}
"""Other attributes with plain floats: sizes, times, limits, and scores or differences."""
UNEXPORTED = {
    *("network", "models", "core", "source", "fitted", "provenance", "arguments", "outcome"),
    *("base", "matching", "experiment", "experiments"),
}
"""Attributes that the walk leaves alone, since they hold what was put in, or inner workings."""


def walk(value, path, seen):
    """Yield each object and number that the public attributes lead to, with its path."""
    if isinstance(value, float):
        yield path, value
    elif isinstance(value, Mapping):
        for item in value.values():
            yield from walk(item, path, seen)
    elif isinstance(value, Sequence) and not isinstance(value, str) and not is_record(value):
        for item in list(value)[:5]:
            yield from walk(item, path, seen)
    elif type(value).__module__.startswith("boolsift.") and id(value) not in seen:
        seen[id(value)] = value
        if type(value).__name__ != "Conditions":
            yield path, value
            for name in set(dir(value)) - UNEXPORTED:
                if not name.startswith("_") and "interval" not in name:
                    yield from walk(getattr(value, name), (*path, name), seen)


def is_record(value):
    return hasattr(value, "_fields") or isinstance(value, boolsift.Result)


def parts(kind):
    return list(walk(results()[kind], (kind,), {}))


ANALYSES = [kind for kind in KINDS if kind not in ("network", "paper")]


@pytest.mark.parametrize("kind", ANALYSES)
def test_every_share_is_an_estimate(kind):
    plain = {path for path, value in parts(kind) if type(value) is float}
    assert {path for path in plain if path[-1] not in NO_SHARES} == set()


@pytest.mark.parametrize("kind", ANALYSES)
def test_every_type_in_a_result_is_exported(kind):
    types = {type(value) for _, value in parts(kind)} - {float}
    assert {t for t in types if getattr(boolsift, t.__name__, None) is not t} == set()


@pytest.mark.parametrize("kind", KINDS)
def test_a_dict_has_only_plain_numbers(kind):
    found = walk(results()[kind].to_dict(), (kind,), {})
    assert {type(value) for _, value in found} <= {float}


@pytest.mark.parametrize("kind", ["attractors", "sampled"])
def test_a_share_serves_as_a_float_and_as_a_pair(kind):
    shares = [attractor.share for attractor in results()[kind]]
    plain, share = [float(each) for each in shares], shares[0]
    assert shares == plain and {"a": share} == {"a": plain[0]} and plain[0] in {share}
    assert (sorted(shares), sum(shares)) == (sorted(plain), sum(plain))
    assert json.dumps(shares) == json.dumps(plain)
    assert f"{share} {share:.1%}" == f"{plain[0]} {plain[0]:.1%}"
    value, interval = share
    assert (value, interval) == (share[0], share[1]) == (plain[0], results()[kind][0].interval)
    assert np.array(shares).dtype == float and np.array(shares).tolist() == plain


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_pandas_takes_a_share_for_one_number(rows):
    pandas = pytest.importorskip("pandas")
    share, frame = Estimate.sampled(1, 4), pandas.DataFrame({"x": range(rows)})
    for column in (
        frame.assign(y=share).y,
        frame.assign(y=[share] * rows).y,
        pandas.DataFrame({"x": range(rows), "y": share}).y,
        pandas.Series(share, index=frame.index),
        frame.x * 0 + share,
    ):
        assert column.dtype == float and column.tolist() == [0.25] * rows
