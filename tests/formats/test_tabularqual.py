"""TabularQual, by its specification."""

import itertools
from pathlib import Path

import pytest
from model_files import workbook

from boolsift import Network

FILES = Path(__file__).parent / "files"
SPECIES = [
    ["Species_ID", "Name", "Type", "Constant", "InitialLevel", "MaxLevel"],
    ["s1", "p53 protein", "Internal", False, 1, None],
    ["s2", "Kinase", "Input", None, None, 2],
    ["s3", "Kinase", "Input", True, 1, 1],
    ["s4", "Lone", "Input", True, None, None],
]
TRANSITIONS = [
    ["Transitions_ID", "Name", "Target", "Level", "Rule"],
    ["t", "", "s1", None, "s2:2 & s3"],
]
INTERACTIONS = [["Target", "Source", "Sign"], ["s1", "s2", "negative"], ["s1", "s3", "positive"]]
SHEETS = {"Species": SPECIES, "Transitions": TRANSITIONS, "Interactions": INTERACTIONS}
RULES = {
    "s1": "s2_b1 & s2_b2 & s3",
    "s2_b1": "s2_b1",
    "s2_b2": "s2_b1 & s2_b2",
    "s3": 1,
    "s4": "s4",
}


def csv(rows):
    return "\n".join(",".join("" if x is None else str(x) for x in row) for row in rows)


def assert_heads_for(network, node, target):
    """In every state of levels, `node` moves one step towards ``target(**levels)``."""
    names = network.names
    for state in itertools.product(*(range(len(parts) + 1) for parts in names.values())):
        now = dict(zip(names, state, strict=True))
        bits, goal = network.in_bits(now), target(**now)
        after = sum(network.rules[part].evaluate(bits) for part in names[node])
        assert after == now[node] + (goal > now[node]) - (goal < now[node]), now


@pytest.mark.parametrize(
    ("name", "sizes", "target"),
    [
        ("level.csv", {"u": 1, "t": 2}, lambda u, t: 2 * u),
        ("two_levels.csv", {"u": 1, "v": 1, "t": 2}, lambda u, v, t: u + u * v),
        ("threshold.csv", {"u": 2, "t": 1}, lambda u, t: u == 2),
    ],
)
def test_levels(read, name, sizes, target):
    network = read.path(FILES / name)
    assert {name: len(parts) for name, parts in network.names.items()} == sizes
    assert_heads_for(network, "t", target)


@pytest.mark.parametrize(
    ("rows", "target"),
    [
        ("t,3,a < 1\nt,2,a<2\nt,1,!a:3", lambda a, t: 3 - a),
        ("t,,a = 2 | a == 0", lambda a, t: a != 1),
        ("t,1,!a >= 2 & b != 0", lambda a, b, t: a < 2 and b),
        ("t,,a > 1 ^ b & t | a <= 0", lambda a, b, t: (a > 1) != (b and t) or a == 0),
        ("t,1,a\nt,1,b", lambda a, b, t: a or b),
        ("t,2.0,a\nt,0,!a", lambda a, t: 2 * a),
    ],
)
def test_rule_syntax(read, rows, target):
    assert_heads_for(read(f"Target,Level,Rule\n{rows}", "m.csv"), "t", target)


def test_constant_rules(read):
    network = read("Target,Level,Rule\na,,2\nb,,TRUE\nc,1,FALSE\nd,2,TRUE", "m.csv")
    assert network.held_levels == {"a": 2, "b": 1, "c": 0, "d": 2}


def test_a_workbook_and_its_csv_files(read, tmp_path):
    network = read(workbook(README=[["Node", "Rule"], ["what", "how"]], **SHEETS), "m.xlsx")
    assert network.equivalent(Network(RULES)) and network.nodes == tuple(RULES)
    assert network.annotations.starts == {"initial": {"s1": 1, "s3": 1, "*": "random"}}
    assert "'s2' is declared an inhibitor" in read.notices and "no rule" not in read.notices
    for name, rows in SHEETS.items():
        (tmp_path / f"m_{name}.csv").write_text(csv(rows))
    for name in ("m_Transitions.csv", "m_Species.csv", "m", ""):
        assert read.path(tmp_path / name) == network and "inhibitor" in read.notices
    (tmp_path / "m_Species.csv").unlink()
    assert "s3" in read.path(tmp_path / "m").inputs and "no m_Species.csv" in read.notices


def test_rules_may_use_names(read):
    rules = [["Target", "Rule"], ["p53 protein", 'Kinase:2 & !"p53 protein" & Kinase_1']]
    network = read(workbook(Species=SPECIES, Transitions=rules), "m.xlsx")
    assert list(network.names) == ["p53 protein", "Kinase", "Kinase_1", "Lone"]
    assert network.held == {"Kinase_1": 1}


def test_a_boolean_model_is_spelt_as_its_plain_table(read):
    rules = [["Target", "Rule"], ["s4", "s4"], ["s1", "!(s2 | s4) & (s1 | !s2)"]]
    species = [["Species_ID", "Constant"], ["s1", False], ["s2", False], ["s4", True]]
    assert read(workbook(Species=species, Transitions=rules)) == read(csv(rules))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["s2", 3, "s1"]], "cell C2: the level 3 is above the MaxLevel of 's2', 2"),
        ([["s1", "high", "s2"]], "cell B2: the level 'high' is not a whole number"),
        ([["s3", 1, "s1"]], "'s3' is marked constant"),
        ([["s1", None, "s2"], ["s1", None, "s3"]], "defined twice, on lines 2 and 3"),
        ([["s2", 1, "s1"], [None, 2, "s3"]], "cell C3: this row has no target"),
        ([["s1", 1, "s2"], ["s1", 0, "s4"]], "level 0 and a higher one"),
        ([["s2", 1, 2]], "the rule says level 2"),
        ([["s1", 1, "s2 >= "]], "cell C2: in the rule of 's1'"),
    ],
)
def test_refusals(read, rows, message):
    book = workbook(Species=SPECIES, Transitions=[["Target", "Level", "Rule"], *rows])
    assert message in read.error(book, "m.xlsx")


def test_a_threshold_out_of_reach_says_that_it_holds_its_node(read):
    book = workbook(Species=SPECIES, Transitions=[["Target", "Rule"], ["s1", "s2:3"]])
    assert read(book).held["s1"] == 0
    assert "can change 's2:3'" in read.notices and "held at 0" in read.notices


@pytest.mark.parametrize(("rule", "value"), [("A <= 1", 1), ("A > 1", 0), ("A:2", 0)])
@pytest.mark.parametrize("species", ["Species_ID\nA\nB", "Species_ID,MaxLevel\nA,\nB,1"])
def test_a_blank_max_level_is_one(read, species, rule, value):
    (read.folder / "m_Species.csv").write_text(species)
    network = read(f"Target,Level,Rule\nB,1,{rule}", "m_Transitions.csv")
    assert not network.levels and network.held == {"B": value}
    assert "is its MaxLevel right?" in read.notices
