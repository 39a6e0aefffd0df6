"""Files that invite a wrong reading, each with its kin. Advice is tested by following it."""

import gzip
import itertools
import json
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from model_files import apply, archive, ginml, sbml, transition, workbook

from boolsift import Network

FILES = Path(__file__).parent / "files"
TOGGLE = {"p": "!q", "q": "!p"}
COPY = {"A": "A", "X": "A"}
LADDER = {"A_b1": "A_b1", "A_b2": "A_b1 & A_b2"}
NOTE = "<annotation-xml><ci>z</ci></annotation-xml>"
INPUT = {"constant": "true"}


def refusal(read, name):
    return read.error((FILES / name).read_bytes(), name)


@pytest.mark.parametrize(
    ("name", "rules", "notice"),
    [
        ("empty_term.sbml", {"rec": "lig", "out": "rec"}, "'lig' has no rule, so it is an input"),
        ("unstated_max.sbml", {**LADDER, "X": "A_b1 & A_b2"}, "multi-valued"),
        ("maxlevel0.sbml", {"A": 0, "X": "A"}, "held at 0"),
        ("duplicate_parameter.ginml", {"X_b1": "A | X_b1 & X_b2", "X_b2": 0}, "the first counts"),
        (
            "declared.aeon",
            {"t": "u", "v": "v"},
            "'u' is declared an inhibitor of 't' but activates",
        ),
        ("declared.sbml", {"t": "u", "v": "v"}, "activates it; 'v' has no effect on 't'"),
        ("crlf.xlsx", {"p53": "ATM & !MDM2", "MDM2": "p53"}, ""),
        ("glued_not.txt", {"p": "NOTq", "q": "NOTp"}, "did you mean 'NOT q'?"),
        ("constant_species.xlsx", {"t": "u", "u": 1}, ""),
        ("toggle.cnet", {"x1": "!x2", "x2": "!x1"}, ""),
        ("toggle.gitsbe", TOGGLE, ""),
        ("truth_table.csv", {"t": "u & !v"}, "truth table that gives t from u, v"),
        ("braces.txt", {"t": "u & v | !w"}, ""),
        ("initial_expression.txt", {"A": "B", "B": "A"}, "initial values"),
        ("output_id.sbml", COPY, ""),
        ("semantics.sbml", COPY, ""),
        ("enotation.sbml", COPY, ""),
        ("hash_formula.ginml", {**LADDER, "X": "A_b1 & !A_b2"}, "multi-valued"),
        ("stale_threshold.ginml", {**LADDER, "X": "A_b1"}, "'A:X:2' was read as 'A:X'"),
    ],
)
def test_files_are_read_as_their_own_tools_read_them(read, name, rules, notice):
    assert read.path(FILES / name).equivalent(Network(rules))
    assert notice in read.notices and bool(notice) == bool(read.notices)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("input_word.txt", ":1: is 'input' a remark or a node?"),
        ("numbered.txt", ":2: the nodes are numbered, so is 1 a node or a constant?"),
        ("reactions.txt", "CellNOpt's notation"),
        ("gates.sif", "an interaction graph, which has no rules"),
        ("edges.csv", "an interaction graph, which has no rules"),
        ("toggle.yaml", "BoolSi"),
        ("toggle.rtf", "Rich Text"),
        ("wrapped_in_html.xml", "web page wrapped around a model"),
        ("semicolon.txt", 'write "CYC1;2", here and in every rule'),
    ],
)
def test_files_are_refused_for_the_right_reason(read, name, message):
    assert message in refusal(read, name)


def test_following_the_advice_gives_the_model_that_was_meant(read):
    def mended(name, old, new):
        return read(re.sub(old, new, (FILES / name).read_text()), name)

    assert len(mended("input_word.txt", r"(\w+) = input", r"\1 = \1").inputs) == 2
    assert mended("numbered.txt", "1", '"1"').inputs == ("1",)
    assert mended("numbered.txt", "1", "true").equivalent(Network({"2": "!3", "3": "2"}))
    assert mended("semicolon.txt", "CYC1;2", '"CYC1;2"').nodes == ("CYC1;2", "inh")
    assert mended("glued_not.txt", "NOT", "NOT ") == Network(TOGGLE)
    assert mended("toggle.yaml", r"(?s).*update rules:", "") == Network(TOGGLE)
    assert mended("wrapped_in_html.xml", r"</?(html|body)>", "").nodes == ("s", "p")
    example = re.search(r"become '(.*)'", refusal(read, "reactions.txt"))[1]
    assert read(example).equivalent(Network({"c": "(a & !b) | d"}))
    assert 'write "1" in double quotes' in read.error("1 = NOT 2\n2 = NOT 1")
    assert read('"1" = NOT 2\n2 = NOT "1"').to_rules() == {"1": "!2", "2": '!"1"'}
    assert "start it with #" in read.error("a, a, a kinase")
    assert read("a, a, #a kinase").inputs == ("a",)


