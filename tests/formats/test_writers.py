import random
import shutil
import subprocess

import biodivine_aeon as aeon
import libsbml
import naive
import networkx
import pygraphviz
import pytest

from boolsift import BoolsiftWarning, InputError, Network, convert, from_aeon, load, save, to_aeon
from boolsift.model.expression import variable
from boolsift.model.logic import equivalent

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")

FORMATS = ["bnet", "booleannet", "sbml", "aeon", "bnd"]
ODD = ["NF-κB", "NF_kappaB", "Ca2+", "Ca2-", "Ca2_", "14_3_3", "_14_3_3", "p53", "P53", "all"]
ODD += ["targets", "not", "1", "True", "Random", 'a "b" <&>\\', "=1+1", "tr_p53", "#x", "基因"]
COMMENT = 'phenotype: P = q\n--fix a --> <!DOCTYPE "x, y\n\n*/ node A { \\'
CONSTANTS = {"k": "1", "p": "k & !q", "q": "0"}


def random_model(seed):
    """Rules over plain names, and the same network with odd names and phenotypes."""
    rng = random.Random(seed)
    rules = naive.random_rules(rng, rng.randint(1, 7))
    phenotypes = {"Cell death = 1": naive.random_rule(rng, list(rules)), "β": "n0"}
    network = Network(rules, phenotypes=[None, phenotypes, {}][seed % 3])
    return rules, renamed(network, rng.sample(ODD, len(rules)), own=seed % 3 > 0)


def renamed(network, names, own):
    new = dict(zip(network.nodes, map(variable, names), strict=True))
    rules = {new[node].name: rule.substitute(new) for node, rule in network.rules.items()}
    phenotypes = {key: rule.substitute(new) for key, rule in network.phenotypes.items()}
    return Network(rules, phenotypes=phenotypes if own else None)


def fixed_points(rules):
    return {cycle[0] for cycle in naive.attractors(rules) if len(cycle) == 1}


