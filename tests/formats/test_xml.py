import itertools
import operator
import random

import pytest
from model_files import GINML, apply, archive, ginml, sbml, transition

from boolsift import Network

INPUT = {"constant": "true"}
ON = apply("eq", "a", 1)
REGULATOR = '<q:input q:id="theta" q:qualitativeSpecies="a" q:thresholdLevel="1"/>'
COMPARE = {"eq": "eq", "neq": "ne", "geq": "ge", "gt": "gt", "leq": "le", "lt": "lt"}


def rule_of_t(read, terms, **options):
    text = sbml({"a": INPUT, "b": INPUT, "t": {}}, transition("t", terms, **options))
    return read(text).rules["t"]


def same(rule, text):
    names = {"a": "a", "b": "b"}
    return Network({"t": rule, **names}).equivalent(Network({"t": text, **names}))


@pytest.mark.parametrize(
    ("math", "meaning"),
    [
        (apply("xor", ON, apply("eq", 1, "b")), "a & !b | !a & b"),
        (apply("implies", ON, apply("gt", "b", 0)), "!a | b"),
        (apply("and", ON), "a"),
        (apply("or", "<false/>", apply("not", ON)), "!a"),
        (apply("and", "<true/>", "b"), "b"),
        (f"<apply>{ON}</apply>", "a"),
        (apply("or", "<apply/>", ON), "a"),
        (apply("lt", "a", "theta"), "!a"),
    ],
)
def test_mathml(read, math, meaning):
    assert same(rule_of_t(read, {1: math}, inputs=REGULATOR), meaning)


def test_a_default_level_of_one(read):
    assert same(rule_of_t(read, {0: ON}, default=1), "!a")


def encode(levels):
    return {f"{name}_b{k}": int(level >= k) for name, level in levels.items() for k in (1, 2, 3)}


@pytest.mark.parametrize("seed", range(30))
def test_a_booleanised_node_steps_towards_its_target_level(read, seed):
    rng = random.Random(seed)
    name, operands = rng.choice(list(COMPARE)), rng.sample(["a", "t", rng.randint(0, 4)], 2)
    level, default = rng.sample(range(4), 2)
    species = {"a": {"maxLevel": 3, **INPUT}, "t": {"maxLevel": 3}}
    network = read(sbml(species, transition("t", {level: apply(name, *operands)}, default)))
    assert "Booleanised" in read.notices and "t_b1, t_b2, t_b3" in read.notices
    for a, t in itertools.product(range(4), repeat=2):
        now = {"a": a, "t": t}
        holds = getattr(operator, COMPARE[name])(*(now.get(x, x) for x in operands))
        target = level if holds else default
        after = {node: rule.evaluate(encode(now)) for node, rule in network.rules.items()}
        assert after == encode({"a": a, "t": t + (target > t) - (target < t)})


def test_missing_maximum_levels_are_inferred_and_new_names_do_not_collide(read):
    text = sbml({"a": INPUT, "t": {}, "t_b1": INPUT}, transition("t", {2: apply("geq", "a", 2)}))
    assert read(text).nodes == ("a_b1", "a_b2", "t_bb1", "t_bb2", "t_b1")


def test_species_without_a_transition(read):
    network = read(
        sbml(
            {
                "input": INPUT,
                "on": {"initialLevel": 1, **INPUT},
                "off": {"initialLevel": 0, "maxLevel": 0, **INPUT},
                "loose": {"constant": "false", "initialLevel": 1},
            }
        )
    )
    assert (network.held, network.inputs) == ({"on": 1, "off": 0}, ("input", "loose"))
    assert "'loose' has no rule" in read.notices and "'input'" not in read.notices


def test_opaque_ids_with_colliding_names(read):
    species = {"S_1": {"name": "Na+"}, "S_2": {"name": "Na- "}, "S_3": {"name": "Na+"}}
    network = read(sbml(species, transition("S_1", {1: apply("eq", "S_3", 1)})))
    assert network.nodes == ("Na+_S_1", "Na-", "Na+_S_3")
    assert network.rules["Na+_S_1"].names == ("Na+_S_3",)
    assert "share a name" in read.notices


