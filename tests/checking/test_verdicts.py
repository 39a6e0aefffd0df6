"""Verdicts agree with the definitions, and a sample never passes what needs a proof."""

import random
from concurrent.futures import ThreadPoolExecutor

import naive
import naive_async
import pytest

import boolsift
from boolsift import Network
from boolsift.runtime.checkpoint import Checkpoint


def check(*args, **options):
    with ThreadPoolExecutor(1) as pool:
        return boolsift.check(*args, executor=pool, **options)


def ends_of(rules, start, update):
    if update == "async":
        return naive_async.fate(rules, start=start).shares
    return naive.shares(rules, start, update)


def random_case(seed, kind):
    """A model, its options, and rows with the verdict that the definition gives each."""
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, rng.randint(3, 6))
    blocks = naive.random_blocks(rng, list(rules))
    update = {"sync": None, "async": "async", "blocks": blocks}[kind]
    start = naive.random_start(rng, rules) if seed % 2 else {"*": "random"}
    held = {rng.choice(list(rules)): 1}
    base = rules | dict.fromkeys(held, "1")
    before = naive.share_of(base, ends_of(base, start, update), phenotypes["P"])
    rows = []
    for form in ("always", "never", "sometimes", "up", "down", "range") * 2:
        fix = {node: rng.randrange(2) for node in rng.sample(list(rules), rng.randrange(3))}
        own = {rng.choice(list(rules)): rng.choice([1, 0.25])} if rng.random() < 0.3 else None
        treated = base | {node: str(value) for node, value in fix.items()}
        ends = ends_of(treated, own or start, update)
        text = naive.random_rule(rng, [*rules, "P", "Q"], 1)
        plain = text.replace("P", f"({phenotypes['P']})").replace("Q", f"({phenotypes['Q']})")
        truths = [naive.truths(treated, end, plain) for end in ends]
        share = naive.share_of(treated, ends, phenotypes["P"])
        expect, holds = {
            "always": (f"always {text}", all(map(all, truths))),
            "never": (f"never {text}", not any(map(any, truths))),
            "sometimes": (f"sometimes {text}", any(map(all, truths))),
            "up": ("P up", share > before + 1e-8),
            "down": ("P down", share < before - 1e-8),
            "range": ("P 25-70%", 0.25 - 1e-9 <= share <= 0.7 + 1e-9),
        }[form]
        rows.append(({"fix": fix, "from": own, "expect": expect}, holds, share, ends))
    network = Network(rules, phenotypes=phenotypes).fix(held)
    return (
        network,
        {"update": naive.spell(blocks) if kind == "blocks" else kind, "start": start},
        rows,
    )


@pytest.mark.parametrize("kind", ["sync", "async", "blocks"])
@pytest.mark.parametrize("seed", range(12))
def test_verdicts_agree_with_the_definition(seed, kind):
    network, options, rows = random_case(seed, kind)
    result = check(network, [row for row, *_ in rows], **options)
    assert result.complete and result.exact
    for found, (_, holds, share, ends) in zip(result, rows, strict=True):
        assert found.verdict == ("pass" if holds else "fail"), found.expect
        assert found.shares["P"] == pytest.approx(float(share), abs=1e-8)
        assert holds or found.attractor.states in ends
        if not holds and found.expect.startswith(("always", "never")):
            watched = str(found.experiment.expectation.watched)
            assert not all(naive.truths(network.rules, found.attractor.states, watched))
    assert (result.passed, result.failed, result.open) == (
        sum(holds for _, holds, *_ in rows),
        sum(not holds for _, holds, *_ in rows),
        0,
    )


@pytest.fixture
def sampled(monkeypatch):
    """Leave the solver nothing but a few runs."""
    from boolsift.analysis.shared.variants import attempts, question
    from boolsift.engines.solve import solve
    from boolsift.runtime.budget import Limits

    def few(system, limits, samples, seed, count):
        return solve(system, Limits(), engine="sampling", samples=40, seed=seed)

    monkeypatch.setattr(question, "solve", few)
    monkeypatch.setattr(attempts, "FOR_VERDICTS", attempts.FOR_VERDICTS[:1])


def test_few_runs_leave_verdicts_open_rather_than_wrong(sampled):
    wrong, verdicts = [], []
    for seed in range(30):
        network, options, rows = random_case(seed, ["sync", "async", "blocks"][seed % 3])
        result = check(network, [row for row, *_ in rows], seed=seed, **options)
        for found, (_, holds, *_) in zip(result, rows, strict=True):
            verdicts.append(found.verdict)
            if found.verdict == ("fail" if holds else "pass"):
                wrong.append(found.expect)
    assert all(expect.startswith("P ") for expect in wrong) and len(wrong) <= 4
    assert min(map(verdicts.count, ("pass", "fail", "open"))) > 20


def test_a_rare_attractor_is_never_passed_over(sampled):
    every = " & ".join(f"n{i}" for i in range(30))
    network = Network({f"n{i}": every for i in range(30)})
    result = check(network, [{"expect": "never n0"}, {"expect": "sometimes n0"}])
    assert [row.verdict for row in result] == ["open", "open"] and not result.ok


def test_a_sampled_share_is_exact_only_if_all_attractors_agree():
    damaged = boolsift.load("nsclc31").fix(DNA_Damage=1)
    (row,) = check(damaged, [{"expect": "sometimes Senescence"}], update="async")
    assert row.complete and not row.exact
    assert row.shares["Apoptosis"].interval and 0.03 < row.shares["Apoptosis"] < 0.06
    assert row.shares["Proliferation"].exact


def test_what_is_upstream_of_an_expression_is_enough_for_a_proof():
    rules = {f"i{k}": f"i{k}" for k in range(40)} | {"p": "!q", "q": "!p & !q"}
    result = check(Network(rules), [{"fix": "p=1", "expect": "never q"}], update="async")
    assert (result[0].verdict, result[0].complete) == ("pass", False)


def test_a_checkpoint_serves_a_longer_table_and_sees_a_changed_start(tmp_path, monkeypatch):
    network, start = Network({"a": "a", "b": "b", "Out": "a & b"}), tmp_path / "start.csv"
    start.write_text("node,probability\na,1\nb,0.5\n")
    rows = [{"fix": "a=1", "expect": "Out up"}, {"from": str(start)}]
    first = boolsift.check(network, rows, checkpoint=tmp_path / "c.db", jobs=1)
    computed, put = [], Checkpoint.put
    monkeypatch.setattr(Checkpoint, "put", lambda self, new: put(self, map(note, new)))

    def note(chunk):
        computed.append(chunk)
        return chunk

    again = boolsift.check(network, [*rows, {"fix": "b=0"}], checkpoint=tmp_path / "c.db", jobs=1)
    assert again.conditions[:2] == first.conditions and len(computed) == 1
    start.write_text("node,probability\na,1\nb,0.25\n")
    assert boolsift.check(network, rows, checkpoint=tmp_path / "c.db")[1].shares == {"Out": 0.25}
    with pytest.raises(boolsift.InputError, match="another job"):
        boolsift.check(network, rows, start="a=1", checkpoint=tmp_path / "c.db")


def test_rows_that_time_did_not_allow_are_open():
    rows = [{"expect": "never RB"}] * 400  # The first two chunks start whatever the time.
    result = boolsift.check(boolsift.load("nsclc31"), rows, time_limit=1e-6)
    assert result.open and (result.stopped_by, result.ok) == ("time", False)
    assert "not run" in str(result)
