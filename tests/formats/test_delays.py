"""BoolNet's delays, against a run that keeps its whole history."""

import random

import pytest

from boolsift import Network, attractors, save, simulate

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")


@pytest.mark.parametrize("seed", range(8))
def test_a_run_follows_its_history(read, seed):
    rng = random.Random(seed)
    reads = {x: [(rng.choice("abc"), rng.randint(1, 4)) for _ in range(3)] for x in "abc"}
    text = "".join(
        "{}, {}[-{}] & !{}[-{}] | !{}[-{}]\n".format(node, *(x for pair in pairs for x in pair))
        for node, pairs in reads.items()
    )
    network = read(f"targets, factors\n{text}")
    history = [{x: rng.randint(0, 1) for x in "abc"} for _ in range(4)]
    start = {x if k == 1 else f"{x}[-{k}]": history[-k][x] for x in "abc" for k in range(1, 5)}
    for _ in range(12):
        seen = {node: [history[-k][x] for x, k in pairs] for node, pairs in reads.items()}
        history.append({x: int((p and not q) or not r) for x, (p, q, r) in seen.items()})
    run = simulate(network, start={x: start[x] for x in network.nodes}, steps=12)
    assert [x[:3] for x in run.states] == ["".join(map(str, x.values())) for x in history[3:]]


@pytest.mark.parametrize(
    ("line", "rule"),
    [
        ("a, t[ - 3 ] & [t[-1]]", "t3 & t"),
        ("a, all[t=1..3](t[-t])", "t & t2 & t3"),
        ("a, any[k=1..2](t[-k-1] & !t)", "(t2 | t3) & !t"),
        ("a, sumgt[k=1..3](t[-k], 1)", "maj(t, t2, t3)"),
        ("a, any[i=1..2](all[j=i..i+1](t[-j]))", "t & t2 | t2 & t3"),
        ("a* = not t[-3]", "!t3"),
        ("a(t+1) = t(t) AND t(t-2)", "t & t3"),
        ("node,rule,initial\na,t[-3],1", "t3"),
    ],
)
def test_spellings(read, tmp_path, line, rule):
    network = read(line, "model.csv" if line.startswith("node") else "model.txt")
    rule = rule.replace("t2", '"t[-2]"').replace("t3", '"t[-3]"')
    assert network.equivalent(Network({"a": rule, "t[-2]": "t", "t[-3]": '"t[-2]"'}))
    assert "each step of a delay became a node: t[-2], t[-3]" in read.notices
    save(network, tmp_path / "out.bnet")
    assert len(read.path(tmp_path / "out.bnet").nodes) == 4


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("a[-0]", "must look back 1 to"),
        ("a[-999999]", "must look back 1 to"),
        ("a[2]", "but for delays"),
        ("all[t=3..1](a[-t])", "is empty"),
        ("all[t=1..99999999](a[-t])", "shorten its range"),
        ("a[-2] &", "the rule ends"),
    ],
)
def test_refusals(read, rule, message):
    error = read.error(f"b, b\na, {rule}")
    assert message in error and error.startswith("model.bnet:2:")


def test_werles_model_has_its_published_attractors(read, shared):
    network = read.path(shared / "studies" / "werle2023.txt")
    assert len(attractors(network.fix(MEN1=0), engine="sampling", samples=1 << 20)) == 14
