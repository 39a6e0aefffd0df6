"""The answers, beside the untreated ones: phenotypes, time course, attractors and experiments."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any

import jinja2
from nicegui import ui

from boolsift import report
from boolsift.explore import widgets as w
from boolsift.explore.answers import PageAnswer
from boolsift.explore.session import Session
from boolsift.model.perturbation import spell_holds
from boolsift.options import command_line
from boolsift.report.blocks import Note, percent, plural
from boolsift.report.figures.sheet import INK, MUTED, PALE, SERIES
from boolsift.report.views import attractors, check

ROWS = 100
"""The most rows of a list on the page. The downloads have them all."""


def render(macro: str, *arguments: Any) -> str:
    """Fill a macro of ``results.html``, which escapes all that it is given."""
    with command_line():
        return str(getattr(_templates(), macro)(*arguments))


@functools.cache
def _templates() -> Any:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.globals |= {
        "ROWS": ROWS,
        "percent": percent,
        "plural": plural,
        "findings": report.findings,
        "notes": lambda result: [b.text for b in report.blocks(result) if isinstance(b, Note)],
        "kind": attractors.kind,
        "phenotype_label": attractors.phenotype_label,
        "share_rows": _share_rows,
        "reason": check.reason,
        "spell_holds": spell_holds,
    }
    text = (files(__package__) / "assets" / "results.html").read_text(encoding="utf-8")
    return environment.from_string(text).module


class Results(ui.element):
    """Answers below their standing. Until new ones arrive, the old stay, dimmed and busy.

    Given `folded` notes, it adds the results' own to them, and shows them all on request.
    """

    def __init__(self, name: str, folded: Sequence[str] | None = None) -> None:
        super().__init__()
        self.classes(name)
        self._name, self._folded, self._shown = name, folded, list[object]()
        with self:
            self._status = ui.label().classes("status").props("role=status")
            self.body = w.box("answer")
            self._notes = ui.html()

    def refresh(self, *answers: PageAnswer, more: object = None) -> bool:
        """The first answer is the treated one. Tell whether there is something new to draw."""
        first = answers[0]
        shown = [more, *(answer.state for answer in answers)]
        if shown == self._shown:
            return False
        self._shown, result = shown, first.result
        waiting = result is None and not first.final
        self.body.props["aria-busy"] = str(waiting).lower()
        self.body.visible = result is not None or waiting
        self._status.text = _standing(answers)
        self._status.props["data-state"] = (
            "error" if first.error else "done" if all(a.final for a in answers) else "working"
        )
        if self._folded is not None and not waiting:
            own, *other = (answer.result.notes if answer.found else () for answer in answers)
            untreated = [f"Untreated: {n}" for notes in other for n in notes if n not in own]
            self._notes.content = render("folded", [*own, *untreated, *self._folded])
        return result is not None


class Listing(Results):
    """Answers as the macro of this `name` shows them."""

    def __init__(self, name: str, folded: Sequence[str] | None = None) -> None:
        super().__init__(name, folded)
        with self.body:
            self._html = ui.html()

    def show(self, *answers: PageAnswer) -> None:
        if self.refresh(*answers):
            self._html.content = render(self._name, *(answer.result for answer in answers))


class Course(Results):
    """The time course of the phenotypes that change most, and of the selected node."""

    def __init__(self) -> None:
        super().__init__("course", folded=())
        with self.body:
            self._chart = ui.echart({"series": []}, renderer="svg").classes("chart")
            self._caption = ui.label().classes("muted")

    def show(self, session: Session, *answers: PageAnswer) -> None:
        if not self.refresh(*answers, more=session.selected):
            return
        results = [answer.result for answer in answers if answer.result is not None]
        curves = list(_curves(session, results))
        series = [
            {
                "name": name,
                "type": "line",
                "showSymbol": False,
                "color": colour,
                "lineStyle": {"type": "dashed", "width": 1.3} if untreated else {"width": 2.5},
                "data": [(t, round(100 * v, 2)) for t, v in zip(result.times, side, strict=True)],
            }
            for (name, sides), colour in zip(curves, SERIES, strict=False)
            for untreated, (result, side) in enumerate(zip(results, sides, strict=True))
        ]
        unit = "Time" if results[0].conditions.update.asynchronous else "Steps"
        options = _CHART | {"series": series}
        options["xAxis"] = _CHART["xAxis"] | {"name": unit, "max": results[0].times[-1]}
        self._chart.run_chart_method("setOption", options, True)
        caption = "Share of cells in which each is on."
        if any(name in session.network.levels for name, _ in curves[: len(SERIES)]):
            caption += " For a multi-valued node, the mean level over its highest."
        if len(results) > 1:
            caption += " Dashed lines are untreated."
        if (left := len(curves) - len(SERIES)) > 0:
            caption += f" {left:,} more are in the downloads."
        self._caption.text = caption


def _share_rows(treated: Any, *untreated: Any) -> list[tuple[str, list[Any]]]:
    """Each phenotype with its untreated and treated share. Of many, the most changed come first."""
    sides: list[Any] = [
        {} if side is None else side.phenotype_shares for side in (*untreated, treated)
    ]
    rows = [(name, [side.get(name) for side in sides]) for name in sides[-1]]
    if len(rows) > len(SERIES) and sides[0]:
        rows.sort(key=lambda row: _interest(sides[-1][row[0]], sides[0][row[0]]))
    return rows


def _interest(treated: float, untreated: float) -> tuple[float, float]:
    return -round(abs(treated - untreated), 2), -treated


def _curves(session: Session, results: list[Any]) -> Iterator[tuple[str, list[list[float]]]]:
    """Give names with their curves, a multi-valued node's as a share of its top level."""
    network = session.network
    names = list(network.phenotypes or network.names)

    def sides(name: str) -> list[list[float]]:
        if name in network.phenotypes:
            return [list(result.phenotypes[name].values) for result in results]
        top = len(network.names[name])
        return [[value / top for value in result.activity[name].values] for result in results]

    if len(names) >= len(SERIES):
        ends = {name: [side[-1] for side in sides(name)] for name in names}
        names.sort(key=lambda name: _interest(ends[name][0], ends[name][-1]))
    if (node := session.selected or "") in network.names and node not in names[: len(SERIES)]:
        names.insert(len(SERIES) - 1, node)
    return ((name, sides(name)) for name in dict.fromkeys(names))


