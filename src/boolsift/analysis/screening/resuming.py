"""Open a screen's checkpoint, also one that release 0.1.0 began with other defaults."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator

from boolsift.analysis.screening.goal import is_recent_default, means_node
from boolsift.analysis.screening.plan import ScreenPlan
from boolsift.errors import BoolsiftWarning, InputError
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.checkpoint import Checkpoint

_RELEASED = {"command", "model", "phenotypes"}
_RELEASED |= {"avoid", "promote", "size", "update", "targets", "seed"}
"""The parts of an identity in release 0.1.0. `ScreenPlan.parameters` adds others only if chosen."""


def identity(plan: ScreenPlan) -> dict[str, object]:
    """What a checkpoint must match. The order of the rows changes none of them."""
    phenotypes = {name: str(rule) for name, rule in plan.network.phenotypes.items()}
    options = {name: value for name, value in plan.parameters.items() if name != "rank"}
    return {"command": "screen", "model": plan.network.digest, "phenotypes": phenotypes, **options}


def as_begun(
    checkpoint: str | os.PathLike[str] | None,
    network: Network,
    today: ScreenPlan,
    make_plan: Callable[[Network], ScreenPlan],
) -> ScreenPlan | None:
    """Give the plan of release 0.1.0 for this command, if that is what the checkpoint holds.

    That release had fewer default phenotypes, and knew multi-valued nodes only by their Boolean
    ones. Its chunks answer that question alone, so the screen goes on as it began.
    """
    if checkpoint is None or not os.path.isfile(checkpoint) or not os.path.getsize(checkpoint):
        return None
    for form in _released_forms(network) if identity(today).keys() == _RELEASED else ():
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", BoolsiftWarning)  # The true opening gives them.
            plan = make_plan(form)
            if identity(plan) != identity(today):
                Checkpoint(checkpoint, identity(plan)).close()
                return plan
    return None


def begun_note(network: Network, earlier: Network) -> str:
    lacking = [name for name in network.phenotypes if name not in earlier.phenotypes]
    ways = [f"without {', '.join(lacking)} among the phenotypes"] * bool(lacking)
    ways += [
        "with the Boolean nodes of a multi-valued one held apart, which can stand for no level"
    ] * bool(network.levels)
    return (
        f"The screen goes on as its checkpoint began: {', and '.join(ways)}. To screen the model "
        f"as it is read by default, give {option('checkpoint')} another file."
    )


def _released_forms(network: Network) -> Iterator[Network]:
    """Whether a phenotype was defined, or what a held one's rule was, can only be guessed."""
    recent = {name for name in network.phenotypes if is_recent_default(network, name)}
    held = {name for name in network.phenotypes if name in network.held}
    held = {name for name in held if means_node(network, name)}
    for dropped in dict.fromkeys(map(frozenset, ((), recent, recent | held))):
        kept = {name: rule for name, rule in network.phenotypes.items() if name not in dropped}
        if dropped or network.levels:
            yield Network(network.rules, phenotypes=kept, name=network.name)
