"""The arguments of `reduce`, checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from boolsift.analysis.checking.experiments import as_rows, read_experiments
from boolsift.analysis.comparison.restriction import kept_annotations, rebuilt
from boolsift.analysis.shared.arguments import name_list, real_number, whole_number
from boolsift.analysis.shared.provenance import Provenance
from boolsift.errors import InputError
from boolsift.formats.tables.reader import TableArgument
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.perturbing import nodes_of
from boolsift.options import option

DEFAULT_DRIFT = 0.02


class Options(NamedTuple):
    """The arguments of `reduce` that decide its result, besides how the model runs."""

    erase: list[str]
    keep: list[str]
    max_drift: float
    allow_lost_cycles: bool
    seed: int
    experiments: tuple[Experiment, ...] = ()

    @classmethod
    def checked(
        cls,
        network: Network,
        erase: Iterable[str],
        keep: Iterable[str],
        max_drift: float,
        allow_lost_cycles: bool,
        seed: int,
        observed: TableArgument | None = None,
    ) -> Options:
        seed = whole_number("the seed", seed)
        erased = _nodes(network, name_list("the nodes to erase", erase))
        kept = _nodes(network, name_list("the nodes to keep", keep))
        if not 0 <= (max_drift := real_number("the drift limit", max_drift)) <= 1:
            raise InputError(f"the drift limit is from 0 to 1 (0.02 is 2%), not {max_drift}")
        if both := [node for node in erased if node in kept]:
            raise InputError(f"'{both[0]}' is both erased and kept; choose one")
        if not network.nodes:
            raise InputError(f"{network.name} has no node to reduce")
        experiments = () if observed is None else read_experiments(network, observed)
        for row in experiments:
            if again := network.rewired & network.targets_of(network.split_holds(row.fix)[1]):
                raise InputError(
                    f"{option('fix')} and the experiment '{row.name}' both hold an arc or a range "
                    f"of '{network.name_of[min(again)]}'; a core has the first built in, so give "
                    "it in the rows instead"
                )
            if both := [node for node in _named(network, row) if node in erased]:
                raise InputError(
                    f"cannot erase '{both[0]}', which the experiment '{row.name}' holds"
                )
        return cls(erased, kept, max_drift, bool(allow_lost_cycles), seed, experiments)

    def needed(self, network: Network, conditions: Conditions) -> set[str]:
        """The nodes that must stay. One with a rate of 0 remembers, whatever its rule says."""
        held = (node for row in self.experiments for node in _named(network, row))
        return {*self.keep, *held, *conditions.update.one_way}

    def provenance(
        self, network: Network, conditions: Conditions, engine: str, **more: Any
    ) -> Provenance:
        own = self._asdict()
        if rows := as_rows(own.pop("experiments")):
            own["conditions"] = rows
        return Provenance.of(network, engine, **conditions.parameters, **own, **more)


def core_network(
    source: Network,
    conditions: Conditions,
    rules: Mapping[str, Expression],
    phenotypes: Mapping[str, Expression],
) -> Network:
    # With no phenotype to write, a file of the core is read back with the default ones. Those
    # could not be read on a complex attractor without solving it again.
    return rebuilt(
        source,
        rules,
        phenotypes if phenotypes or conditions.update.asynchronous else None,
        free_constants=conditions.free_constants,
        name=f"{source.name}_core",
        annotations=kept_annotations(source, rules, conditions),
    )


def _named(network: Network, row: Experiment) -> list[str]:
    return [node for key in row.fix for node in nodes_of(network, key)]


def _nodes(network: Network, names: Iterable[str]) -> list[str]:
    """Put names in node order, with its Boolean nodes in place of a multi-valued one."""
    nodes = {part for name in names for part in network.parts_of(name)}
    return [node for node in network.nodes if node in nodes]
