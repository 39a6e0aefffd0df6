"""All that release 0.1.0 offered is still there. `record.py` made the fixtures."""

import copy
import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from released import record
from released.differences import changed, missing, uncorrected

import boolsift
from boolsift.runtime.checkpoint import Checkpoint

RELEASE = Path(__file__).with_name("0.1.0")


def fixture(name):
    raw = (RELEASE / name).read_bytes()
    return json.loads(gzip.decompress(raw) if name.endswith(".gz") else raw)


ANSWERS = fixture("answers.json.gz")
RESUMED = fixture("checkpoints/answers.json.gz")
RELAXED = [("required", False), ("repeats", True), ("default", None), ("default", "None")]
"""A released call survives these. A default may become None, to be told from a given value: the
answers show that it means the same."""


def changed_options(old, new, path):
    """Compare the flags of a command, or the parameters of a function."""
    for name, facts in old.items():
        today = new.get(name, {}).items()
        relaxed = {key for key, value in today if (key, value) in RELAXED}
        kept = {key: value for key, value in facts.items() if key not in relaxed}
        yield from missing({name: kept}, new, path)
    for name in new.keys() - old.keys():
        needed = new[name].get("required") or new[name].get("default") == "required"
        if needed and "VAR" not in new[name].get("kind", ""):
            yield f"{path}/{name}", "is required"


@pytest.mark.parametrize("name", ANSWERS)
def test_commands_give_the_released_answers(name):
    old = ANSWERS[name]
    assert uncorrected(changed(old, record.answer(old["command"]), f"answers/{name}")) == []


@pytest.mark.parametrize("name", RESUMED)
def test_checkpoints_resume_without_computing(name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE / "checkpoints", tmp_path / "copy"))
    stored, asked, get = chunk_keys(f"{name}.db"), set(), Checkpoint.get
    monkeypatch.setattr(Checkpoint, "get", lambda self, key: asked.add(key) or get(self, key))
    monkeypatch.setattr(Checkpoint, "put", lambda self, chunks: computed.extend(chunks))
    old, path, computed = RESUMED[name], f"checkpoints/{name}", []
    new = record.answer(old["command"], "--checkpoint", f"{name}.db")
    chunks = {"unused": len(stored - asked), "computed": len(computed)}
    assert stored
    assert uncorrected(missing({"unused": 0, "computed": 0}, chunks, f"{path}/chunks")) == []
    assert uncorrected(changed(old, new, path, same_draws=True)) == []


def chunk_keys(path):
    with closing(sqlite3.connect(path)) as db:
        return {key for (key,) in db.execute("SELECT key FROM chunks")}


@pytest.mark.parametrize("suffix", record.SUFFIXES)
def test_written_models_open(suffix):
    network, source = boolsift.load(RELEASE / f"nsclc9{suffix}"), boolsift.load("nsclc9")
    assert network.equivalent(source)
    assert network.phenotypes == source.phenotypes


def test_flags_remain():
    new, found = record.flags(), []
    for command, old in fixture("flags.json").items():
        found += changed_options(old, new.get(command, {}), f"flags/{command}")
    assert uncorrected(found) == []


def test_exported_names_and_parameters_remain():
    new, found = record.exports(), []
    for name, old in fixture("exports.json").items():
        assert name in new
        found += missing(old.get("bases"), new[name].get("bases"), f"exports/{name}/bases")
        found += changed_options(old["parameters"], new[name]["parameters"], f"exports/{name}")
    assert uncorrected(found) == []


def test_attributes_of_results_remain():
    roots, found = record.results(), []
    for path, old in fixture("attributes.json").items():
        root, *steps = path.split("/")
        value = roots[root]
        for step in steps:
            value = record.first_item(value) if step == "*" else getattr(value, step, None)
        new = record.members(value)
        found += [(f"attributes/{path}/{name}", "is gone") for name in old if name not in new]
        for name, taken in old.items():
            if taken is not None and name in new:
                found += changed_options(taken, new[name], f"attributes/{path}/{name}")
    assert uncorrected(found) == []


@pytest.mark.parametrize(
    ("name", "place", "value", "noticed"),
    [
        ("attractors", "attractors/0/basin", 1, True),
        ("attractors", "attractors/0/share", 0.5, True),
        ("attractors", "attractors/0/interval", [0, 1], True),
        ("attractors", "attractors/0/pattern", ..., True),
        ("attractors", "attractors/0", ..., True),
        ("attractors", "exact", 1, True),
        ("attractors", "activity", {}, False),
        ("attractors", "notes", ["Other words."], False),
        ("attractors", "notes", None, True),
        ("attractors-sampled", "attractors/0/share", 0.5, False),
        ("attractors-sampled", "attractors/0/share", "half", True),
        ("attractors-sampled", "attractors/1/interval", ..., True),
        ("schedules", "by_cycle_count/9", 1, True),
        ("schedules-sampled", "by_cycle_count/1", ..., False),
        ("fit", "rules/1/robustness", 0.1, True),
        ("screen", "robustness/0/schedules/0/effect", 0.1, False),
        ("screen", "interventions/0/score", 0.1, True),
        ("analyze", "screen/interventions/0/score", 0.1, False),
        ("analyze", "screen/interventions/0/score", ..., True),
    ],
)
def test_the_comparison_notices_what_it_should(name, place, value, noticed):
    old = ANSWERS[name]["json"]
    new = part = copy.deepcopy(old)
    *steps, last = place.split("/")
    for step in steps:
        part = part[int(step) if isinstance(part, list) else step]
    last = int(last) if isinstance(part, list) else last
    if value is ...:
        del part[last]
    else:
        part[last] = value
    assert bool(uncorrected(changed(old, new, name), [])) == noticed
    assert uncorrected(changed(old, new, name), [(f"*/{place.split('/')[0]}", "a test")]) == []
