"""Read a ``.bnd`` file with its ``.cfg``."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any

from boolsift.errors import InputError
from boolsift.formats.decoding.text import decode, listing, notice, read_bytes
from boolsift.formats.models.maboss.config import Config
from boolsift.formats.models.maboss.grammar import Token, Tokens
from boolsift.formats.models.maboss.nodes import behaviour, read_nodes
from boolsift.formats.models.maboss.values import Value
from boolsift.formats.models.shared.draft import Draft, hint
from boolsift.formats.models.shared.phenotypes import read_comment
from boolsift.model.annotations import Rate
from boolsift.model.expression import TRUE, Expression, variable
from boolsift.options import option

START = "istate"
"""The name of the stored start."""
FEW = 20
"""Up to this many nodes can all be read-outs."""


def read_maboss(text: str, source: str, configs: Sequence[str]) -> Draft:
    """Apply the `configs` in order, or without any, the one beside the model."""
    tokens, draft = Tokens(text, source), Draft(source)
    nodes = read_nodes(tokens)
    for remark in tokens.remarks:
        read_comment(draft, remark.text, remark.line, remark.column)
    paths, config = configs or _config_beside(source), Config(nodes)
    for path in paths:
        config.read(decode(read_bytes(path), path), path)
    variables = {name: variable(name) for name in nodes}

    def resolve(token: Token) -> Value:
        name = token.text
        if name in variables:
            return variables[name]
        if name in config.variables:
            return {config.variables[name]: TRUE}
        if not name.startswith("$"):
            advice = hint(name, nodes) or f"; for an input, add 'Node {name} {{}}'"
            advice = "; write 1 or 0" if name.lower() in ("true", "false") else advice
            raise tokens.error(f"unknown node '{name}'{advice}", token)
        if not paths:
            raise tokens.error(f"'{name}' has no value, as {_no_config(source)}", token)
        advice = f"set it there, or add another file with {option('config')}"
        raise tokens.error(f"'{name}' has no value in {listing(paths)}; {advice}", token)

    overruled = []
    for name, node in nodes.items():
        does = behaviour(node, resolve, tokens)
        # A mutant is its wild type with a node held, so both have the same outputs.
        draft.define(name, does.logic if does.switched else does.rule, node.name.line)
        if does.switched:
            draft.fixed[name] = int(does.rule is TRUE)
        elif does.rule is not does.logic and (does.rule.names or does.logic.names):
            overruled.append(f"'{name}'")
        if does.rate != Rate():
            draft.rates[name] = does.rate
    if draft.phenotypes is None and (shown := read_outs(nodes, config.internal)) is not None:
        draft.phenotypes = {name: (rule, draft.lines[name]) for name, rule in shown.items()}
    draft.defaults = config.defaults
    _store_start(draft, config)

    if not paths and nodes:
        notice(source, f"every node starts at random, as {_no_config(source)}")
    if draft.fixed:
        held = listing(f"{name}={value}" for name, value in draft.fixed.items())
        notice(source, f"mutant switches are on, so these nodes are held: {held}")
    if overruled:
        notice(
            source,
            f"the rates of {listing(overruled)} disagree with the logic, as when a mutation sets a "
            "rate to 0. As in MaBoSS, the rates decide what these nodes do",
        )
    if varying := listing(f"'{node}'" for node, rate in draft.rates.items() if rate.varies):
        notice(
            source,
            f"a rate of {varying} changes with the state, or is practically infinite. The rules "
            "are unaffected, but asynchronous shares and time courses need a finite rate each way",
        )
    if draft.defaults.discrete_time:
        notice(
            listing(paths),
            "discrete_time makes each flip take one tick, but boolsift runs in continuous time. "
            "Attractors and their shares are the same. Time courses differ from MaBoSS's, and so "
            "do the activities of nodes and phenotypes in a complex attractor",
        )
    if populations := listing(_population_files(source, paths, nodes), most=5):
        notice(
            source,
            f"the division and death of cells, which {populations} sets up for UPMaBoSS, are not "
            "simulated, nor are its updates between steps. Results are those of MaBoSS alone",
        )
    return draft


def read_outs(nodes: Collection[str], internal: Collection[str]) -> Mapping[str, Expression] | None:
    """The nodes that MaBoSS reports, as phenotypes; None unless they are a real choice."""
    shown = {name: variable(name) for name in nodes if name not in internal}
    return shown if internal and 0 < len(shown) <= max(FEW, len(internal)) else None


def _population_files(source: str, configs: Sequence[str], nodes: Collection[str]) -> list[str]:
    """The ``.upp`` files beside a model that share its name or a config's, or name its nodes."""
    own = [Path(name) for name in (source, *configs)]
    found = []
    for path in sorted({x for file in own for x in file.parent.glob("*.[uU][pP][pP]")}):
        try:
            text = read_bytes(path).decode(errors="replace")
        except InputError:
            text = ""
        named = re.findall(r"(?i)\b(?:death|division)\s*=\s*(\w+)", text)
        if any(path.stem == file.stem for file in own) or any(node in nodes for node in named):
            found.append(path.name)
    return found


def config_names(model: PurePath) -> list[str]:
    """The names that the ``.cfg`` file beside a model may have."""
    return [f"{model.stem}.cfg", f"{model.stem}.CFG", f"{model.name}.cfg"]


def _config_beside(source: str) -> list[str]:
    path = Path(source)
    names = config_names(path)
    return [str(x) for x in map(path.with_name, names) if x.is_file() and x != path][:1]


def _no_config(source: str) -> str:
    path = Path(source)
    others = listing(sorted(other.name for other in path.parent.glob("*.cfg")), most=5)
    advice = f"name one with {option('config')}" + (f" (the folder has {others})" if others else "")
    return f"there is no {path.stem}.cfg beside the model; {advice}"


def _store_start(draft: Draft, config: Config) -> None:
    """A node without an istate is on half of the time, and a constant one starts like any other."""
    groups = dict(config.start)
    where = {node: (group, i) for group in groups for i, node in enumerate(group)}
    late = []
    for node, rule in draft.rules.items():
        if not rule.names and node not in draft.fixed:
            group, i = where.get(node, ((), 0))
            if not group or any(bits[i] != rule.op for bits in groups[group]):
                late.append(f"'{node}'")
    if late:
        draft.free_constants = True
        notice(
            draft.source,
            f"as in MaBoSS, constant nodes are not held, but take their value when first updated: "
            f"{listing(late)}",
        )
    if not groups:
        return
    # MaBoSS knows no levels. A joint start for two of a node's parts leaves all of them Boolean.
    fair = dict.fromkeys("01", Fraction(1, 2))
    for parts in (value for kind, _, value in draft.stored if kind == "levels"):
        pair = [(part,) for part in map(str, parts[:2]) if part in draft.rules]
        if len(set(pair)) == 2 and all(where.get(x[0], (x,))[0] == x for x in pair):
            one, two = (groups.pop(x, fair) for x in pair)
            groups[pair[0] + pair[1]] = {a + b: one[a] * two[b] for a in one for b in two}
    start: dict[str, Any] = {}
    for group, weights in groups.items():
        plain = {bits: 1 if weight == 1 else float(weight) for bits, weight in weights.items()}
        start[",".join(group)] = plain if group[1:] else plain.get("1", 0)
    draft.starts[START] = start | {"*": "random"}
    draft.defaults = draft.defaults._replace(start=START)