@pytest.mark.parametrize("header", ["", "node,rule,note\n", "source,interaction,target\n"])
@pytest.mark.parametrize(
    "arcs",
    ["u,t,+\nv,t,-", "u,t,1\nv,w,1", "u,1,t\nv,1,w", "u,activates,t\nv,inhibits,w", "u,->,t"],
)
def test_no_header_makes_rules_of_a_list_of_arcs(read, header, arcs):
    for delimiter, name in ((",", "m.csv"), ("\t", "m.txt"), (";", "m.bnet"), (" ", "m.txt")):
        assert "interaction graph" in read.error((header + arcs).replace(",", delimiter), name)
    rows = [line.split(",") for line in (header + arcs).split("\n")]
    assert "interaction graph" in read.error(workbook(rows), "m.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Source,Target\nu,t\nt,w", "interaction graph"),
        ("target,regulator\nt,u\nw,t", "interaction graph"),
        ("u,t\nu,w\nt,w", "or an interaction graph"),
        ("u -> t\nv -| t", "interaction graph"),
        ("graph [\n node [ id 1 ]\n]", "interaction graph"),
        ("a+!b=c\n!c=a", "CellNOpt"),
        ("a + b = c\nc = d", "CellNOpt"),
        ("a & !b = c\nc | a = b", "target seems to be on the right"),
        ("a&^b -> c\nc -> a", "BoolSim"),
        ("f1 = x1*x2+1\nf2 = x1", "+ is xor"),
        ("Ca2++cof=kin\nkin=out", "CellNOpt"),
        ("a = b\n  or c\nb = a", "join this to the line above"),
        ("u,1,u\nt,2,u", "head them 'Target, Level, Rule'"),
        ("time,A,B\n0,0,1\n1,1,0\n2,1,1", "measurements"),
        ("a = ON\nb = a", "For a constant, write 1"),
        ("a, N/A\nb, a", "a remark or a node"),
        ("a = 2\nb = a", "'2' is a number"),
        ("a = b > 1\nb = a", "levels and thresholds"),
        ("a = b; b = a\nc = a", "a line of its own"),
        ("a = {b and c)", "expected '}'"),
        ("Species_ID,Name,Constant\nu,U,TRUE", "Species table"),
        (b"%PDF-1.4\n%\xe2\xe3\n1 0 obj\0", "PDF"),
        ("%PDF-1.4\n1 0 obj", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "an image"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "an image"),
        ('<svg xmlns="http://www.w3.org/2000/svg"/>', "SVG image"),
        (archive({"word/document.xml": "<a/>"}), "Word document"),
        (b"\xd0\xcf\x11\xe0" + "WordDocument".encode("utf-16-le"), "Word document"),
        (archive({"content.xml": "<a/>"}), "OpenDocument"),
        (archive({"m/model.sbml": "<a/>"}), "archive of m/model.sbml; unpack it"),
        (gzip.compress(b"a, a", mtime=0), "gzip"),
        (pickle.dumps({"a": 1}), "pickle"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:1\nsize 3", "git lfs pull"),
        (json.dumps({"Model": {"Variables": [{"Formula": ""}]}}, indent=1), "BMA"),
        (json.dumps({"cells": []}), "Jupyter"),
        (json.dumps({"a": "b", "b": "a"}, indent=1), "JSON"),
        ('<?xml version="1.0"?>\n<sbgn><map/></sbgn>', "pathway map"),
        ("import boolean2\nmodel = boolean2.Model(text)\nmodel.iterate(steps=5)", "Python script"),
        ("library(BoolNet)\nnet <- loadNetwork('a')", "R script"),
        ("MODULE main\nVAR a : boolean;", "NuSMV"),
        ("\\begin{tabular}{ll}\na & b \\\\", "LaTeX"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "binary",
)
def test_other_files_are_named_by_their_content(read, content, message):
    assert message in read.error(content, "m.txt")


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("targets, factors\na, a, 1\nb, a, 1.0", {"a": "a", "b": "a"}),
        ("p' = !q\nq' = !p", TOGGLE),
        ("| u | t* |\n|---|---|\n| 0 | 1 |\n| 1 | 0 |\n", {"t": "!u"}),
        ("t = [u or v] and not {w}", {"t": "(u | v) & !w"}),
        ("a = input and b\nb = input", {"a": "input & b", "b": "input"}),
        ("7157, 1\n4193, 7157", {"7157": 1, "4193": "7157"}),
        ("Ca2+c = a\na = Ca2+c", {"Ca2+c": "a", "a": "Ca2+c"}),
        ("source, target\ntarget, source", {"source": "target", "target": "source"}),
        ("My model:\n```text\nnode, rule\np, !q\nq, !p\n```\nThat is all.", TOGGLE),
        ("~~~\np = NOT q\nq = NOT p\n~~~", TOGGLE),
        ("| Node | Rule |\n|:--|---|\n| p | `!q \\| q & !q` |\n| **q** | not p |", TOGGLE),
        (
            "#gitsbe\nmodelname: m\nstablestate: 01\nequation:  p *= not q\nmapping: p = x1",
            {"p": "!q"},
        ),
    ],
)
def test_plain_readings(read, text, rules):
    assert read(text).equivalent(Network(rules))


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("aANDb", "a AND b"),
        ("not_a", "not a"),
        ("aORNOTb", "a OR NOT b"),
        ("b+c", "b | c"),
        ("NOTCH1", None),
    ],
)
def test_glued_operators(read, name, meant):
    read(f"a = {name}\nb = a")
    assert re.findall("did you mean '(.*)'", read.notices) == ([meant] if meant else [])


