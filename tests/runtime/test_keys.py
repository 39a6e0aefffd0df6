import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

import boolsift
from boolsift.analysis.schedules import counting
from boolsift.engines.census.tree import Tree
from boolsift.engines.keys import network_key
from boolsift.runtime.budget import Budget
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import Boxed, chosen, fingerprint, tagged


@dataclass
class Unkeyed:
    seed: int = 0


class UnkeyedTuple(NamedTuple):
    seed: int = 0


@dataclass
class Grown:
    """A toy job that has been renamed, and has gained a label and two conditions."""

    seed: int
    label: str = "Working"
    start: object = None
    rates: object = None

    def checkpoint_key(self):
        return tagged("Toy", self.seed, *chosen(start=self.start, rates=self.rates).items())


def test_fingerprints_tell_values_apart():
    values = [0, False, 0.0, None, "0", b"0", [0], [[0]], [0, 0], {0}, {0: 0}, ["a", "b"], ["ab"]]
    values += [np.zeros(2), np.zeros((2, 1)), np.zeros(2, int), Boxed([0]), tagged("a", "b")]
    values += [network_key(boolsift.load(name)) for name in ("nsclc9", "nsclc9_fitted")]
    assert len({fingerprint(value) for value in values}) == len(values)


def test_fingerprints_are_the_same_in_every_process():
    code = "from boolsift.runtime.keys import fingerprint as f; print(f(set('abcdef')).hex())"
    for seed in "12":
        env = {**os.environ, "PYTHONHASHSEED": seed}
        found = subprocess.check_output([sys.executable, "-c", code], env=env, text=True)
        assert found.strip() == fingerprint(set("abcdef")).hex()


@pytest.mark.parametrize(
    "value", [Unkeyed(), UnkeyedTuple(), boolsift.load("example3"), len, np.array([Unkeyed()])]
)
def test_an_object_that_states_no_key_is_refused(value):
    with pytest.raises(TypeError, match="give it a checkpoint_key"):
        fingerprint([{"job": value}])


def test_only_a_chosen_condition_changes_a_key():
    assert fingerprint([Grown(1, label="Other words")]) == fingerprint([tagged("Toy", 1)])
    jobs = [Grown(1), Grown(2), Grown(1, start=0), Grown(1, rates=0), Grown(1, start=0, rates=0)]
    assert len(set(map(fingerprint, jobs))) == len(jobs)


def test_networks_keep_their_released_keys():
    """The hashes in this file come from release 0.1.0, for what `tests/released` cannot reach."""
    derived = boolsift.Network({"p": "!q & (r | 0)", "q": "p", "r": 1, "out": "p"})
    assert fingerprint(network_key(derived)).hex()[:16] == "7ab9f6880c038a86"
    assert fingerprint(network_key(derived.fix(q=0))).hex()[:16] == "ce6161e588a7c848"


def test_an_estimated_count_keeps_its_released_keys(tmp_path):
    """A user reaches this stage only when time runs out."""
    with Runner({}, jobs=1, checkpoint=tmp_path / "run.db") as runner:
        counting._weigh(Tree(3, [(0, 1), (1, 2), (2, 0)]), (0, 0), runner, Budget(), 10**9)
    with closing(sqlite3.connect(tmp_path / "run.db")) as db:
        assert (
            db.execute("SELECT min(key) FROM chunks").fetchone()[0].hex()[:16] == "020c6fada0757d82"
        )
