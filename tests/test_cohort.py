"""Cohorts: members from tables and from files, against the definition."""

import csv
import json
import random
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import naive
import naive_time
import pytest

import boolsift
from boolsift import BoolsiftWarning, InputError, Network

RUNS = 4096
RULES = "Ras, 1; MEK, Ras; AKT, Ras; Growth, MEK | AKT"
PATH = Network({"Ras": "1", "MEK": "Ras", "AKT": "Ras", "Growth": "MEK | AKT"})
DRUGS = [{"drug": f"{node}i", "target": node, "effect": "inhibits"} for node in ("MEK", "Ras")]
PATIENTS = [{"": "plain"}, {"": "MEK gain", "MEK": 1}, {"": "AKT loss", "AKT": 0}]


def write_table(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row))
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("kind", ["sync", "schedule", "rates"])
@pytest.mark.parametrize("seed", range(4))
def test_members_agree_with_the_definition(seed, kind, timed):
    rng = random.Random(seed)
    rules = naive.random_rules(rng, rng.randint(3, 5))
    nodes, start = list(rules), naive_time.random_start(rng, rules)
    options, blocks, rates = naive_time.random_update(rng, rules, kind)
    mutations = {name: {rng.choice(nodes): rng.randrange(2)} for name in "abc"}
    expression = {m: {n: rng.choice([0, 0.2, 0.7, 1]) for n in rng.sample(nodes, 2)} for m in "abc"}
    drug, phenotype = {rng.choice(nodes): 0}, naive.random_rule(rng, nodes)
    time = (2 if blocks else 0.8) if timed else None
    found = boolsift.cohort(
        Network(rules, phenotypes={"P": phenotype}),
        mutations=[{"": name, **row} for name, row in mutations.items()],
        expression=[{"": name, **row} for name, row in expression.items()],
        drugs=[{"drug": "x", "target": next(iter(drug)), "effect": "inhibits"}],
        amplitude=5,
        score="P",
        at=time,
        start=start,
        samples=RUNS,
        jobs=1,
        **options,
    )

    def truth(name, holds):
        own = {node: v for node, v in expression[name].items() if node not in mutations[name]}
        speeds = {node: (5 ** (2 * v - 1), 5 ** (1 - 2 * v)) for node, v in own.items()}
        held = rules | {node: str(value) for node, value in holds.items()}
        model = held, start | own, (rates or {}) | speeds
        if timed:
            return naive_time.at_time(*model, blocks, time, {})(phenotype)
        if blocks:
            return naive.activity(held, naive.shares(held, start | own, blocks), phenotype)
        population = naive_time.Population(*model)
        return population.long_run() @ population.truth(phenotype)

    assert [member.name for member in found] == list("abc") and found.complete
    for member in found:
        before = truth(member.name, mutations[member.name])
        after = truth(member.name, mutations[member.name] | drug)
        (treated,), slack = member.treatments, 1e-6 if found.exact else 0.035
        assert member.untreated.phenotype_activity["P"] == pytest.approx(before, abs=slack)
        assert treated.score == pytest.approx(after, abs=slack)
        assert treated.change == pytest.approx(after - before, abs=slack)
        assert treated.responds in (None, after - before > 0.01)


def test_it_says_who_responds_and_to_what(cli, bnet, tmp_path):
    tables = ["--mutations", write_table(tmp_path / "m.csv", PATIENTS)]
    tables += ["--drugs", write_table(tmp_path / "d.csv", DRUGS), "--score", "-Growth"]
    text = " ".join(cli("cohort", bnet(RULES), *tables, "--csv", tmp_path / "out.csv").out.split())
    assert "Rasi helps the most members, 2 of 3" in text and "Resisting it: MEK gain." in text
    assert "No drug is shown to work for 1 member: MEK gain." in text
    members = cli("cohort", bnet(RULES), *tables, "--json").json["members"]
    assert [m["best_drugs"] for m in members] == [["Rasi"], [], ["MEKi", "Rasi"]]
    assert members[0]["untreated"]["phenotype_activity"] == {"Growth": 1}
    assert [(t["drugs"], t["score"]) for t in members[0]["treatments"]] == [
        (["MEKi"], -1),
        (["Rasi"], 0),
    ]
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert [row["response"] for row in rows[:3]] == ["", "resists", "responds"]
    assert all(None not in row and None not in row.values() for row in rows)


