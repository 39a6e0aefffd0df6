"""The command, and the ways to state an aim and prior knowledge."""

import csv

import pytest

from boolsift import InputError, Network, attractors, fit, load

LOOP = "p, q; q, p; r, p & q"


def test_json_csv_and_model(cli, tmp_path):
    table, model = tmp_path / "rules.csv", tmp_path / "fitted.bnet"
    data = cli("fit", "nsclc9", "--grammar", "paper", "--json", "--csv", table, "-o", model).json
    assert (data["tried"], data["locally_consistent"], data["valid"]) == (18_288, 2_329, 5)
    best = data["rules"][0]
    assert (best["classes"], best["exact"]) == (12_168, True)
    assert load(model).equivalent(load("nsclc9").with_rules({best["node"]: best["rule"]}))
    assert load(model).phenotypes == load("nsclc9").phenotypes
    with table.open(encoding="utf-8-sig") as rows:
        assert [r["rule"] for r in csv.DictReader(rows)] == [r["rule"] for r in data["rules"]]


def test_the_full_model_takes_its_own_fix(cli):
    options = ("--grammar", "paper", "--node", "BMI1", "--full", "nsclc31")
    free, held = (cli("fit", "nsclc9", *options, *f) for f in ((), ("--fix", "DNA_Damage=1")))
    assert "falls short" in free.out
    assert "leaves 2 limit cycles" in free.out
    assert "that repair holds" in held.out
    assert held.out.count("hypotheses") == 1


@pytest.mark.parametrize(
    ("model", "status", "says", "writes"),
    [
        ("p, p & q; q, 1", "nothing to repair", "Nothing to repair", True),
        ("p, 1", "nothing to repair", "Nothing to repair", True),
        ("p, !q; q, p", "no fixed point", "No fixed point to fit to", False),
        ("p, q; q, p", "nothing works", "Nothing works", False),
        (LOOP, "repaired", "model has 4 repairs. Each changes one rule", True),
    ],
)
def test_each_outcome_is_said_plainly(cli, bnet, tmp_path, model, status, says, writes):
    assert cli("fit", bnet(model), "--json").json["status"] == status
    outcome = cli("fit", bnet(model), "-o", tmp_path / "out.bnet")
    assert outcome.out.startswith(says)
    assert ((tmp_path / "out.bnet").exists(), outcome.status) == (writes, 0 if writes else 1)


def test_an_attractor_has_several_names():
    network = Network({"p": "q", "q": "p", "r": "p & q"})
    cycle = attractors(network)[0]
    for name in (1, "1", "#1", "010", "100", cycle, "all", [1, "010"]):
        assert fit(network, keep_cycles=name).status == "nothing to repair"


def test_provenance_replays():
    first = fit(
        load("nsclc9"), drop_fixed_points=3, forbid="KLF4", nodes=["p53_A", "p53_K"], rank=2
    )
    assert first.rules
    assert fit(load("nsclc9"), **first.provenance.parameters).rules == first.rules


def test_odd_names_are_quoted():
    network = Network({"NF-kB": '"IL 6"', "IL 6": "NF-kB", "or": 'NF-kB & "IL 6"'})
    assert not attractors(fit(network).fitted).cycles


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--node BMI", "did you mean 'BMI1'"),
        ("--node BMI1 --fix BMI1=1", "held at 1"),
        ("--node ,", "is empty"),
        ("--grammar papr", "did you mean 'paper'"),
        ("--keep-cycle 1", "is a fixed point"),
        ("--keep-cycle 5", "(1 to 4)"),
        ("--keep-cycle 01", "no attractor '01'"),
        ("--keep-cycle 111111111", "on no attractor"),
        ("--drop-fixed-point 2", "is a cycle"),
        ("--drop-fixed-point 1,3,4", "keep at least one"),
        ("--require p53 --forbid p53", "both required and forbidden"),
        ("--require p53,Sp1,BMI1,E2F1", "at most 3"),
        ("--rank -1", "from 0 up"),
        ("--max-rules 0", "from 1 up"),
        ("--prior missing.csv", "missing.csv"),
        ("-o fitted.docx", "which format"),
    ],
)
def test_bad_options(cli, options, says):
    outcome = cli("fit", "nsclc9", *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert says in outcome.err


@pytest.mark.parametrize(
    "table",
    [
        "p53_A,BMI1,-\np53_K,BMI1,-1\nE2F1,BMI1,+\n",
        "source\ttarget\tsign\np53_A\tBMI1\tinhibition\np53_K\tBMI1\t-\nE2F1\tBMI1\n",
        "Target;PMID;Effect;Source\nBMI1;1;-;p53_A\nBMI1;2;-;p53_K\nBMI1;3;activates;E2F1\n",
        "From,To,Kind\np53_A,BMI1,-\np53_K,BMI1,-\nE2F1,BMI1,+\n",
        "Gene A,Gene B,Action\np53_A,BMI1,-\np53_K,BMI1,-\nE2F1,BMI1,+\n",
        "p53_A -| BMI1\np53_K -| BMI1\nE2F1 -> BMI1\n",
    ],
)
def test_prior_tables(cli, tmp_path, table):
    (tmp_path / "prior.txt").write_text(table)
    data = cli("fit", "nsclc9", "--prior", tmp_path / "prior.txt", "--json").json
    assert [rule["rule"] for rule in data["rules"]] == ["(!p53_A & !p53_K) | E2F1"]
    assert not data["notes"]


@pytest.mark.parametrize("columns", [None, ["tf", "target", "mor"], ["Gene A", "Gene B", "Action"]])
def test_a_prior_may_be_a_data_frame_or_dicts(columns):
    pandas = pytest.importorskip("pandas")
    rows = [("p53_A", "BMI1", -1), ("p53_K", "BMI1", -1), ("E2F1", "BMI1", None)]
    frame, network = pandas.DataFrame(rows, columns=columns), load("nsclc9")
    dicts = [{"sign": sign, "target": target, "source": source} for source, target, sign in rows]
    for prior in (frame, dicts):
        result = fit(network, prior=prior, jobs=1)
        assert [repair.rule for repair in result.rules] == ["(!p53_A & !p53_K) | E2F1"]
        assert not result.notes


def test_prior_rows_that_do_not_fit():
    network = load("nsclc9")
    result = fit(network, prior=[("E2F1", "BMI1", 1), ("P53_a", "BMI1", -1)])
    assert result.status == "nothing works"
    assert "'P53_a' (did you mean 'p53_A'?)" in result.notes[0]
    with pytest.raises(InputError, match="prior:2: cannot read the sign 'maybe'"):
        fit(network, prior=[("E2F1", "BMI1", 1), ("p53", "BMI1", "maybe")])
    with pytest.raises(InputError, match="no row joins two nodes"):
        fit(network, prior=[("x", "y", 1)])
