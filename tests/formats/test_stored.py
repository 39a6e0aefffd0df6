"""Levels, starts and mutants: read from each format, and kept by the writers."""

from fractions import Fraction

import pytest
from model_files import GINML, apply, archive, ginml, sbml, transition

from boolsift import Network, attractors, check, info, save
from boolsift.model.annotations import Annotations
from boolsift.model.start import Start

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")

STATES = """<initialStates>
<initialState name="rest" value="A;2 B-1;0 gone;1"/><initialState name="" value="A;0;2 D;0;1"/>
<initialState name="rest" value=""/><input name="fed" value="C;1"/>
<input name="some" value="A;1;2"/></initialStates>"""
MUTANTS = """<perturbationConfig><listOfPerturbations>
<mutant name="A E2, D KO"><change target="A" min="2" max="2"/><change target="D" min="0" max="0"/>
<annotation><link xlink:href="x"/></annotation></mutant>
<mutant name="range"><change target="A" min="0" max="1"/></mutant>
<mutant name="arc"><regulatorChange target="A" regulator="C" value="0"/></mutant>
<mutant name="arcs"><regulatorChange target="A" regulator="B-1" value="1"/>
<regulatorChange target="B-1" regulator="A" value="2"/>
<regulatorChange target="E" regulator="A" value="0"/></mutant>
<mutant name="if"><change target="A" min="1" max="1" condition="C"/></mutant>
</listOfPerturbations></perturbationConfig>"""
HALF = Fraction(1, 2)


def zginml(states=STATES, mutants=MUTANTS):
    members = {"regulatoryGraph.ginml": GINML, "initialState": states, "mutant": mutants}
    return archive({f"GINsim-data/{name}": text for name, text in members.items()})


def start(network, name="initial"):
    """The probabilities of each group of nodes that start together."""
    factors = Start.of(network, network.annotations.starts[name]).factors
    return {
        ",".join(nodes): {"".join(map(str, bits)): p for bits, p in cases}
        for nodes, cases in factors
    }


def test_ginsim_states_and_mutants(read):
    network = read(zginml())
    assert "'some' (several levels of A), 'if' (a conditional change of A)" in read.notices
    assert network.digest == read(GINML).digest
    assert network.levels == {"A": ("A_b1", "A_b2")}
    assert network.annotations.holds == {
        "fed": {"C": 1},
        "A E2, D KO": {"A": 2, "D": 0},
        "range": {"A": "0..1"},
        "arc": {"C->A": 0},
        "arcs": {"B-1->A": 1, "A->B-1": 2},
    }
    assert list(network.annotations.starts) == ["rest", "start_1", "rest_2"]
    rest = start(network, "rest")
    assert (rest["A_b1,A_b2"], rest["B-1"]) == ({"11": 1}, {"0": 1})
    assert rest["C"] == rest["D"] == {"0": HALF, "1": HALF}
    assert start(network, "start_1")["A_b1,A_b2"] == {"00": HALF, "11": HALF}
    assert network.annotations.defaults.start is None


def test_damaged_mutants_leave_the_rules_readable(read):
    network = read(zginml(mutants="<mutantList><mutant"))
    assert "mutant: what is stored here was left out" in read.notices
    assert list(network.annotations.holds) == ["fed"]


def test_sbml_initial_levels(read):
    species = {"a": {"maxLevel": 2, "initialLevel": 1}, "b": {}, "c": {"initialLevel": 0}}
    network = read(sbml(species, transition("c", {1: apply("eq", "a", 2)})))
    assert start(network) == {"a_b1,a_b2": {"10": 1}, "b": {"0": HALF, "1": HALF}, "c": {"0": 1}}
    assert not network.held
    held = {"a": {"constant": "true", "initialLevel": 1}, "b": {}}
    assert not read(sbml(held)).annotations.starts
    assert not read(sbml({"a": {"maxLevel": 1, "initialLevel": 2}})).annotations.starts
    assert "pass their maximum" in read.notices


def test_booleannet_initial_values(read):
    rules = "".join(f"{node}* = {node}\n" for node in "ABCDEFGH")
    values = "A = B = True\nC = Random\nD = not C\nE = (0.4, 1, 0.5)\nF = Random\nG = not A\n"
    assert start(read(values + rules)) == {
        **{node: {"1": 1} for node in "AB"},
        **{node: {"0": 1} for node in "EG"},
        **{node: {"0": HALF, "1": HALF} for node in "FH"},
        "C,D": {"01": HALF, "10": HALF},
    }
    assert "one draw for C and D" in read.notices
    assert "write 'B* ='" in read.error("A = True\nB = not A\nA* = B")