def _standing(answers: tuple[PageAnswer, ...]) -> str:
    """Say how far each answer can be trusted, and whether a better one is on its way."""

    def words(answer: PageAnswer) -> str:
        result = answer.result
        if result is None:
            return f"Error: {answer.error}" if answer.final else "working…"
        if answer.error:
            return f"{result.standing}. Error: {answer.error}"
        if answer.final or (result.exact and result.complete):
            return str(result.standing)
        return f"{result.standing}, sharpening…"

    treated, *others = map(words, answers)
    differing = [f"; untreated: {other}" for other in others if other != treated]
    return treated[0].upper() + treated[1:] + "".join(differing if answers[0].found else [])


_CHART: dict[str, Any] = {
    "animation": False,
    "textStyle": {"fontFamily": "Roboto, sans-serif", "color": MUTED},
    "grid": {"left": 44, "right": 14, "top": 56, "bottom": 40},
    "legend": {"top": 0, "left": 0, "icon": "roundRect", "itemHeight": 4, "itemWidth": 16}
    | {"textStyle": {"color": INK}},
    "tooltip": {"trigger": "axis", "renderMode": "richText", "confine": True},
    "xAxis": {"nameLocation": "middle", "nameGap": 24, "splitLine": {"show": False}},
    "yAxis": {"max": 100, "axisLabel": {"formatter": "{value}%"}}
    | {"splitLine": {"lineStyle": {"color": PALE}}},
}
