"""Models that are given as truth tables: in a file, a folder or an archive, or as CNET."""

import itertools
import random

import naive
import pytest
from model_files import archive, workbook

from boolsift import InputError, Network

TOGGLE = {"p": "!q", "q": "!p"}


def test_cnet_files_and_truth_tables_of_random_networks(read):
    for seed in range(15):
        network = Network(naive.random_rules(random.Random(seed), 4))
        nodes, rules = network.nodes, network.rules
        states = [dict(zip(nodes, x, strict=True)) for x in itertools.product((0, 1), repeat=4)]
        now = ["".join(map(str, state.values())) for state in states]
        then = ["".join(str(rule.evaluate(state)) for rule in rules.values()) for state in states]
        rows = list(zip(now, then, strict=True))
        cnet = ".v 4\n" + "".join(
            f"# {i + 1} = {node}\n.n {i + 1} 4 1 2 3 4\n"
            + "".join(f"{a} {b[i]}\n" for a, b in rows if seed % 2 or b[i] == "1")
            for i, node in enumerate(nodes)
        )
        packed = " ".join(nodes) + "\n" + "".join(f"{a} {b}\n" for a, b in rows)
        marked = [[*(f"{x}(t+1)" for x in nodes), *(f"{x}(t)" for x in nodes)]]
        marked += [list(b + a) for a, b in reversed(rows)]
        apart = [[[*nodes, x], *([*a, b[i]] for a, b in rows)] for i, x in enumerate(nodes)]
        stacked = "\n".join("\t".join(row) for table in apart for row in table)
        for content in (cnet, packed, "\n".join(map(",".join, marked)), stacked, workbook(*apart)):
            assert read(content).equivalent(network), seed


def test_cnet_details(read):
    text = ".v 3\n.n 1 0\n.n 2 0\n1\n.n 3 2 1 2\n1- 1\n-0 1\n.e end"
    assert read(text).equivalent(Network({"x1": 0, "x2": 1, "x3": "x1 | !x2"}))
    assert "held: x1=0" in read.notices
    assert read(text.replace(".v 3", ".v 3\n.l 1 in")).inputs == ("in",)
    assert ":7: this row gives 'x3' 0" in read.error(text.replace("-0 1", "-0 0"))
    assert ":6:1: expected a line" in read.error(text.replace("1- 1", "1 1"))
    assert "from 1 to 3" in read.error(text.replace("2 1 2", "2 1 4"))
    assert "node 4 of 4" in read.error(text.replace(".v 3", ".v 4"))


def test_an_archive_of_truth_tables(read):
    tables = {"tt/p.csv": "q,p\n0,1\n1,0", "tt/q.csv": "p,q\n0,1\n1,0"}
    assert read(archive(tables), "m.zip") == Network(TOGGLE) and not read.notices
    read(archive(tables | {"key.csv": "p,a gene\nq,another"}), "m.zip")
    assert "were ignored: key.csv" in read.notices
    assert "another file too" in read.error(archive(tables | {"x.csv": tables["tt/p.csv"]}))


def test_truth_table_details(read):
    assert read("u v | t\nTRUE - | true\n0 1 | 1\n0 0 | 0").equivalent(Network({"t": "u | v"}))
    assert read("sep=;\nu;t\n0.0;1.0\n1E+00;0").equivalent(Network({"t": "!u"}))
    assert "other cells among them" in read.error("u,t,note\n0,0,off\n1,1,on")
    assert "no row for u=1, v=1" in read.error("u,v,t\n0,0,0\n0,1,0\n1,0,1")
    assert "levels and measurements" in read.error("u,t\n0,0\n1,2")
    assert "left open" in read.error("u,t*\n0,0\n1,-")
    with pytest.raises(InputError, match="another gives 1"):
        read("u,t*\n0,0\n1,1\n1,0")


@pytest.mark.parametrize("suffix", ["txt", "tsv", "CSV"])
def test_a_truth_table_for_each_node_in_a_folder_or_its_archive(read, tmp_path, suffix):
    tables = {"b": "c\tb\n0\t1\n1\t0", "c": "a\tb\tc\n0\t0\t0\n0\t1\t0\n1\t0\t0\n1\t1\t1"}
    files = {f"tables/{node}.{suffix}": text for node, text in tables.items()}
    (folder := tmp_path / "tables").mkdir()
    with pytest.raises(InputError, match="it is a folder of nothing; give the model's own file"):
        read.path(folder)
    for name, text in (files | {"tables/notes.pdf": "%PDF-"}).items():
        (tmp_path / name).write_text(text)
    for network in (read(archive(files), "tables.zip"), read.path(folder)):
        assert network.to_rules() == {"b": "!c", "c": "a & b", "a": "a"}
    assert "were ignored: notes.pdf" in read.notices
    (folder / "more").mkdir()
    read.path(folder)
    assert "were ignored: more, notes.pdf" in read.notices
    read(archive(files | {"a.xlsx": "x"}), "tables.zip")
    assert "were ignored: a.xlsx" in read.notices