def test_stray_columns_are_listed_once():
    rows = [{"": name, "MEK": 0.5, **{f"g{i}": 7 for i in range(3000)}} for name in "ab"]
    with pytest.warns(BoolsiftWarning, match="'g0'.* and 2,980 more") as warned:
        assert len(boolsift.cohort(PATH, expression=rows, at=1, samples=64, jobs=1)) == 2
    assert len(warned) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"expression": [{"": "a", "MEK": 7.5}]}, "B2.*outside 0 to 1; normalise"),
        ({"expression": [{"": "a", "MEK": -0.1}]}, "normalise"),
        ({"expression": [{"": "a", "MEK": "high"}]}, "cannot read the expression"),
        ({"mutations": [{"": "a", "MEK": 0.5}]}, "0 for a loss"),
        ({"mutations": [{"": "a", "MEK": 1}, {"": "a", "MEK": 0}]}, "second row"),
        ({"expression": [{"TTN": 0.3, "MEK": 1, "id": "a"}]}, "does not begin with a name"),
        ({"mutations": [{"": "a", "unknown": 1}]}, "node"),
        ({"mutations": PATIENTS, "amplitude": 10}, "scales the rates"),
        ({"mutations": PATIENTS, "score": "Grwth"}, "did you mean 'Growth'"),
        ({}, "needs members"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        boolsift.cohort(PATH, **options, jobs=1)


def test_expression_takes_a_node_out_of_a_joint_start():
    network = Network({"a": "a", "b": "b"}, phenotypes={"a": "a", "both": "a & b"})
    start = {"a,b": {"00": 3, "11": 1}}
    (member,) = boolsift.cohort(network, expression=[{"": "x", "a": 0.8}], start=start, jobs=1)
    assert member.untreated.phenotype_activity == pytest.approx({"a": 0.8, "both": 0.2})


def test_each_member_settles_on_its_own():
    network = Network({"a": "!b", "b": "!a", "x": "x", "Growth": "a & x"})
    rows = [{"": "plain"}, {"": "never", "x": 0}, {"": "locked", "b": 0}]
    drugs = [{"drug": "cut", "target": "b->a", "effect": "activates"}]
    options = {"update": "async", "among": "Growth", "at": 1, "score": "-a", "jobs": 1}
    found = boolsift.cohort(network, mutations=rows, drugs=drugs, **options)
    assert "no cells" in found.failed["never"] and len(found) == 2
    for member in found:
        assert float(member.untreated.phenotype_activity["Growth"]) == 1
        assert member.treatments[0].change == pytest.approx(0.632, abs=0.025)
    assert "have Growth" in " ".join(str(found).split())


def test_a_member_that_fails_is_named_while_the_others_run(cli, bnet, tmp_path):
    (tmp_path / "all" / "more").mkdir(parents=True)
    bnet(RULES, "all/first.bnet")
    bnet("Ras, 1; MEK, Ras; Growth, MEK", "all/more/smaller.bnet")
    bnet("Ras, 1; Growth, Ras", "all/no MEK.bnet")
    bnet("Ras, 1; Growth, Ras &", "all/broken.bnet")
    drugs = write_table(tmp_path / "all" / "drugs.csv", DRUGS)
    run = cli("cohort", tmp_path / "all", "--drugs", drugs, "--score", "-Growth", "--json")
    found = json.loads(run.out)
    assert {m["name"]: m["best_drugs"] for m in found["members"]} == {
        "first": ["Rasi"],
        "smaller": ["MEKi", "Rasi"],
    }
    reasons = {failure["name"]: failure["reason"] for failure in found["failed"]}
    assert "broken.bnet:2" in reasons["broken"] and "unknown node 'MEK'" in reasons["no MEK"]
    assert not found["complete"] and "drugs.csv" in run.err


def test_an_archive_is_not_unpacked_to_the_paths_that_it_names(tmp_path, monkeypatch):
    model = "Node A { rate_up = $up; rate_down = 0; }"
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in" / "lines.zip", "w") as archive:
        for stem, rate in (("../slow", 0.1), (f"{tmp_path}/fast", 10), ("x\\alone", None)):
            archive.writestr(f"{stem}.bnd", model)
            if rate:
                archive.writestr(f"{stem}.cfg", f"$up = {rate}; A.istate = 0;")
        archive.writestr("__MACOSX/._slow.bnd", "\0")
    monkeypatch.chdir(tmp_path / "in")
    with pytest.warns(BoolsiftWarning):
        found = boolsift.cohort("lines.zip", phenotypes={"On": "A"}, at=1, jobs=1)
    shares = {member.name: member.untreated.phenotype_activity["On"].value for member in found}
    assert shares == pytest.approx({"slow": 0.095, "fast": 1}, abs=0.015)
    assert "there is no alone.cfg" in found.failed["alone"]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["in", "lines.zip"]


def test_checkpoints_and_executors_change_nothing(tmp_path):
    rows = [{"": f"p{i}", "MEK": i / 10} for i in range(11)]
    options = {"drugs": DRUGS, "at": 1, "samples": 200, "jobs": 1}
    plain = boolsift.cohort(PATH, expression=rows, **options).to_dict()
    boolsift.cohort(PATH, expression=rows[3:6], checkpoint=tmp_path / "work", **options)
    with ThreadPoolExecutor(2) as executor:
        options |= {"checkpoint": tmp_path / "work", "executor": executor}
        assert boolsift.cohort(PATH, expression=rows, **options).to_dict() == plain
    # The executor has shut down, so this can only come from the checkpoint.
    assert boolsift.cohort(PATH, expression=rows, **options).to_dict() == plain


def test_the_repairs_of_a_fit_are_a_cohort(cli, bnet, tmp_path):
    table = write_table(tmp_path / "seen.csv", [{"fix": "MEK=0", "expect": "never Growth"}])
    fit = "fit", bnet(RULES), "--observed", table, "--folder", tmp_path / "repairs", "--jobs", 1
    repairs = cli(*fit, "--json").json["rules"]
    found = boolsift.cohort(tmp_path / "repairs", drugs=DRUGS[:1], jobs=1)
    assert len(found) == min(20, len(repairs)) > 1
    assert all(member.treatments[0].phenotype_activity["Growth"] == 0 for member in found)
    assert "name an empty folder" in cli(*fit).err


def test_it_says_that_an_input_keeps_its_value_from_the_first_stage():
    network = Network({"EGF": "EGF", "MEK": "EGF", "Growth": "MEK"})
    found = boolsift.cohort(network, mutations=[{"": "P", "MEK": None}], after="EGF=1", jobs=1)
    assert found[0].untreated.phenotype_activity["Growth"] == 1
    assert found.notes[0].startswith("EGF is an input, so it stays at 1")


def test_a_sampled_first_stage_widens_the_intervals_at_a_time():
    network = boolsift.load("nsclc31").fix(DNA_Damage=1)
    drugs = [{"drug": "antiBCL2", "target": "BCL2", "effect": "inhibits"}]
    options = {"update": "async", "at": 1, "score": "Apoptosis", "samples": 1 << 15, "jobs": 1}
    among = "Drug_Resistance | Senescence"
    rows = [{"": "P", "Myc": None}]
    found = boolsift.cohort(network, mutations=rows, drugs=drugs, among=among, **options)
    assert "where cells first settle is estimated too" in " ".join(found.notes)
    # The drug switches Apoptosis on in some runs and off in none, so its change is a plain share.
    change = found[0].treatments[0].change
    second_stage_alone = 2 * 1.96 * (change * (1 - change) / options["samples"]) ** 0.5
    assert change.high - change.low > 1.15 * second_stage_alone


def test_a_drug_that_holds_a_term_of_the_score_is_pointed_out():
    found = boolsift.cohort(PATH, mutations=PATIENTS, drugs=DRUGS, score="-MEK")
    assert [note.split()[0] for note in found.notes if "trivial" in note] == ["MEKi"]


def test_a_member_that_time_leaves_out_is_named():
    patients = [{"": f"P{number}", "MEK": number % 2} for number in range(3)]
    whole = boolsift.cohort(PATH, mutations=patients, drugs=DRUGS, score="-Growth")
    cut = replace(whole, members=whole.members[:2], left=("P2",))
    assert (whole.complete, cut.complete, cut.to_dict()["left"]) == (True, False, ["P2"])
    assert "Time ran out before 1 more, which count in no figure here: P2." in str(cut)


def test_a_fault_in_the_question_is_not_blamed_on_a_member():
    with pytest.raises(InputError, match=r"^in the score: unknown"):
        boolsift.cohort(PATH, mutations=PATIENTS, score="Grwoth")


def test_expression_of_a_held_node_is_not_dropped_in_silence():
    found = boolsift.cohort(PATH, expression=[{"": "P", "Ras": 0.1, "MEK": 0.9}], at=1, samples=64)
    assert "Expression plays no part for nodes that are held: Ras." in found.notes
