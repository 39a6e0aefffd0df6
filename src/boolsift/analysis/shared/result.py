"""What every result declares: how far it can be trusted, and how to repeat it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from boolsift.analysis.shared.provenance import Provenance
from boolsift.display import Displayable
from boolsift.model.network import Network
from boolsift.options import with_current_names

Row = TypeVar("Row")


class Result(Displayable):
    """The base of every analysis's result.

    Attributes
    ----------
    complete, exact
        Whether nothing is missing, and whether nothing was sampled.
    function, attribute
        The public function that gives this result, and the attribute of that function's result
        which holds it, if it is only a part.
    """

    function: ClassVar[str]
    attribute: ClassVar[str] = ""

    if TYPE_CHECKING:  # Each is a field or a property, as suits the result.

        @property
        def network(self) -> Network: ...
        @property
        def provenance(self) -> Provenance: ...
        @property
        def complete(self) -> bool: ...
        @property
        def exact(self) -> bool: ...

    @property
    def standing(self) -> str:
        """How far the result can be trusted, in a word or two."""
        return standing(exact=self.exact, complete=self.complete)

    @property
    def models(self) -> Mapping[str, Network]:
        """The networks that were put in, the main one first, by the name of their argument."""
        return {"network": self.network}

    @property
    def arguments(self) -> Mapping[str, Any]:
        """The other arguments that repeat the result. The provenance keeps their released names."""
        return with_current_names(self.function, self.provenance.parameters)

    @property
    def methods(self) -> tuple[str, ...]:
        """The published methods that it rests on, as keys of the report's citations."""
        return ("sat",) if self.provenance.engine in ("symbolic", "sat") else ()

    def parts(self) -> Iterator[tuple[str, Result | None]]:
        """The results that it is made of, with their titles; None for one that was skipped."""
        yield self.view.replace("_", " ").capitalize(), self


class ListResult(Result, Generic[Row]):
    """A result that can be read like the list of its rows. `_listed` names the field with them."""

    _listed: ClassVar[str]

    def __iter__(self) -> Iterator[Row]:
        rows: Sequence[Row] = getattr(self, self._listed)
        return iter(rows)

    def __len__(self) -> int:
        return len(getattr(self, self._listed))

    def __getitem__(self, index: int) -> Row:
        rows: Sequence[Row] = getattr(self, self._listed)
        return rows[index]


def standing(*, exact: bool, complete: bool) -> str:
    if exact:
        return "exact" if complete else "incomplete"
    return "sampled" if complete else "sampled, incomplete"


def all_hold(verdicts: Iterable[bool | None]) -> bool | None:
    """Like `all`, where None is undecided: that is the answer too, unless some verdict is False."""
    found = set(verdicts)
    return False if False in found else None if None in found else True
