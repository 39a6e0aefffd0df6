"""An experiment: what is held, where runs start, and what is expected to come of it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from boolsift.errors import InputError, nearest, unknown
from boolsift.model.expression import Expression, negate, variable
from boolsift.model.levels import parse_with_levels
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds
from boolsift.model.syntax import unquote

Kind = Literal["always", "never", "sometimes", "up", "down", "range"]

_QUANTIFIERS: tuple[Kind, ...] = ("always", "never", "sometimes")
_NUMBER = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_RANGE = re.compile(rf"(.+?)\s+{_NUMBER}\s*%?\s*(?:[-–—−]|to|\.\.)\s*{_NUMBER}\s*%")
_FORMS = "always EXPR, never EXPR, sometimes EXPR, NAME up, NAME down, or NAME 40-60%"


@dataclass(frozen=True)
class Expectation:
    """A claim about `subject`, an expression over nodes that the user spelt as `name`.

    `bounds` are those of a range.
    """

    text: str
    kind: Kind
    name: str
    subject: Expression
    bounds: tuple[Fraction, Fraction] = (Fraction(0), Fraction(1))

    @classmethod
    def parse(cls, network: Network, text: str) -> Expectation:
        """Read a cell of the column ``expect``.

        >>> Expectation.parse(Network({"a": "a", "Growth": "!a"}), "never Growth & a").watched
        Expression('!(Growth & a)')
        """
        first, rest = [*text.split(maxsplit=1), "", ""][:2]
        for kind in _QUANTIFIERS:
            if first.lower() == kind:
                return cls(text, kind, rest, read_expression(network, rest))
        if change := re.fullmatch(r"(?i)(.+?)\s+(up|down)", text):
            name, direction = unquote(change[1]), change[2].lower()
            return cls(text, "up" if direction == "up" else "down", name, readout(network, name))
        if span := _RANGE.fullmatch(text):
            low, high = (Fraction(number.replace(",", ".")) / 100 for number in span.groups()[1:])
            if not low <= high <= 1:
                raise InputError(f"the range in '{text}' must rise, within 0 to 100%")
            name = unquote(span[1])
            return cls(text, "range", name, readout(network, name), (low, high))
        guess = nearest(first, _QUANTIFIERS) or nearest(text.split()[-1], ("up", "down"))
        hint = f"; did you mean '{guess}'?" if guess else "."
        raise InputError(f"cannot read the expectation '{text}'{hint} Write {_FORMS}.")

    @property
    def watched(self) -> Expression:
        """The expression whose truth throughout each attractor decides the claim."""
        return negate(self.subject) if self.kind == "never" else self.subject

    @property
    def relative(self) -> bool:
        """Whether it compares with the model under no experiment."""
        return self.kind in ("up", "down")


@dataclass(frozen=True)
class Experiment:
    """One row of a table of experiments.

    `start` is as for ``--from``; if empty, that applies. `time` is when the row is read; None is
    the long run.
    """

    name: str
    fix: Holds
    start: str = ""
    expectation: Expectation | None = None
    time: float | None = None

    def to_row(self) -> dict[str, object]:
        """Plain values that `check` takes back as a row."""
        expect = self.expectation.text if self.expectation else ""
        row = {"name": self.name, "fix": dict(self.fix), "from": self.start, "expect": expect}
        return {**row} if self.time is None else {**row, "time": self.time}


def readout(network: Network, name: str) -> Expression:
    """What a name stands for: a phenotype, or else a node, from level 1 up."""
    if name in network.phenotypes:
        return network.phenotypes[name]
    if name not in network.rules and name not in network.levels:
        raise unknown("phenotype or node", name, {**network.phenotypes, **network.names})
    return variable(network.levels.get(name, (name,))[0])


def read_expression(network: Network, text: str) -> Expression:
    """Read an expression over phenotypes, nodes and levels, and give it over Boolean nodes."""
    parsed = parse_with_levels(text, network.levels, keep=network.phenotypes)
    return parsed.substitute({name: readout(network, name) for name in parsed.names})
