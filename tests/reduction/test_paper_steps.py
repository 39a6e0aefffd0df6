import json

import pytest

from boolsift import InputError, Network, attractors, load, reduce
from boolsift.analysis.reduction import moves


def test_the_three_steps_give_the_printed_models():
    network = moves.erase(load("nsclc31"), ["Sirt_1", "p53_INP1"])
    assert network.equivalent(load("nsclc29"))
    network = moves.drop(network.fix(DNA_Damage=1), network.outputs)
    constant = moves.constant_nodes(attractors(network))
    assert (len(constant), constant["DNA_Damage"], constant["Myc"]) == (11, 1, 0)
    network = moves.erase(network, constant)
    assert network.equivalent(load("nsclc14"))
    group = moves.downstream_group(attractors(network))
    assert set(group) == {"BAX", "Caspase3", "p21", "BCL2", "PUMA"}
    assert moves.drop(network, group).equivalent(load("nsclc9"))


def test_only_what_regulates_nothing_can_be_dropped():
    network = Network({"p": "!p | (q & !q)", "q": "r", "r": "p"})
    assert moves.drop(network, ["q", "r"]).to_rules() == {"p": "!p"}
    with pytest.raises(InputError, match="it regulates 'q'"):
        moves.drop(network, ["r"])


def test_the_first_step_loses_two_cycles_and_says_so(cli, tmp_path):
    path = tmp_path / "smaller.bnet"
    command = ("reduce", "nsclc31", "--erase", "Sirt_1,p53_INP1", "--json")
    status, out, err = cli(*command, "-o", path)
    found = json.loads(out)
    assert (status, found["attractors_preserved"], found["proven"]) == (0, False, True)
    assert "not shown to preserve the attractors" in err
    assert load(path).equivalent(load("nsclc29"))
    # The proliferating state moves too: without Sirt_1, nothing holds HDAC1 down.
    assert [[a["size"] for a in found[key]] for key in ("lost", "gained")] == [[4, 4, 1], [1]]
    assert "differs from a gained one only in HDAC1." in found["notes"][0]
    assert found["drift"] == pytest.approx(
        1 - 267_862_016 / 2**29 - (305_152 + 116_736 + 45_056) / 2**31
    )
    assert cli(*command, "--fix", "DNA_Damage=1").json["attractors_preserved"] is True


def test_the_status_of_an_erasure_follows_what_was_allowed(cli, bnet):
    command = ("reduce", bnet("p, p; q, p & !q & r; r, r"), "--erase", "p", "--max-drift", 1)
    assert cli(*command, "--allow-lost-cycles").status == 1
    # Only the cycle in which p and q swap is lost.
    command = ("reduce", bnet("p, q | (p & q); q, p"), "--erase", "q")
    status, out, _ = cli(*command, "--max-drift", 1)
    assert (status, "--allow-lost-cycles accepts that" in out) == (1, True)
    assert cli(*command, "--allow-lost-cycles", "--max-drift", 1).status == 0
    assert cli(*command, "--allow-lost-cycles", "--max-drift", 0.1).status == 1


def test_the_search_beats_the_paper():
    result = reduce(load("nsclc31").fix(DNA_Damage=1))
    assert (len(result.core.nodes), len(result.core_attractors)) == (8, 4)
    assert (result.attractors_preserved, result.proven, result.stopped_by) == (True, True, None)
    assert set(result.core.nodes) < set(load("nsclc9").nodes)
    assert {p.size: round(100 * p.drift, 2) for p in result.frontier if p.size <= 8} == {
        8: 1.52,
        7: 3.08,
        6: 6.21,
        5: 12.46,
        4: 24.96,
        3: 49.96,
    }
    assert {name: str(rule) for name, rule in result.core.phenotypes.items()} == {
        "Proliferation": "0",
        "Drug_Resistance": "MALAT1",
        "Senescence": "p53_A | p53_K",
        "Apoptosis": "p53_A",
    }
    assert result.removed["KLF4"] == ("1", "0", "0", "0")
    assert result.removed["BAX"] == ("0", "01", "0", "1")