@pytest.mark.parametrize("suffix", ["bnet", "booleannet", "sbml", "aeon"])
def test_writers_keep_levels_starts_and_mutants(read, tmp_path, suffix):
    network = read(zginml())
    save(network, path := tmp_path / f"m.{suffix}")
    back = read.path(path)
    assert not read.notices
    assert (back.levels, list(back.phenotypes)) == (network.levels, list(network.phenotypes))
    assert list(back.annotations.holds) == list(network.annotations.holds)
    for name, holds in network.annotations.holds.items():
        pair = back.fix(back.annotations.holds[name]), network.fix(holds)
        assert len({tuple(x.states for x in attractors(mutant)) for mutant in pair}) == 1
    for name in network.annotations.starts:
        assert list(start(back, name).values()) == list(start(network, name).values())


@pytest.mark.parametrize("suffix", ["bnet", "booleannet", "sbml", "aeon"])
@pytest.mark.parametrize(
    "values",
    [{"κ": 1}, {"κ": 1, "k": 1, "*": "random"}, {"κ": 0.3}, {"κ,b": {"01": 1, "10": 3}}],
)
def test_writers_keep_the_initial_start(read, tmp_path, suffix, values):
    stored = Annotations(starts={"initial": values})
    network = Network({"κ": "b", "b": "κ & k", "k": 1}, annotations=stored)
    save(network, path := tmp_path / f"m.{suffix}")
    assert list(start(read.path(path)).values()) == list(start(network).values())


def test_stored_items_that_an_edit_has_outdated_are_left_out(read):
    lines = ['["levels", "X", ["a", "x2"]]', '["start", "s", {"x2": 1}]', '["hold", "h", {"a": 1}]']
    network = read("a, a\n" + "".join(f"# boolsift 1: {line}\n" for line in [*lines, "[1, 2"]))
    assert network.annotations == Annotations(holds={"h": {"a": 1}})
    assert "levels of 'X', the start 's'" in read.notices and ":5: this stored" in read.notices
    assert "upgrade boolsift" in read.error("a, a\n# boolsift 2: []")


@pytest.mark.parametrize("name", ["zhang2008.zginml", "zanudo2015.txt", "remy2015.zginml"])
def test_apoptosis_is_a_phenotype_of_the_studies(read, shared, name):
    assert "Apoptosis" in read.path(shared / "studies" / name).phenotypes


@pytest.mark.parametrize("suffix", ["bnet", "booleannet", "sbml", "aeon", "bnd"])
def test_traynards_mutants_of_arcs_and_ranges_are_read_and_written(read, shared, tmp_path, suffix):
    network = read.path(shared / "studies" / "traynard2016.zginml")
    mutants = [str(holds) for holds in network.annotations.holds.values()]
    assert [sum(sign in x for x in mutants) for sign in ("", "->", "..")] == [48, 14, 2]
    save(network, path := tmp_path / f"m.{suffix}")
    assert read.path(path).annotations.holds == network.annotations.holds


def test_stored_mutants_of_arcs_and_ranges_run(read):
    rows = check(read(zginml()), stored=True, update="async")
    assert [row.name for row in rows] == ["fed", "A E2, D KO", "range", "arc", "arcs"]
    assert rows.complete


def test_the_layout_of_a_ginsim_file_is_kept(read):
    body = """<node id="A" maxvalue="2" input="true"><nodevisualsetting x="10" y="-2.5"/></node>
    <node id="B"><nodevisualsetting><rect x="3" y="4" width="9"/></nodevisualsetting></node>
    <node id="C"><nodevisualsetting x="nan" y="1"/></node><node id="D"/>"""
    network = read(ginml("A B C D", body), "m.ginml").fix(A=1)
    assert network.annotations.layout == {"A": (10, -2.5), "B": (3, 4)}
    again = Network(network.rules, annotations=network.plain_annotations())
    assert again.annotations == network.annotations


@pytest.mark.parametrize(
    ("simulation", "names", "warning"),
    [
        ('updating="Asynchronous">', ("fast",), None),
        ('updating="fast">', ("fast",), "'run' uses 'fast'"),
        ('mode="x"><priorityClass ref="fast"/>', ("fast",), "'run' uses 'fast'"),
        ('mode="x"><priorityClass><class/></priorityClass>', ("fast", "run"), "'run' uses 'run'"),
    ],
)
def test_priority_classes_are_listed_and_their_use_is_told(read, simulation, names, warning):
    settings = f"""<simulationParameters><priorityClassList id="fast"><class content="A"/>
    </priorityClassList><parameter name="run" {simulation}</parameter></simulationParameters>"""
    members = {"regulatoryGraph.ginml": GINML, "reg2dyn_parameters": settings}
    network = read(archive({f"GINsim-data/{k}": v for k, v in members.items()}), "m.zginml")
    assert network.annotations.priority_classes == names
    assert "priority classes, which boolsift does not apply: fast" in str(info(network))
    assert warning in read.notices if warning else "stored simulations" not in read.notices