@pytest.mark.parametrize("suffix", FORMATS)
def test_random_networks_round_trip(read, tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    for seed in range(60):
        _, network = random_model(seed)
        save(network, path, comment=COMMENT)
        assert "note: phenotype: P = q" in path.read_text()
        back = read.path(path)
        assert "no rule" not in read.notices
        assert suffix != "sbml" or back.nodes == network.nodes
        back = renamed(back, network.nodes, own=seed % 3 > 0)
        assert back.equivalent(network), seed
        assert list(back.phenotypes) == list(network.phenotypes)
        assert all(equivalent(x, back.phenotypes[key]) for key, x in network.phenotypes.items())


@pytest.mark.parametrize("suffix", FORMATS)
def test_constants_survive(tmp_path, suffix):
    convert(Network(CONSTANTS), tmp_path / f"m.{suffix}")
    assert naive.attractors(load(tmp_path / f"m.{suffix}").to_rules()) == {("110",): 2}


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_output_stays_a_phenotype_once_it_is_held(tmp_path, suffix):
    save(Network({"a": "a", "b": "a"}).fix(b=1), tmp_path / f"m.{suffix}")
    assert list(load(tmp_path / f"m.{suffix}").phenotypes) == ["b"]


def test_mapped_names_are_reported_and_plain_ones_keep_theirs(tmp_path):
    with pytest.warns(BoolsiftWarning, match="'a-b' as 'a_b_2', 'NF-κB' as 'NF_kappaB'"):
        save(Network({"a-b": "a_b", "a_b": "NF-κB"}), tmp_path / "m.bnet")
    assert load(tmp_path / "m.bnet").nodes == ("a_b_2", "a_b", "NF_kappaB")


@pytest.fixture(scope="module")
def models():
    every_name = naive.random_rules(random.Random(0), len(ODD) // 2)
    halves = [renamed(Network(every_name), ODD[i::2], own=False) for i in (0, 1)]
    fixed = [(CONSTANTS, Network(CONSTANTS)), *((every_name, half) for half in halves)]
    return fixed + [random_model(seed) for seed in range(20)]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="BoolNet (r-cran-boolnet) is not installed")
def test_boolnet_finds_the_same_fixed_points(tmp_path, models):
    if subprocess.run(["Rscript", "-e", "library(BoolNet)"], capture_output=True).returncode:
        pytest.skip("BoolNet (r-cran-boolnet) is not installed")
    wanted = {}
    for index, (rules, network) in enumerate(models):
        for suffix in ("bnet", "sbml") if network.free else ():
            save(network, path := tmp_path / f"{index}.{suffix}", comment=COMMENT)
            wanted[path] = fixed_points(rules)
    script = """library(BoolNet); for (path in commandArgs(TRUE)) {
      net <- if (endsWith(path, "sbml")) loadSBML(path) else loadNetwork(path)
      found <- getAttractors(net)
      for (i in seq_along(found$attractors)) {
        states <- getAttractorSequence(found, i)
        if (nrow(states) == 1) cat(paste(unlist(states), collapse = ""), "")
      }
      cat("\\n")
    }"""
    (tmp_path / "check.R").write_text(script)
    run = subprocess.run(["Rscript", tmp_path / "check.R", *wanted], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert [set(line.split()) for line in run.stdout.splitlines()] == list(wanted.values())


@pytest.mark.parametrize("suffix", ["bnet", "sbml", "aeon"])
def test_aeon_finds_the_same_fixed_points(tmp_path, models, suffix):
    path = tmp_path / f"m.{suffix}"
    for rules, odd in models:
        for network in (odd, Network(rules)):
            save(network, path, comment=COMMENT)
            graph = aeon.AsynchronousGraph(aeon.BooleanNetwork.from_file(str(path)))
            points = aeon.FixedPoints.symbolic_vertices(graph)
            assert points.cardinality() == len(fixed_points(rules))
        found = {"".join(str(int(point[node])) for node in rules) for point in points}
        assert found == fixed_points(rules)


def test_libsbml_has_no_complaint(tmp_path, models):
    for _, network in models:
        save(network, tmp_path / "m.sbml", comment=COMMENT)
        document = libsbml.readSBML(str(tmp_path / "m.sbml"))
        document.checkConsistency()
        assert document.getNumErrors() == 0, document.getErrorLog().toString()
        assert document.getModel().getPlugin("qual").getNumTransitions() == len(network.nodes)


def test_aeon_objects_round_trip(models):
    for rules, odd in models:
        assert from_aeon(to_aeon(Network(rules))).equivalent(Network(rules))
        assert renamed(from_aeon(to_aeon(odd)), odd.nodes, own=False).equivalent(odd)


def test_from_aeon_takes_inputs_and_refuses_unknown_functions():
    network = from_aeon(aeon.BooleanNetwork.from_aeon("a -? c\nb -? c\n$c: (a ^ b) => (a <=> b)"))
    assert network.equivalent(Network({"c": "a & b | !a & !b"}))
    for text in ("a -> b", "a -> b\n$b: f(a)"):
        with pytest.raises(InputError, match="partly specified"):
            from_aeon(aeon.BooleanNetwork.from_aeon(text))


def test_graphs_keep_names_as_text_and_arcs_with_signs(tmp_path, models):
    for _, network in models:
        save(network, tmp_path / "m.graphml", comment=COMMENT)
        graph = networkx.read_graphml(tmp_path / "m.graphml")
        assert tuple(graph) == network.nodes
        assert set(graph.edges(data="sign")) == set(network.arcs)

        save(network, tmp_path / "m.dot", comment=COMMENT)
        dot = pygraphviz.AGraph(tmp_path / "m.dot")
        name = {node: node.replace("\\\\", "\\") for node in dot.nodes()}
        assert tuple(name.values()) == network.nodes
        arcs = {(name[edge[0]], name[edge[1]], int(edge.attr["sign"])) for edge in dot.edges()}
        assert arcs == set(network.arcs)


def test_the_command(cli, bnet, tmp_path):
    out = tmp_path / "out.aeon"
    done = cli("convert", bnet("p, !q & s; q, p"), out, "--fix", "s=1", "--phenotype", "On=p & q")
    assert (done.status, done.out) == (0, "") and "Warning" in done.err
    assert load(out) == Network({"p": "!q & s", "q": "p", "s": 1}, phenotypes={"On": "p & q"})

    before = out.read_bytes()
    done = cli("convert", bnet("p, q; q, p &"), out)
    assert done.status == 2 and "model.bnet:2:7: " in done.err and out.read_bytes() == before
    done = cli("convert", "nsclc9", tmp_path / "out.pdf")
    assert done.status == 2 and ".sbml" in done.err
