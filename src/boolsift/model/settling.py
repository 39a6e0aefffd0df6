"""A first stage, in which cells settle before the analysis begins."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from boolsift.model.expression import Expression
from boolsift.model.perturbation import Perturbation
from boolsift.model.update import Update

if TYPE_CHECKING:
    from boolsift.model.start import Start


class Settling(NamedTuple):
    """Cells begin at `origin`, and settle under the holds `after`. Those with `chosen` go on.

    `among` is `chosen` as the user spelt it, or nothing if all cells go on.
    """

    among: str
    chosen: Expression
    after: Perturbation
    origin: Start | None
    update: Update
    seed: int

    def __str__(self) -> str:
        """Complete "Cells ..."."""
        under = f" under {self.after}" if self.after else ""
        return f"settle{under} with {self.among} throughout" if self.among else f"settle{under}"


class Uncertainty(NamedTuple):
    """How far a computed start may be from the true one. By default, it is exact.

    Attributes
    ----------
    runs
        The number of random runs whose ends make up the start; 0 if nothing was sampled.
    undecided
        Further runs that did not settle, and might have started anywhere.
    complete
        Whether the start has every state that the true one has. Proofs need that.
    error
        How far its probabilities may be off altogether, if a linear solver gave them.
    """

    runs: int = 0
    undecided: int = 0
    complete: bool = True
    error: float = 0.0

    def combined(self, runs: int | None) -> Uncertainty:
        """The uncertainty of a share that a second stage of `runs` estimates; None if it is exact.

        The variances of the two samples add up, so their effective sample size is less than either.

        >>> Uncertainty(runs=3000).combined(6000).runs, Uncertainty().combined(6000).runs
        (2000, 6000)
        """
        if not (runs and self.runs):
            return self._replace(runs=runs or self.runs)
        effective = max(1, runs * self.runs // (runs + self.runs))
        undecided = math.ceil(self.undecided * effective / self.runs)
        return self._replace(runs=effective, undecided=undecided)


CERTAIN = Uncertainty()


@dataclass(frozen=True)
class Settled:
    """What came of a first stage.

    Attributes
    ----------
    attractors, share, exact_share
        The number of attractors whose cells go on, and the share of all cells that end in them.
    model
        The digest of the network that settled.
    from_elsewhere
        The starts that the same stage has given from other origins, for the rows of a table.
    """

    asked: Settling
    attractors: int
    share: float
    exact_share: bool
    uncertainty: Uncertainty
    model: str = field(compare=False)
    from_elsewhere: dict[Start | None, Start] = field(default_factory=dict, compare=False)

    @property
    def key(self) -> tuple[str, str]:
        """What a checkpoint must match, beyond the arguments as they were spelt."""
        return self.model, str(self.asked.chosen)
