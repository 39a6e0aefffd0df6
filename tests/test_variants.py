"""Every analysis of many variants takes an executor and a checkpoint, and reuses stored answers."""

import pytest
from released.record import CountingExecutor

import boolsift
from boolsift import InputError, Network
from boolsift.analysis.shared.variants import attempts

INPUTS = Network({"p": "!q & a", "q": "!p | b", "Growth": "p"})
ROWS = [{"fix": "a=1", "expect": "Growth up"}, {"fix": "b=1", "expect": "never Growth"}]
CALLS = {
    "screen": lambda **o: boolsift.screen(INPUTS, avoid="Growth", size=2, **o),
    "check": lambda **o: boolsift.check(INPUTS, ROWS, **o),
    "by input": lambda **o: boolsift.attractors(INPUTS, by_input=True, start="*=0.3", **o),
    "reduce": lambda **o: boolsift.reduce(boolsift.load("nsclc9"), max_drift=0.3, **o),
    "next experiments": lambda **o: boolsift.fit(
        Network({"p": "q", "q": "p", "r": "p & q"}), rank=0, **o
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_stored_answers_outlive_a_change_of_the_tuning(name, tmp_path, monkeypatch):
    call, path = CALLS[name], tmp_path / "run.db"
    first, second = CountingExecutor(), CountingExecutor()
    found = call(executor=first, checkpoint=path).to_dict()
    assert first.chunks and found == call(jobs=1).to_dict()
    monkeypatch.setattr(attempts, "QUICK", 5e4)
    monkeypatch.setattr(attempts, "THOROUGH", 3e7)
    monkeypatch.setattr(attempts, "FOR_VERDICTS", [attempts.Attempt(5e5, 999)] * 2)
    monkeypatch.setattr(attempts, "chunk_width", lambda *_: 3)
    assert call(executor=second, checkpoint=path).to_dict() == found
    assert not second.chunks


def test_a_checkpoint_with_nothing_to_record_is_refused(tmp_path):
    with pytest.raises(InputError, match="only with by_input"):
        boolsift.attractors(INPUTS, checkpoint=tmp_path / "run.db")
    with pytest.raises(InputError, match="only fixed points"):
        boolsift.reduce(INPUTS, preserve="fixed-points", checkpoint=tmp_path / "run.db")
    assert not list(tmp_path.iterdir())


def test_each_setting_of_the_inputs_gets_the_runs_that_were_asked_for(monkeypatch):
    for name in ("QUICK", "HARD", "THOROUGH"):
        monkeypatch.setattr(attempts, name, 0)
    options = {"update": "async", "start": "*=0.3", "by_input": True}
    for samples in (7, 11):
        found = boolsift.attractors(INPUTS, samples=samples, **options)
        (share,) = (
            row.phenotype_shares["Growth"] for row in found.by_input if row.fix == {"a": 1, "b": 0}
        )
        assert share.interval and share * samples == pytest.approx(round(share * samples))
        assert 0 < share < 1


def test_a_variant_that_overrides_a_hold_is_spelt_with_its_own_value():
    held = INPUTS.fix(a=0, b=0)
    (row,) = boolsift.check(held, [{"fix": "a=1,q=0", "expect": "never Growth"}])
    assert (row.attractor.states, row.attractor.basin) == (("10110",), 4)
    drugs = [{"drug": "d", "target": "a", "effect": "activates"}]
    (row,) = boolsift.screen(held, drugs=drugs, score="a + Growth")
    assert row.activity["a"] == 1 and row.score == 1 + row.activity["Growth"]
    assert {attractor.pattern[3] for attractor in row.appeared} == {"1"}