def test_no_column_that_may_matter_is_dropped_in_silence(read):
    network = read(
        "Node,Rule,Initial value,Fixed,Inhibitors,Note\na,a,1,,,x\nb,a,,1,b a,\nc,b,0,,a,"
    )
    assert network.annotations.starts == {"initial": {"a": 1, "c": 0, "*": "random"}}
    assert re.findall("column '(.*?)' was ignored", read.notices) == ["Fixed", "Inhibitors"]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Target,Value,Rule\nu,1,u\nt,2,u", "column 'Value' was ignored"),
        ("EGF=Ras\nTNF=Ras\nRas=Erk", "targets were read on the left"),
        ("EGF,Ras\nTNF,Ras\nRas,Erk", "a list of arcs is no model"),
    ],
)
def test_a_doubtful_reading_is_reported(read, text, notice):
    read(text, "m.csv")
    assert notice in read.notices


def test_a_rule_that_is_constant_in_disguise_says_that_it_holds_its_node(read):
    assert read("c, c & !c\nd, d | 1\ne, c & e | d & !e").held == {"c": 0, "d": 1}
    assert "are held: c=0, d=1." in read.notices


COUNTS = ["sumgt(a, b, 1, 1)", "sumgt(a, any(a), b, 1)", "sumlt(a, b, 1, 1)", "maj(a, (a), b)"]
COUNTS += [
    "sumis(a, b, 1, 1)",
    "sumgt(a & b, all(a, b), 1)",
    "sumgt(a, b, 1, 2)",
    "maj(a, all(a), b)",
]


@pytest.mark.parametrize(
    ("rule", "same"), [*zip(COUNTS[:3], ["a & b", "a", "!a & !b"], strict=True)]
)
def test_repeated_arguments(read, rule, same):
    assert read(f"a, a\nb, b\nx, {rule}").equivalent(Network({"a": "a", "b": "b", "x": same}))
    assert ("equals its threshold" in read.notices) == rule.endswith("1, 1)")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="BoolNet (r-cran-boolnet) is not installed")
def test_counts_agree_with_boolnet(read):
    rules = "".join(f"x{i}, {rule}\n" for i, rule in enumerate(COUNTS))
    network = read(f"targets, factors\na, a\nb, b\n{rules}")
    script = "for (x in BoolNet::loadNetwork(commandArgs(TRUE))$interactions) cat(x$func, '\\n')"
    command = ["Rscript", "-e", script, read.folder / "model.bnet"]
    run = subprocess.run(command, capture_output=True, text=True)
    if "no package" in run.stderr:
        pytest.skip("BoolNet (r-cran-boolnet) is not installed")
    states = [{"a": a, "b": b} for a, b in itertools.product((0, 1), repeat=2)]
    ours = [[str(rule.evaluate(x)) for x in states] for rule in network.rules.values()]
    assert [line.split() for line in run.stdout.splitlines()][2:] == ours[2:]