def test_a_readable_id_beats_a_description(read):
    species = {"Raf": {"name": "a kinase"}, "NFkB": {"name": "NF-κB"}, "s_14_3_3": {}}
    assert read(sbml(species)).nodes == ("Raf", "NF-κB", "14_3_3")


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([transition("t", {1: ON})] * 2, "'t' is defined twice, on lines 5 and 6"),
        ([transition("t", {}, None, REGULATOR)], "partly specified"),
        ([transition("t", {1: ON}, None)], "defaultTerm"),
        ([transition("t", {1: "<apply><ci>f</ci><ci>a</ci></apply>"})], "partly specified"),
        ([transition("t", {1: "<apply/>"}, 0, REGULATOR)], "partly specified"),
        ([transition("t", {1: apply("plus", "a", 1)})], "<plus> is not supported"),
        ([transition("t", {1: apply("not", ON, ON)})], "cannot take 2"),
        ([transition("t", {2: ON})], "maximum of 1"),
        ([transition("t", {1: ON, 0: "<true/>"})], "different levels in the same state"),
        ([transition("a", {1: ON})], "marked constant"),
        ([transition("tt", {1: ON})], "unknown species 'tt'; did you mean 't'?"),
    ],
)
def test_sbml_refusals(read, transitions, message):
    assert message in read.error(sbml({"a": INPUT, "t": {"maxLevel": 1}}, *transitions))


def test_sbml_with_reactions_is_refused(read):
    text = '<sbml><model><listOfSpecies><species id="a"/></listOfSpecies></model></sbml>'
    assert "not qualitative" in read.error(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_xml_encodings(read, encoding):
    text = "\r\n" + sbml({"S_1": {"name": "Café", **INPUT}}).replace("UTF-8", encoding)
    assert read(text.encode(encoding)).nodes == ("Café",)
    assert not read.notices


def test_ginsim_parameters_formulas_and_defaults(read):
    wanted = {
        "A_b1": "C | B-1 | A_b1 & A_b2",
        "A_b2": "A_b1 & C & !B-1",
        "B-1": "A_b1 & !A_b2 & !C | A_b1 & A_b2 & C",
        "C": "C",
        "D": "!(A_b1 & A_b2)",
        "E": "0",
    }
    for content in (GINML, archive({"GINsim-data/regulatoryGraph.ginml": GINML, "other": "x"})):
        network = read(content, "model")
        assert network.nodes == tuple(wanted) and network.equivalent(Network(wanted))
        assert "go to 0: 'E'" in read.notices


def test_overlapping_ginsim_rules_are_reported(read):
    body = """<node id="a" input="true"/><node id="b" input="true"/><node id="t" maxvalue="2">
    <parameter idActiveInteractions="e" val="2"/>
    <value val="2"><exp str="a"/></value><value val="1"><exp str="a | b"/></value></node>
    <edge id="e" from="a" to="t"/><edge id="f" from="b" to="t"/>"""
    rules = read(ginml("a b t", body)).rules
    levels = [
        sum(rules[x].evaluate({"a": a, "b": b, "t_b1": 1, "t_b2": 0}) for x in ("t_b1", "t_b2"))
        for a, b in itertools.product((0, 1), repeat=2)
    ]
    assert levels == [0, 1, 2, 0]
    assert "overlap in 't'" in read.notices


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A:B-1:2 ", "A:B-1:3 ", ":5: 'B-1' has no interaction 'A:B-1:3'"),
        ("C &amp;", "D &amp;", ":6: the formula of 'A' uses 'D'"),
        ("C &amp;", "C &amp; &amp; |", ":6: in the formula of 'A'"),
        ('id="E"', 'id="D"', "'D' is defined twice, on lines 9 and 10"),
        ("regulatory", "dynamical", "no regulatory graph"),
        ("</gxl>", "", "broken XML"),
    ],
)
def test_ginsim_refusals(read, old, new, message):
    assert message in read.error(GINML.replace(old, new))
