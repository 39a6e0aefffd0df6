"""A row's activities by name, unpacked only when they are read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from boolsift.analysis.shared.variants.answer import is_sampled, unpack
from boolsift.engines.estimates import Estimate
from boolsift.model.network import Network


class RowActivities(Mapping[str, Estimate]):
    """The activities of a row's nodes or of its phenotypes, whichever `by_name` picks out."""

    def __init__(
        self,
        network: Network,
        packed: bytes,
        by_name: Callable[[Network, Sequence[Estimate]], dict[str, Estimate]],
    ) -> None:
        self._network, self._packed, self._by_name = network, packed, by_name

    @property
    def sampled(self) -> bool:
        """Whether any activity of the row is sampled, be it a node's or a phenotype's."""
        return is_sampled(self._packed)

    @cached_property
    def _figures(self) -> dict[str, Estimate]:
        return self._by_name(self._network, unpack(self._packed))

    def __getitem__(self, name: str) -> Estimate:
        return self._figures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __repr__(self) -> str:
        return repr(self._figures)
