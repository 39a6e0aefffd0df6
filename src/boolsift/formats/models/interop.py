"""Exchange networks with biodivine-aeon, without a file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from boolsift.errors import InputError
from boolsift.formats.decoding.limits import MAX_AEON_DEPTH
from boolsift.formats.models.aeon import aeon_names, arc_lines, spell
from boolsift.formats.models.shared.writing import plain_rules
from boolsift.model.expression import Expression, variable
from boolsift.model.network import Network
from boolsift.model.syntax import parse_expression
from boolsift.runtime.packages import require_aeon

if TYPE_CHECKING:
    from biodivine_aeon import BooleanNetwork


def to_aeon(network: Network) -> BooleanNetwork:
    """Return the network as a ``biodivine_aeon.BooleanNetwork``, in the same node order.

    Names that AEON cannot hold are mapped one-to-one, with a warning. Phenotypes are left behind.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.

    Returns
    -------
    biodivine_aeon.BooleanNetwork
        A network with the same rules.

    Examples
    --------
    >>> to_aeon(Network({"q": "!p", "p": "q"})).variable_names()
    ['q', 'p']
    """
    require_aeon("to_aeon()")
    from biodivine_aeon import BooleanNetwork

    names = aeon_names(network, network.name)
    rules = plain_rules(network)
    functions: list[str | None] = [spell(_shallow(x, rule), names) for x, rule in rules.items()]
    return BooleanNetwork(list(names.values()), arc_lines(rules, names), None, functions)


def _shallow(node: str, rule: Expression) -> Expression:
    """AEON's parser recurses for each operand and each parenthesis, so long lists are halved."""

    def halve(part: Expression, args: list[Expression]) -> Expression:
        while len(args) > 16:
            pairs = [tuple(args[i : i + 2]) for i in range(0, len(args), 2)]
            args = [Expression(part.op, pair) if pair[1:] else pair[0] for pair in pairs]
        return Expression(part.op, tuple(args)) if args else part

    def depth(_: Expression, depths: list[int]) -> int:
        return max(len(depths) - 1, 1) + max(depths) if depths else 0

    rule = rule.fold(halve)
    if rule.fold(depth) > MAX_AEON_DEPTH:
        limit = f"the limit of {MAX_AEON_DEPTH:,} operators"
        raise InputError(f"the rule of '{node}' nests past {limit} for AEON; spell it more flatly")
    return rule


def from_aeon(bn: BooleanNetwork) -> Network:
    """Return a ``biodivine_aeon.BooleanNetwork`` as a `Network`, in the same node order.

    A variable with neither regulators nor a function becomes an input.

    Parameters
    ----------
    bn
        The network, as biodivine-aeon holds it.

    Returns
    -------
    Network
        A network with the same rules.

    Raises
    ------
    InputError
        If the network is partly specified: it has parameters, or unknown functions.

    Examples
    --------
    >>> from_aeon(to_aeon(Network({"q": "!p", "p": "q"}))).to_rules()
    {'q': '!p', 'p': 'q'}
    """
    partial = "partly specified models are not supported"
    if parameters := bn.explicit_parameter_names():
        raise InputError(f"'{parameters[0]}' is a parameter, and {partial}; replace it by a rule")
    rules = {}
    for node in bn.variable_names():
        function = bn.get_update_function(node)
        if function is not None:
            rules[node] = parse_expression(str(function), f"rule of {node}", aeon=True)
        elif bn.predecessors(node):
            raise InputError(f"'{node}' has regulators but no rule, and {partial}; give it one")
        else:
            rules[node] = variable(node)
    return Network(rules)
