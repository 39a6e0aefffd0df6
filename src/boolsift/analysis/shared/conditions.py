"""Turn the arguments that say how a model runs into its conditions."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from boolsift.analysis.shared.arguments import check_network
from boolsift.analysis.shared.settling import AfterArgument, after_settling, read_after, settle_from
from boolsift.errors import InputError, unknown, without_warnings
from boolsift.model.annotations import Rate, StartValues
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.model.start import Start, parse_start
from boolsift.model.update import Update
from boolsift.options import option
from boolsift.runtime.budget import Budget

UpdateArgument = Schedule | str | None
StartArgument = Start | StartValues | str | os.PathLike[str] | Iterable[Mapping[str, Any]] | None
RatesArgument = Mapping[str, Any] | str | os.PathLike[str] | Iterable[Any] | None


def prepare(
    network: Network,
    *,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    needs_rates: bool = True,
    among: str | None = None,
    after: AfterArgument = None,
    seed: int = 0,
    budget: Budget | None = None,
    jobs: int | None = None,
) -> tuple[Network, Conditions]:
    """Check an analysis's arguments, and give the network to analyse with its conditions.

    Where an argument is None, the model file's own default applies, if it has one. With `among`
    or `after`, cells settle first, with the `seed`, the `jobs` and a part of the `budget`.
    An analysis whose answer is the same at any speeds above 0 turns off `needs_rates`.
    """
    check_network(network)
    if among is not None or after is not None:
        # Where cells settle depends on the rates, whatever the analysis itself needs.
        given: dict[str, Any] = {"update": update, "start": start, "rates": rates}
        network, conditions = prepare(network, constants=constants, **given)
        holds = read_after(after)
        with without_warnings():  # The tables have just been read.
            _, first = prepare(network.fix(holds), **given)
        stage = first, among, holds, seed, budget or Budget(), jobs
        return network, after_settling(network, conditions, *stage)
    if constants not in ("held", "free"):
        raise unknown(f"value of {option('constants')}", str(constants), ("held", "free"))
    if constants == "free":
        network = network.with_free_constants()
    stored, defaults = network.annotations, network.annotations.defaults
    order = Update.parse(network, update if update is not None else defaults.update or "sync")
    chosen = resolve_start(network, defaults.start if start is None else start)
    if rates is not None and not order.asynchronous:
        raise InputError(
            f"rates apply only to the asynchronous update; add {option('update', 'async')}"
        )
    if order.asynchronous:
        order = Update(asynchronous=True, rates=_steady(_rates(network, rates), needs_rates))
    own = {
        "update": update is None and defaults.update,
        "start": start is None and defaults.start,
        "rates": rates is None and needs_rates and order.asynchronous and stored.rates,
    }
    notes = list(_start_notes(network, start))
    if used := [name for name, applies in own.items() if applies]:
        notes.insert(0, own_defaults_note(used))
    if stored.rates and not order.asynchronous:
        notes.append("The model file's rates play no part under this update.")
    overridden: dict[str, Any] = {"start": "random"} if defaults.start and not chosen else {}
    if stored.rates and order.asynchronous and rates is not None:
        overridden["rates"] = {"*": 1}
    return network, Conditions(order, chosen, constants == "free", tuple(notes), overridden)


def restarted(network: Network, conditions: Conditions, start: StartArgument) -> Conditions:
    """The same conditions from another start. If cells settle first, they do so from there."""
    if settled := conditions.settled:
        origin = resolve_start(network.fix(settled.asked.after), start)
        return replace(conditions, start=settle_from(network, settled, origin))
    return replace(conditions, start=resolve_start(network, start))


def own_defaults_note(used: Sequence[str]) -> str:
    named = f"{', '.join(used[:-1])} and {used[-1]}" if len(used) > 1 else used[0]
    return f"This uses the model file's own {named}."


def resolve_start(network: Network, start: StartArgument) -> Start | None:
    """Read any form of a start. None stands for the one in which every state is equally likely."""
    if start is None or isinstance(start, Start):
        return start
    stored = network.annotations.starts
    name = start if isinstance(start, str) and start in stored else ""
    chosen = Start.of(network, stored[name] if name else _start_values(network, start), name)
    moving = (f for f in chosen.factors if not all(node in network.held for node in f.nodes))
    return None if all(factor.fair for factor in moving) else chosen


def _start_values(network: Network, start: Any) -> StartValues:
    if isinstance(start, Mapping):
        return start
    if not isinstance(start, str | os.PathLike) and not _is_table(start):
        raise InputError(
            "a start is a mapping from nodes to probabilities, its text, the name of a stored "
            f"start, or a table; not {start!r}"
        )
    if not isinstance(start, str) or os.path.isfile(start):
        from boolsift.formats.tables.starts_and_rates import read_start

        return read_start(network, start)
    if "=" in start:
        return parse_start(start)
    if start.strip().lower() == "random":
        return {"*": "random"}
    if len(start) == len(network.nodes) and not start.strip("01"):
        return dict(zip(network.nodes, start, strict=True))
    forms = (
        f"Give a list such as {next(iter(network.names), 'A')}=1, a table of node and "
        f"probability, or random; for one state, give {len(network.nodes)} digits 0 and 1."
    )
    if stored := network.annotations.starts:
        raise InputError(f"{unknown('stored start', start, stored)} {forms}")
    raise InputError(
        f"cannot start from '{start}': there is no such file, and {network.name} has no stored "
        f"start. {forms}"
    )


def _is_table(given: object) -> bool:
    """Whether this is a data frame, or a list of rows or of tables."""
    return hasattr(given, "columns") or (isinstance(given, list | tuple) and bool(given))


def _start_notes(network: Network, given: StartArgument) -> Iterator[str]:
    """Tell of held nodes that were expressly given another start."""
    stored = isinstance(given, str) and given in network.annotations.starts
    if given is None or isinstance(given, Start) or stored or not network.held:
        return
    with without_warnings():  # A table gave its warnings when it was first read.
        named, held = _start_values(network, given), network.held
    cases = dict(Start.of(network, named).factors)
    for name, level in network.held_levels.items():
        parts = network.names.get(name, (name,))
        own = tuple(held[part] for part in parts)
        if name in named and cases.get(parts) != ((own, Fraction(1)),):
            yield f"{name} is held at {level}, so it starts there, whatever the start says."


def _rates(network: Network, given: Any) -> tuple[tuple[str, Rate], ...]:
    """The given rates go over the model file's own, and ``*`` over all of those."""
    if isinstance(given, str | os.PathLike) or _is_table(given):
        from boolsift.formats.tables.starts_and_rates import read_rates

        given = read_rates(network, given)
    if not isinstance(given, Mapping | None):
        raise InputError(f"rates are a table, or a mapping from nodes to (up, down); not {given!r}")
    rates, named = dict(network.annotations.rates), dict(given or {})
    if "*" in named:
        rates = dict.fromkeys(network.nodes, _rate("*", named.pop("*")))
    for name, value in named.items():
        rates |= dict.fromkeys(network.parts_of(name), _rate(name, value))
    return tuple((n, rates[n]) for n in network.free if rates.get(n, Rate()) != Rate())


def _steady(rates: tuple[tuple[str, Rate], ...], needed: bool) -> tuple[tuple[str, Rate], ...]:
    """Refuse a rate that varies with the state, or take it as 1 if speeds are not `needed`."""
    if needed and (varying := [node for node, rate in rates if rate.varies]):
        raise InputError(
            f"this needs one finite rate up and one down for {', '.join(varying)}, which the model "
            f"file does not give. Set them with {option('rates')}, a table of node, up and down, "
            f"or use {option('update', 'sync')}. Any rates above 0 give the same attractors, but "
            "other shares and time courses"
        )
    return tuple((node, rate.steady) for node, rate in rates)


def _rate(node: str, value: Any) -> Rate:
    if isinstance(value, Rate) and value.varies:  # A table's blank cell kept the model's own.
        return value
    try:
        up, down = map(float, (value, value) if hasattr(value, "__float__") else value)
    except (TypeError, ValueError):
        up = down = math.nan
    if isinstance(value, str) or not (0 <= up < math.inf and 0 <= down < math.inf):
        raise InputError(
            f"the rate of '{node}' must be a number from 0 up, or two for (up, down); not {value!r}"
        )
    return Rate(up, down)
