"""What it takes to repeat a result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from boolsift import __version__
from boolsift.model.network import Network


@dataclass(frozen=True)
class Provenance:
    """The model, the engine, and the keyword arguments (the seed among them) of an analysis."""

    model: str
    model_hash: str
    engine: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    version: str = __version__

    @classmethod
    def of(cls, network: Network, engine: str, **parameters: Any) -> Provenance:
        """Record plain values only, and nothing that cannot change the result, such as `jobs`."""
        return cls(network.name, network.digest, engine, parameters)
