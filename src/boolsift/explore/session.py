"""One user's work: its history, and the answers that belong to its present state."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from boolsift.analysis.shared.conditions import prepare
from boolsift.errors import without_warnings
from boolsift.explore.answers import AnswerStep, Job, PageAnswer
from boolsift.explore.setup import Changes, LoadedTable, OpenedModel, PageSetup, changed
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation
from boolsift.model.start import parse_start

ROUGH: Mapping[str, Mapping[str, Any]] = {
    "attractors": {"precision": 0.01},
    "timecourse": {"samples": 4096},
}
"""The keywords with which an analysis gives its first, quick answer."""
_REMEMBERED = 40
"""So many answers are kept, so that undo and the untreated model need no new work."""


class TreatmentSearch(NamedTuple):
    """A search for treatments. Of its `setups`, the first was searched, and the rest add a hit."""

    setups: list[PageSetup]
    answer: PageAnswer
    job: Job


class Session:
    """The work outlives any page, so a reload loses nothing. Only one thread may change it.

    An answer is looked up by its question, so that of an earlier setup is never taken for the
    current one. `run` has the keywords for the seed, the cores and the time of every analysis.
    A change that cannot be made raises `InputError`, and leaves everything as it was.
    """

    def __init__(self, run: Mapping[str, Any] | None = None) -> None:
        self._run = dict(run or {})
        self.past: list[PageSetup] = []
        self.future: list[PageSetup] = []
        self.listeners: list[Callable[[], object]] = []
        """Each is called after a change, and from other threads when an answer arrives."""
        self.selected: str | None = None
        self.view: dict[object, Any] = {}
        """What else a page restores after a reload, such as its open tab."""
        self.search: TreatmentSearch | None = None
        self._answers: deque[PageAnswer] = deque(maxlen=_REMEMBERED)
        self.jobs: dict[str, Job] = {}

    @property
    def setup(self) -> PageSetup:
        return self.past[-1]

    @property
    def network(self) -> Network:
        """The model with its edited rules, but with nothing held."""
        return changed(self.setup.model, Changes(rules=self.setup.treated.rules))

    def answer(self, function: str, *, untreated: bool = False) -> PageAnswer:
        """What ``attractors``, ``timecourse`` or ``check`` has found of the present setup."""
        question = self.setup.question(function, untreated=untreated, **self._run)
        answer = next((known for known in self._answers if known.question == question), None)
        if answer:
            self._answers.remove(answer)
        self._answers.append(answer or PageAnswer(question))
        return self._answers[-1]

    def open(
        self,
        model: OpenedModel,
        holds: Holds | None = None,
        conditions: Mapping[str, Any] | None = None,
        table: LoadedTable | None = None,
    ) -> None:
        """Begin on a model. Its `holds` count as part of the untreated model."""
        changes = Changes(Perturbation(holds))
        self._commit(PageSetup(model, changes, changes, dict(conditions or {}), table))

    def hold(self, name: str, value: int | str | None) -> None:
        """Hold a node or an arc. With None, release it, in the untreated model too."""
        self._change("holds", name, value)

    def edit_rule(self, node: str, text: str) -> list[str]:
        """Replace a rule, and give any warnings about how its text was read."""
        original = self.setup.model.network
        with without_warnings() as messages:
            rule = str(original.with_rules({node: text}).rules[node])
        self._change("rules", node, None if rule == str(original.rules[node]) else rule)
        return messages

    def revert(self, kind: str, name: str) -> None:
        """Take back one of the ``holds`` or ``rules``, to what the untreated model has.

        If the untreated model has the same, it is taken from both.
        """
        value = dict(getattr(self.setup.untreated, kind)).get(name)
        shared = value == dict(getattr(self.setup.treated, kind)).get(name)
        self._change(kind, name, None if shared else value)

    def count_as_untreated(self) -> None:
        """Compare later changes with the model as it is now."""
        self._commit(self.setup._replace(untreated=self.setup.treated))

    def set_update(self, text: str) -> None:
        self._set_condition("update", text)

    def set_start(self, text: str) -> None:
        """Start from a stored start, at random, or from a list such as ``A=1,B=0.3``.

        An analysis would take other text for the path of a table, which a page must not name.
        """
        stored = text in self.network.annotations.starts
        values = {"*": "random"} if text.strip() == "random" else None
        self._set_condition("start", text if stored else values or parse_start(text) or None)

    def set_table(self, table: LoadedTable | None) -> None:
        self._commit(self.setup._replace(table=table))

    def undo(self) -> None:
        if len(self.past) > 1:
            self.future.append(self.past.pop())
            self._follow()

    def redo(self) -> None:
        if self.future:
            self.past.append(self.future.pop())
            self._follow()

    def select(self, name: str | None) -> None:
        self.selected = name
        self._notify()

    def find_treatments(self, function: str, **keywords: Any) -> None:
        """Run ``screen`` or ``control``. Stopped early, it keeps what it has found."""
        self.stop_search()
        answer = PageAnswer(self.setup.question(function, **self._run, **keywords))
        job = Job([AnswerStep(answer)], self._notify, keep_partial=True)
        self.search = TreatmentSearch([self.setup._replace(table=None)], answer, job)
        self._notify()

    def stop_search(self) -> None:
        if self.search:
            self.search.job.cancel()

    @property
    def search_is_current(self) -> bool:
        """Whether nothing has changed since the search, but for applying its hits."""
        return self.search is not None and self.setup._replace(table=None) in self.search.setups

    def apply_hit(self, holds: Holds) -> None:
        """Add a hit's holds to the model that was searched, in place of any earlier hit."""
        if self.search and self.search_is_current:
            searched = self.search.setups[0]
            joined = Perturbation.joined([searched.treated.holds, holds])
            setup = searched._replace(treated=searched.treated._replace(holds=joined))
            self.search.setups.append(setup)
            self._commit(setup._replace(table=self.setup.table))

    def close(self) -> None:
        """Cancel all work, and give it a moment to end its worker processes."""
        self.listeners.clear()
        jobs = [*self.jobs.values(), *([self.search.job] if self.search else [])]
        for job in jobs:
            job.cancel()
        for job in jobs:
            job.thread.join(1.5)

    def _change(self, kind: str, name: str, value: int | str | None) -> None:
        def put(changes: Changes) -> Changes:
            items = {**dict(getattr(changes, kind)), name: value}
            kept = {key: item for key, item in items.items() if item is not None}
            new: Any = Perturbation(kept) if kind == "holds" else tuple(kept.items())
            return changes._replace(**{kind: new})

        setup = self.setup
        untreated = put(setup.untreated) if value is None else setup.untreated
        self._commit(setup._replace(treated=put(setup.treated), untreated=untreated))

    def _set_condition(self, name: str, value: Any) -> None:
        prepare(changed(self.setup.model, self.setup.untreated), **{name: value}, needs_rates=False)
        self._commit(self.setup._replace(conditions={**self.setup.conditions, name: value}))

    def _commit(self, setup: PageSetup) -> None:
        changed(setup.model, setup.treated)
        if not self.past or setup != self.setup:
            self.past.append(setup)
            self.future.clear()
            self._follow()

    def _follow(self) -> None:
        """Cancel the work that the present setup has no use for, and begin what it needs."""
        if not self.search_is_current:
            self.stop_search()
        wanted = [self.answer(name, untreated=side) for name in ROUGH for side in (False, True)]
        rough = [AnswerStep(answer, ROUGH[answer.question.function]) for answer in wanted]
        results = self._work_on("results", [*rough, *map(AnswerStep, wanted)])
        self._work_on(
            "check", [AnswerStep(self.answer("check"))] if self.setup.table else [], results
        )
        self._notify()

    def _work_on(self, name: str, steps: list[AnswerStep], after: Job | None = None) -> Job:
        """Replace the job of this `name`, unless it has these very steps."""
        if running := self.jobs.get(name):
            if running.steps == steps:
                return running
            running.cancel()
        self.jobs[name] = Job(steps, self._notify, after=after)
        return self.jobs[name]

    def _notify(self) -> None:
        for listener in list(self.listeners):
            listener()
