"""A ``.cfg`` file: variables, the start, the internal nodes and the length of a run."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction

from boolsift.formats.models.maboss.grammar import Token, Tokens
from boolsift.formats.models.maboss.values import Value, cases, evaluate
from boolsift.formats.models.shared.draft import hint
from boolsift.model.annotations import Defaults
from boolsift.model.expression import TRUE, constant
from boolsift.options import option

_LENGTHS = ("max_time", "time_tick", "sample_count")
_SETTINGS = (
    *(*_LENGTHS, "discrete_time", "thread_count", "display_traj", "init_pop", "pop_base"),
    *("use_physrandgen", "use_glibcrandgen", "use_mtrandgen", "seed_pseudorandom"),
    *("statdist_traj_count", "statdist_cluster_threshold", "statdist_similarity_cache_max_size"),
)
_ATTRIBUTES = ("istate", "is_internal", "refstate", "in_graph")


class Config:
    """The statements of one or more files, run from the top. A later file overrides an earlier.

    Attributes
    ----------
    start
        For each group of nodes that has an ``istate``, the probability of each of its patterns.
    """

    def __init__(self, nodes: Collection[str]) -> None:
        self.variables: dict[str, float] = {}
        self.start: dict[tuple[str, ...], dict[str, Fraction]] = {}
        self.internal: set[str] = set()
        self._settings: dict[str, float] = {}
        self._group_of: dict[str, tuple[str, ...]] = {}
        self._nodes = nodes

    def read(self, text: str, source: str) -> None:
        self._tokens = Tokens(text, source)
        self._started: dict[str, int] = {}
        while self._tokens.next.text:
            if not self._tokens.skip(";"):
                self._statement()
                self._tokens.expect(";")

    @property
    def defaults(self) -> Defaults:
        until, step, runs = map(self._settings.get, _LENGTHS)
        discrete = bool(self._settings.get("discrete_time"))
        return Defaults("async", None, until, step, int(runs) if runs else None, discrete)

    def _statement(self) -> None:
        tokens = self._tokens
        if tokens.skip("["):
            self._joint_start()
        elif tokens.next.text.startswith("$"):
            name = tokens.take().text
            tokens.expect("=")
            self.variables[name] = self._number()
        else:
            first = tokens.name("a setting, as in 'max_time = 10;' or 'A.istate = 1;'")
            if tokens.skip("."):
                self._attribute(first)
            else:
                self._setting(first)

    def _setting(self, name: Token) -> None:
        key = name.text.lower()
        if key not in _SETTINGS:
            advice = hint(key, _SETTINGS) or "; is this the model's .cfg file?"
            if key in ("death", "division", "steps", "maboss"):
                advice = "; it belongs in the .upp file of UPMaBoSS, which is not simulated"
            raise self._tokens.error(f"'{name.text}' is no setting of MaBoSS's{advice}", name)
        self._tokens.expect("=")
        value = self._settings[key] = self._number()
        if key in _LENGTHS and not 0 < (value // 1 if key == "sample_count" else value) < math.inf:
            raise self._tokens.error(f"{key} must be above 0, not {value:g}", name)

    def _attribute(self, node: Token) -> None:
        tokens = self._tokens
        self._require(node)
        key = (attribute := tokens.name("istate or is_internal")).text.lower()
        if key == "schedule":
            reason = f"the scheduled flips of '{node.text}' cannot be represented; remove them. "
            raise tokens.error(reason + f"{option('treat')} holds a node for a period", attribute)
        if key not in _ATTRIBUTES:
            reason = f"'{attribute.text}' is no attribute of a node{hint(key, _ATTRIBUTES)}"
            raise tokens.error(reason, attribute)
        tokens.expect("=")
        value = self._number()
        if key == "istate":
            if 0 < value < 1:
                reason = (
                    f"MaBoSS takes this istate as 1; write 1, or for a probability '[{node.text}]"
                )
                raise tokens.error(f"{reason}.istate = {value:g} [1], {1 - value:g} [0];'", node)
            patterns = "01" if value < 0 else "1" if value else "0"
            self._begin([node], dict.fromkeys(patterns, Fraction(1)))
        elif key == "is_internal":
            (self.internal.add if value else self.internal.discard)(node.text)

    def _joint_start(self) -> None:
        """Read ``[A, B].istate = 3 [0, 0], 1 [1, 1]``, after its first bracket."""
        tokens = self._tokens
        nodes = [tokens.name("a node")]
        while tokens.skip(","):
            nodes.append(tokens.name("a node"))
        tokens.expect("]")
        tokens.expect(".")
        if tokens.next.text.lower() != "istate":
            raise tokens.unexpected("'istate'")
        tokens.take()
        tokens.expect("=")
        weights: dict[str, Fraction] = {}
        while not weights or tokens.skip(","):
            place, weight = tokens.next, self._number()
            tokens.expect("[")
            bits = [self._number()]
            while tokens.skip(","):
                bits.append(self._number())
            tokens.expect("]")
            if len(bits) != len(nodes) or not 0 <= weight < math.inf:
                reason = f"expected a weight from 0 up, then {len(nodes)} values in brackets"
                raise tokens.error(reason, place)
            pattern = "".join("1" if bit else "0" for bit in bits)
            weights[pattern] = weights.get(pattern, 0) + Fraction(repr(weight))
        self._begin(nodes, weights)

    def _begin(self, nodes: list[Token], weights: dict[str, Fraction]) -> None:
        for node in nodes:
            self._require(node)
            if node.text in self._started:
                lines = f"lines {self._started[node.text]} and {node.line}"
                raise self._tokens.error(
                    f"'{node.text}' has two istates, on {lines}; keep one", node
                )
            self._started[node.text] = node.line
        if not (total := sum(weights.values())):
            raise self._tokens.error("the weights of this istate are all 0", nodes[0])
        group = tuple(node.text for node in nodes)
        self._forget(group)
        self._store(group, {bits: weight / total for bits, weight in weights.items() if weight})

    def _forget(self, nodes: tuple[str, ...]) -> None:
        """Drop an earlier file's istates of `nodes`. The rest of a joint one keeps its odds."""
        for group in dict.fromkeys(self._group_of[x] for x in nodes if x in self._group_of):
            kept = [i for i, node in enumerate(group) if node not in nodes]
            rest: dict[str, Fraction] = {}
            for bits, weight in self.start.pop(group).items():
                pattern = "".join(bits[i] for i in kept)
                rest[pattern] = rest.get(pattern, 0) + weight
            if kept:
                self._store(tuple(group[i] for i in kept), rest)

    def _store(self, group: tuple[str, ...], probabilities: dict[str, Fraction]) -> None:
        self.start[group] = probabilities
        self._group_of |= dict.fromkeys(group, group)

    def _require(self, node: Token) -> None:
        if node.text not in self._nodes:
            advice = hint(node.text, self._nodes) or "; does this file belong to another model?"
            raise self._tokens.error(f"unknown node '{node.text}'{advice}", node)

    def _number(self) -> float:
        def resolve(token: Token) -> Value:
            if token.text.lower() in ("true", "false"):
                return constant(token.text.lower() == "true")
            if token.text not in self.variables:
                reason = f"'{token.text}' is neither a number nor a variable that is set above"
                raise self._tokens.error(reason + hint(token.text, self.variables), token)
            return {self.variables[token.text]: TRUE}

        (number,) = cases(evaluate(self._tokens.formula(), resolve, self._tokens))
        return number
