import datetime

import pytest
from model_files import workbook

from boolsift import InputError, Network, ParseError, load
from boolsift.formats.tables.prior import read_prior

RULES = {"NF-κB": "Ca2+ & !miR-145", "Ca2+": "14_3_3 | Notch1", "miR-145": "!ANDR"}
RULES |= {"14_3_3": "1", "Notch1": "Notch1", "ANDR": "NF-κB"}
CLEAN = Network(RULES)
ROWS = [list(pair) for pair in RULES.items()]


def lines(pattern):
    return "".join(pattern.format(*row) + "\n" for row in ROWS)


def worded(text):
    return text.replace("&", "AND").replace("|", "or").replace("!", "Not ")


DIALECTS = {
    "bnet": "targets, factors\n" + lines("{}, {}"),
    "headless": lines("{},{}"),
    "functions": "# about\n\nTARGETS,Functions,\n" + lines("{}\t, {} # a, remark"),
    "certain": "targets, factors, probabilities\n" + lines("{}, {}, 1"),
    "trailing commas": lines("{},{},,") + ",,,\n",
    "quoted": '"Node","Rule"\n' + lines('"{}","{}"'),
    "quoted lines": '"targets, factors"\n' + lines('"{}, {}"'),
    "semicolons": "sep=;\nGene;Boolean rule\n" + lines("{};{}"),
    "tabs": "node\trule\n" + lines("{}\t{}"),
    "aligned": lines("{}\t\t{}").replace("\t\t", "\t", 2),
    "titles": "Table S1: rules, by node\nExported,2024-01-02\n\nNode,Rule\n" + lines("{},{}"),
    "notes": "No.,Rule,Node,Function\n" + lines('1,{1},{0},"see (1),\nand ""2"""'),
    "margin": lines(",{},{}"),
    "booleannet": worded(lines("{}* = {}")),
    "star by sign": worded(lines("  {} *={}")),
    "starless": worded(lines("{} = {};")),
    "list header": "Node = Rule\n" + lines("{} = {}"),
    "colons": worded(lines("{}: {}")),
    "aeon": "#position:ANDR:1,2\nANDR -| miR-145\nCa2+->NF-κB\n" + lines("${}: {}"),
}
SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "typography": lambda text: text.replace(" ", "\xa0").replace("F-", "F\u2011\u200b").encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_dialect_however_saved_and_named_is_the_clean_model(read, saving):
    for dialect, text in DIALECTS.items():
        for name in ("model.bnet", "model.csv", "model"):
            assert read(SAVINGS[saving](text), name) == CLEAN, dialect
            assert not read.notices, dialect


def test_windows_1252_is_read_with_a_notice(read):
    network = read("b, b\nCafé, ¬b\n".encode("cp1252"))
    assert network.to_rules() == {"b": "b", "Café": "!b"}
    assert "line 2" in read.notices and "Windows-1252" in read.notices
    assert read("κ, κ\n".encode() + "é, 1".encode("cp1252")).nodes == ("κ", "é")


@pytest.mark.parametrize("body", ["a, b\nb, a", "a = b\nb = a"])
def test_a_title_without_a_header_is_reported(read, body):
    assert read(f"Boolean rules of the model\n{body}").to_rules() == {"a": "b", "b": "a"}
    assert "title" in read.notices


def test_nodes_that_sound_like_a_header_are_nodes(read):
    assert read("gene, factor\nfactor, !gene").nodes == ("gene", "factor")


def test_initial_values_and_ranks_are_not_rules(read):
    text = "A = B = False\nC = Random\nD = (1.0, 1.0, 0.5)\n1: A* = B\n2 : B *= not C\n"
    assert read(text).to_rules() == {"A": "B", "B": "!C", "C": "C", "D": "D"}
    assert all(word in read.notices for word in ("initial values", "ranks", "'C'", "'D'"))


def test_time_indices_of_one_step(read):
    assert read("a(t+1) = b(t) AND NOT a(t)\nb(t+1) = a(t)").to_rules() == {"a": "b & !a", "b": "a"}


@pytest.mark.parametrize("slip", ["CycF", "Cyce", "CcyE", "CycEE", "Cyc_E", "CyE"])
def test_a_misspelt_name_is_an_input_with_a_guess(read, slip):
    assert read(f"CycE, Rb\nRb, !{slip}").inputs == (slip,)
    assert f":2: '{slip}' has no rule, so it is an input; did you mean 'CycE'?" in read.notices


def test_a_misspelt_input_is_noticed_but_a_family_is_not(read):
    read("x, Glucose & IL2 & IL4\ny, Glucoze")
    assert "'Glucoze' (line 2; did you mean 'Glucose'?)" in read.notices
    assert read.notices.count("did you mean") == 1