@pytest.mark.parametrize(
    ("math", "inputs", "top"),
    [
        (apply("lt", 1, "A"), "", 2),
        (apply("leq", "A", 2), "", 3),
        (apply("gt", "A", 0), "", 1),
        (
            apply("gt", "A", "k"),
            '<q:input q:id="k" q:qualitativeSpecies="A" q:thresholdLevel="1"/>',
            2,
        ),
        (apply("eq", "A", '<cn type="rational">4<sep/>2</cn>'), "", 2),
        (apply("eq", "A", '<cn type="e-notation"> 0.3 <sep/> 1 </cn>'), "", 3),
        (
            apply(
                "not",
                f"<semantics>{apply('eq', 'A', 2)}{NOTE}</semantics>",
            ),
            "",
            2,
        ),
    ],
)
def test_an_input_has_the_levels_that_are_asked_of_it(read, math, inputs, top):
    network = read(sbml({"A": INPUT, "X": {}}, transition("X", {1: math}, 0, inputs)))
    assert len(network.names["A"]) == top and not network.held


def test_a_condition_that_cannot_hold_says_that_it_holds_its_node(read):
    link = '<q:input q:qualitativeSpecies="A"/>'
    rule = transition("X", {1: apply("gt", "A", 1)}, 0, link)
    assert read(sbml({"A": {"maxLevel": 1, **INPUT}, "X": {}}, rule)).held == {"X": 0}
    assert "'A' has no effect on 'X'. That leaves held: X=0" in read.notices


def test_what_sbml_has_besides_rules_is_reported(read):
    read(sbml({"A": INPUT}).replace("<model>", "<model><listOfEvents><event/></listOfEvents>"))
    assert "events are no logical rules" in read.notices


def test_declared_regulations_by_level(read):
    def model(effects, formula):
        return ginml(
            "A X",
            f'<node id="A" maxvalue="2" input="true"/><node id="X" maxvalue="2"><value val="2">'
            f'<exp str="{formula}"/></value></node>'
            f'<edge id="e" from="A" to="X" effects="{effects}"/>',
        )

    for effects, formula, remark in [
        ("1:positive 2:negative", "A:1", ""),
        ("1:positive 2:positive", "A", ""),
        ("1:positive 2:positive", "A#1", "activator of 'X' but also inhibits it"),
        ("2:negative", "A", "inhibitor of 'X' but activates it"),
    ]:
        read(model(effects, formula))
        assert remark in read.notices and ("contradict" in read.notices) == bool(remark)
    read("a ->? b\nb -? b\n$b: !b\n$a: a")
    assert not read.notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("## p, q\n# p (q)\n0\n# q (p, q)\n1 0\n0 1", ":2: this is a truth table of Neet's"),
        ("a,b,t*\n0,0,0\n0,1,1\n1,0,?\n1,1,1", ":4: '?' under 't*' is neither 0 nor 1"),
        ("a,b,t*\nO,0,0\n0,1,1\n1,0,0\n1,1,1", ":2: 'o' under 'a'"),
        ("a,t*,note\n0,0,off\n1,1,on", ": this is a table of 0 and 1 with other cells"),
        ("a t*\n0 NA\n1 1", ":2: 'na' under 't*'"),
        ("a;b;t*\n0;0;0\n0;l;1\n1;0;0\n1;1;1", ":3: 'l' under 'b'"),
        ("Target,Level\nA,1\nB,0", ":1: this table has no column of rules"),
        ("Target,Level,Condition\nA,1,!B", ":1: this table has no column of rules"),
        ("node,up,down\nA,1,2\nB,1,0.5", ":1: this table has no column of rules"),
        ("a = ( b )\nb = ( a OR ( ) )", ":2:12: these parentheses are empty"),
        (".v 2\n.l 1 X\n.l 2 X\n.n 1 0\n.n 2 0", ":3: nodes 1 and 2 are both labelled 'X'"),
        (".v 2\n# 1 = x2\n.n 1 0\n.n 2 0", ":2: nodes 1 and 2 are both labelled 'x2'"),
        (".v 1\n.l 1 X\n.l 1 Y\n.n 1 0", ":3: node 1 has two labels, on lines 2 and 3"),
    ],
)
def test_an_error_gives_the_cause_and_the_place(read, text, message):
    assert read.error(text, "m.txt").startswith(f"m.txt{message}")
