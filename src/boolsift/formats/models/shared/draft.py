"""A model while it is being read: the checks that every format shares."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from boolsift.errors import ParseError, nearest
from boolsift.formats.decoding.limits import MAX_NODES
from boolsift.formats.decoding.text import listing, notice
from boolsift.model import logic
from boolsift.model.annotations import Annotations, Defaults, Rate, StartValues
from boolsift.model.expression import Expression, variable
from boolsift.model.network import Network
from boolsift.options import option


class Draft:
    """Rules and phenotypes, each with its line, on their way to a `Network`."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.rules: dict[str, Expression] = {}
        self.lines: dict[str, int] = {}
        self.ruleless: dict[str, int] = {}
        """Names that the file lists without a rule."""
        self.declared: dict[str, int] = {}
        """Names that are nodes even if no rule defines or uses them."""
        self.delays: dict[str, tuple[int, int]] = {}
        """The longest delay with which a rule reads each node, and that rule's line."""
        self.phenotypes: dict[str, tuple[Expression, int]] | None = None
        self.levels: dict[str, tuple[str, ...]] = {}
        self.starts: dict[str, StartValues] = {}
        self.holds: dict[str, Mapping[str, int | str]] = {}
        self.rates: dict[str, Rate] = {}
        self.defaults = Defaults()
        self.layout: dict[str, tuple[float, float]] = {}
        self.priority_classes: list[str] = []
        self.fixed: dict[str, int] = {}
        """Nodes that the file holds in spite of their rules."""
        self.free_constants = False
        self.stored: list[tuple[str, str, Any]] = []
        """The kind, name and value of each item that boolsift wrote, not yet checked."""
        self._remarks: list[tuple[int, str]] = []

    def define(self, node: str, rule: Expression | None, line: int, column: int = 1) -> None:
        """Add a node. Without a rule it is an input, and the user is told."""
        if node in self.lines:
            reason = f"'{node}' is defined twice, on lines {self.lines[node]} and {line}"
            raise ParseError(
                f"{reason}; keep one rule, or join them with | if either suffices",
                self.source,
                line,
                column,
            )
        check_count(len(self.lines) + 1, self.source, line)
        self.lines[node] = line
        self.rules[node] = variable(node) if rule is None else rule
        if rule is None:
            self.ruleless[node] = line

    def remark(self, line: int, message: str) -> None:
        """Tell the user something once the file has proved to be a model."""
        self._remarks.append((line, message))

    def define_phenotype(self, name: str, rule: Expression, line: int) -> None:
        self.phenotypes = self.phenotypes or {}
        if name in self.phenotypes:
            lines = f"lines {self.phenotypes[name][1]} and {line}"
            raise ParseError(f"phenotype '{name}' is defined twice, on {lines}", self.source, line)
        self.phenotypes[name] = rule, line

    def undefined(self) -> dict[str, int]:
        """The line that first uses each name which the file does not define."""
        found: dict[str, int] = {}
        for node, rule in self.rules.items():
            for name in rule.names:
                if name not in self.rules:
                    found.setdefault(name, self.lines[node])
        return found

    def finish(self, name: str) -> Network:
        if not self.rules:
            raise ParseError("the file has no rules; a rule looks like 'A, B & !C'", self.source)
        undefined = self.undefined()
        for node, line in self.declared.items():
            if node not in self.rules:
                undefined.setdefault(node, line)
        check_count(len(self.rules) + len(undefined), self.source)
        nodes = self.rules | {node: variable(node) for node in undefined}
        for phenotype, (rule, line) in (self.phenotypes or {}).items():
            for used in rule.names:
                if used not in nodes:
                    reason = f"phenotype '{phenotype}': unknown node '{used}'{hint(used, nodes)}"
                    raise ParseError(reason, self.source, line)
        for line, message in self._remarks:
            notice(f"{self.source}:{line}", message)
        self._report_inputs(undefined)
        self._report_constants()
        self._report_case(nodes)
        phenotypes = None
        if self.phenotypes is not None:
            phenotypes = {key: rule for key, (rule, _) in self.phenotypes.items()}
        if self.stored:
            from boolsift.formats.models.shared.stored import adopt

            adopt(self, nodes)
        annotations = Annotations(
            levels=self.levels,
            starts=self.starts,
            holds=self.holds,
            rates=self.rates,
            defaults=self.defaults,
            layout=self.layout,
            priority_classes=tuple(self.priority_classes),
        )
        network = Network(nodes, phenotypes=phenotypes, name=name, annotations=annotations)
        network = network.fix(self.fixed)
        return network.with_free_constants() if self.free_constants else network

    def _report_inputs(self, undefined: dict[str, int]) -> None:
        guesses = {}
        if undefined:
            from boolsift.formats.models.shared.guesses import guess_names

            # A node that was added for a delay, such as A[-2], is not what a slip meant.
            written = dict.fromkeys(x for x in self.rules if "[-" not in x)
            guesses = guess_names(undefined, written)
        lines = {**self.ruleless, **undefined}
        if len(lines) == 1:
            ((name, line),) = lines.items()
            advice = f"; did you mean '{guesses[name]}'?" if guesses else ""
            notice(f"{self.source}:{line}", f"'{name}' has no rule, so it is an input{advice}")
        elif lines:
            items = [f"'{x}' (line {lines[x]}; did you mean '{guesses[x]}'?)" for x in guesses]
            items += [f"'{name}'" for name in lines if name not in guesses]
            shown = listing(items, most=200)
            notice(self.source, f"{len(lines):,} names have no rule, so they are inputs: {shown}")

    def _report_constants(self) -> None:
        values = (
            (x, logic.constant_value(rule))
            for x, rule in self.rules.items()
            if rule.args and rule.names
        )
        if held := [f"{node}={value}" for node, value in values if value is not None]:
            notice(
                self.source,
                f"these rules name nodes but always give one value, so their nodes are held: "
                f"{listing(held)}. With {option('constants', 'free')} they start like any other",
            )

    def _report_case(self, nodes: Iterable[str]) -> None:
        groups: dict[str, list[str]] = {}
        for node in nodes:
            groups.setdefault(node.casefold(), []).append(f"'{node}'")
        if clashes := [" and ".join(group) for group in groups.values() if len(group) > 1]:
            message = "names that differ only in case are separate nodes"
            notice(self.source, f"{message}: {listing(clashes, '; ')}")


def check_count(nodes: int, source: str, line: int | None = None) -> None:
    if nodes > MAX_NODES:
        raise ParseError(f"the model is over the limit of {MAX_NODES:,} nodes", source, line)


def hint(name: str, choices: Iterable[str]) -> str:
    """The tail of a message about an unknown name."""
    guess = nearest(name, choices) if len(name) < 200 else None
    return f"; did you mean '{guess}'?" if guess else ""