def test_names_that_differ_in_case_stay_distinct(read):
    assert read("p53, P53\nP53, !p53").nodes == ("p53", "P53")
    assert "'p53' and 'P53'" in read.notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p, q\nq, p\np, !q", ":3:1: 'p' is defined twice, on lines 1 and 3"),
        ("p* = q\nq* = p\np* = q", ":3:1: 'p' is defined twice, on lines 1 and 3"),
        ("$p: q\n$q: p\n$p: q", ":3:2: 'p' is defined twice, on lines 1 and 3"),
        ("targets, factors\n\n  a,  b & & c", ":3:11: expected a name"),
        ("a, b\nb* = (a | \nc* = a", ":1:1: expected a node and its rule"),
        ("a = b\nb = (a or", ":2:10: the rule ends"),
        ("a, b\nb,", ":2:"),
        ("a b\nb, a", ":1:1: expected a node"),
        ("a, b\nb a, a", ":2:1: 'b a' is not a node's name"),
        ("a, b\nor, a", "word of the rule syntax"),
        ("a, b, c", ":1:7: unexpected 'c'"),
        ("a,b,1\nb,a,1", "list of arcs"),
        ("a, b\ntargets, factors\nb, a", ":1:1: this looks like a rule above the header"),
        ("a, a+b\nb, a", "write 'a | b'"),
        ("a* = b\nb = not a", ":2:1: the other rules have a star"),
        ("2-Sep, a\na, a", "is a date"),
        ("a,#NAME?\nb,a", "formula"),
        ("a, a\n# phenotype: P = a & aa", ":2: phenotype 'P': unknown node 'aa'; did you mean"),
        ("a, a\n# phenotype: P = a\n# phenotype: P = !a", "lines 2 and 3"),
        ("", "no rules"),
        ("targets, factors\n", "no rules"),
        ("a, \x01b", "text file"),
        ("targets, factors, probabilities\na, b, 0.3\na, !b, 0.7", ":2:7: probabilistic"),
        ("a, b, 0.5\na, !b, 0.5", "probabilistic"),
        ("a* = b and Random", "probabilistic"),
        ("a, timeis(2)", "temporal"),
        ("a -> b\nb -| a\n$a: !b", ":1: 'b' has regulators but no rule, and partly specified"),
        ("a -> b", "partly specified"),
        ("a -> b\n$b: f(a)", ":2:5: 'f' is an unknown function; partly specified"),
        ("a -> b\n$b: a & k", ":2: 'k' has no arc and no rule, so it is a parameter"),
        ("$u_A = 1;\nA.istate = 0;\nmax_time = 5;", "give its .bnd file"),
        ("digraph g {\na -> b\n}", "interaction graph"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_refusals_name_the_place_and_the_cause(read, text, message):
    assert message in read.error(text)


def test_a_constant_in_an_aeon_file(read):
    network = read("$k: false\nk -| p\n$p: !k", "model.aeon")
    assert (network.held, network.to_rules()) == ({"k": 0}, {"k": "0", "p": "!k"})


def test_many_regulators_load_as_written(read):
    up, down = (" | ".join(f"{kind}{i}" for i in range(15)) for kind in "ai")
    network = read(f"t, ({up}) & !({down})")
    assert len(network.inputs) == 30
    assert str(network.rules["t"]) == f"({up}) & !({down})"


def test_a_table_may_have_spaces_in_names_and_blank_inputs(read):
    network = read("Node,Rule\nDNA damage,\nCell death,DNA damage and not Cell death", "m.csv")
    assert network.to_rules()["Cell death"] == '"DNA damage" & !"Cell death"'
    assert "'DNA damage' has no rule" in read.notices
    assert "no rule uses it" in read.error("Node,Rule\nUpstream module,\na,a", "m.csv")
    assert "remark" in read.error("Node,Rule\na,Input\nb,a", "m.csv")


def test_workbooks(read):
    rows = [[node, True if rule == "1" else rule] for node, rule in ROWS]
    title = [["Model"], ["Saved", datetime.date(2024, 1, 2)], [], ["NODE", "RULE"]]
    assert read(workbook(rows), "m.xlsx") == CLEAN
    assert read(workbook([["Read me", "first"]], title + rows), "m.xlsx") == CLEAN
    assert read(workbook([[f"{node} = {rule}"] for node, rule in ROWS]), "m.xlsx") == CLEAN
    assert read(workbook([["=1/0", "#REF!"]], title + rows), "m.xlsx") == CLEAN
    assert "could be on sheet" in read.error(workbook(rows, rows), "m.xlsx")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([datetime.date(2024, 9, 2), "a"], "cell A2: '2024-09-02' is a date"),
        (["b", datetime.date(2024, 9, 2)], "cell B2: '2024-09-02' is a date"),
        (["b", "#NAME?"], "cell B2: the spreadsheet took this cell for a formula"),
        (["b", "=a"], "cell B2: the spreadsheet took this cell for a formula"),
        (["b", "a & & a"], "cell B2: expected a name, found '&' (character 5)"),
    ],
)
def test_a_damaged_cell_is_named(read, row, message):
    assert message in read.error(workbook([["a", "b"], row]), "m.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        b'a, b ,-1,\n\n# remark\n"c",d,1\n',
        b"a;b;-1\n;;\n\nc;d;1",
        b"a\tb\t-1\r\n\r\n\r\nc\td\t1\r\n",
        b" a  b -1\n\n\nc\td 1 # remark",
        workbook([[None, "a", "b", -1], [], [], [None, "c", "d", 1]]),
    ],
    ids=["commas", "semicolons", "tabs", "blanks", "workbook"],
)
def test_a_table_of_arcs(tmp_path, content):
    (tmp_path / "table").write_bytes(content)
    network = Network({"b": "a", "d": "c", "a": "a", "c": "c"})
    assert read_prior(network, tmp_path / "table") == ([("a", "b", -1), ("c", "d", 1)], [])


def test_a_table_of_arcs_refuses_a_date(tmp_path):
    (tmp_path / "table").write_text("a,1-Mar,1")
    with pytest.raises(ParseError, match="is a date"):
        read_prior(Network({"a": "a"}), tmp_path / "table")


def test_a_missing_file_suggests_its_neighbour_and_lists_the_bundled_models(bnet):
    path = bnet("a, a", "cycle.bnet")
    with pytest.raises(InputError, match=r"did you mean '.*cycle\.bnet'.*nsclc31, nsclc29"):
        load(path.with_name("cylce.bnet"))
    with pytest.raises(InputError, match="did you mean 'nsclc31'"):
        load("nslc31")
    with pytest.raises(InputError, match="folder"):
        load(path.parent)
