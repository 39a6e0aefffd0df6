"""A close relative of a base model."""

from __future__ import annotations

from typing import NamedTuple

from boolsift.errors import InputError
from boolsift.model.conditions import Conditions
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation


class Variant(NamedTuple):
    """How a mutant, a treated cell or a repaired model differs from the base model.

    Attributes
    ----------
    perturbation
        What it holds. That adds to the base model's holds, and overrides them.
    rules
        The nodes whose rules it changes, each with its new rule.
    conditions
        Its own start, update and rates, or None for those of the base model.
    watched
        Expressions that are read from its runs, besides the phenotypes.
    network
        A whole model of its own, which takes the place of the base model, with its `conditions`.
    controls, score
        Where runs are read at a time, it is compared with each control run by run: in every
        read-out, and in the score, which is a sum of expressions with their weights.
    """

    perturbation: Perturbation = Perturbation()
    rules: tuple[tuple[str, Expression], ...] = ()
    conditions: Conditions | None = None
    watched: tuple[Expression, ...] = ()
    network: Network | None = None
    controls: tuple[Variant, ...] = ()
    score: tuple[tuple[Expression, float], ...] = ()

    def apply(self, network: Network, conditions: Conditions) -> tuple[Network, Conditions]:
        """Give the variant of a base model as a network of its own, with its conditions."""
        network = self.network or network
        changed = network.with_rules(dict(self.rules)) if self.rules else network
        perturbed = changed.fix(self.perturbation)
        # The conditions have no rate or place in the schedule for a node that the base holds.
        if released := [node for node in changed.held if node not in perturbed.held]:
            name = network.name_of[released[0]]
            raise InputError(
                f"'{name}' is held throughout, so '{self.perturbation}' cannot let it move within "
                f"a range; hold '{name}' in the other rows instead"
            )
        return perturbed, self.conditions or conditions
