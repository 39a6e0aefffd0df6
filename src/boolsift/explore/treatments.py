"""The form that runs ``screen`` or ``control`` for a goal, and the list of its hits."""

from __future__ import annotations

from itertools import islice
from typing import Any

from nicegui import ui

from boolsift.explore import widgets as w
from boolsift.explore.results import ROWS, Results, render
from boolsift.explore.session import Session, TreatmentSearch
from boolsift.model.expression import all_of, negate, variable
from boolsift.model.perturbation import Holds
from boolsift.report.views.screen_findings import score_text

_METHODS = {"screen": "Rank by effect", "control": "Guarantee it"}


class TreatmentsTab:
    def __init__(self, session: Session) -> None:
        self._session, network = session, session.network
        names = list(dict.fromkeys([*network.phenotypes, *network.names]))
        form = session.view.setdefault(session.setup.model, {})
        with w.box("line"):
            for key in ("promote", "avoid"):
                chosen = w.choice(names, key.capitalize(), multiple=True, with_input=True)
                chosen.classes("grow").on("add", lambda e: e.sender.run_method("hidePopup"), [])
                w.remember(chosen, form, key)
        with w.box("line"):
            w.remember(w.choice(_METHODS, "Method", value="screen").classes("grow"), form, "method")
            sizes = {1: "1 node", 2: "2 nodes", 3: "3 nodes"}
            w.remember(w.choice(sizes, "Hold up to", value=1).classes("size"), form, "size")
            self._button = w.button("Find", lambda: self._find_or_stop(**form), props="unelevated")
        self._bar = ui.linear_progress(show_value=False).props("instant-feedback")
        self._task = ui.label().classes("muted")
        self._progress_timer = ui.timer(0.25, self.refresh, active=False)
        self._outdated = ui.label("The model has changed since this search. Search again.")
        self._outdated.classes("note")
        self._results = Results("treatments")
        with self._results.body:
            self._list = ui.html()
        self._list.on(
            "click",
            lambda event: self._apply(int(event.args)),
            js_handler="(e) => { const hit = e.target.closest('[data-hit]'); "
            "if (hit) emit(hit.dataset.hit); }",
        )

    def refresh(self) -> None:
        search = self._session.search
        running = search is not None and not search.answer.final
        self._button.text = "Stop" if running else "Find"
        self._bar.visible = self._task.visible = self._progress_timer.active = running
        current = self._session.search_is_current
        self._results.visible = current and not running
        self._outdated.visible = search is not None and not current and not running
        if search is None:
            return
        if progress := search.job.progress:
            self._task.text = ": ".join(filter(None, [progress.task, progress.status]))
            self._bar.value = progress.done / progress.total if progress.total else 0
        else:
            self._task.text = ""
        if running:
            self._bar.props["indeterminate"] = not (progress and progress.total)
        if self._results.refresh(search.answer):
            found, heading = search.answer.result, ""
            if search.answer.question.function == "screen":
                heading = f"Score (with no hold: {_score(found, found.untreated)})"
            self._list.content = render("treatments", found, _hits(search), heading)

    def _find_or_stop(self, promote: list[str], avoid: list[str], size: int, method: str) -> None:
        session = self._session
        if session.search and not session.search.answer.final:
            session.stop_search()
        elif method == "screen":
            session.find_treatments(method, promote=[*promote], avoid=[*avoid], size=size)
        elif promote or avoid:
            goal = all_of([*map(variable, promote), *(negate(variable(name)) for name in avoid)])
            session.find_treatments(method, goal=str(goal), size=size)
        else:
            w.tell("Choose something to promote or to avoid.")

    def _apply(self, number: int) -> None:
        if search := self._session.search:
            with w.telling_errors():
                self._session.apply_hit(_hits(search)[number][0])


def _hits(search: TreatmentSearch) -> list[tuple[Holds, str]]:
    """The holds of each hit, best first, with its score if it has one."""
    found = search.answer.result
    if found is None:
        return []
    screened = search.answer.question.function == "screen"
    return [(row.fix, _score(found, row) if screened else "") for row in islice(found, ROWS + 1)]


def _score(found: Any, row: Any) -> str:
    return str(score_text(found, row.score, row.score_interval))
