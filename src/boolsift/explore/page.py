"""The screen: a bar of controls, the wiring, and the results beside it."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import background_tasks, events, ui

from boolsift.errors import unknown
from boolsift.explore import files
from boolsift.explore import widgets as w
from boolsift.explore.answers import PageAnswer
from boolsift.explore.inspector import Inspector
from boolsift.explore.results import Course, Listing
from boolsift.explore.session import Session
from boolsift.explore.treatments import TreatmentsTab
from boolsift.explore.wiring import WiringDiagram, colouring, diagram
from boolsift.model.perturbation import spell_holds
from boolsift.report.figures.sheet import BLUE

_TABS = ("Time course", "Attractors", "Experiments", "Find treatments")
_UPDATES = {"sync": "Synchronous", "async": "Asynchronous"}


class Page:
    """One browser tab. It keeps no work of its own, and follows the session."""

    def __init__(self, session: Session) -> None:
        ui.add_css(Path(__file__).with_name("assets") / "page.css")
        ui.colors(primary=BLUE, negative="#a83c00")
        self._session, self._root = session, w.Area().classes("screen")
        self._screen: PageLayout | None = None
        loop, client = asyncio.get_running_loop(), ui.context.client

        def listener() -> None:
            if client.has_socket_connection:  # A tab that was closed or reloaded lingers a while.
                with contextlib.suppress(RuntimeError):  # An answer may arrive just after Ctrl-C.
                    loop.call_soon_threadsafe(self._refresh)

        session.listeners.append(listener)
        client.on_connect(self._refresh)
        client.on_delete(lambda: session.listeners.remove(listener))
        self._refresh()

    def _refresh(self) -> None:
        session = self._session

        def build() -> None:
            if session.past:
                self._screen = PageLayout(session)
            else:
                with w.box("card welcome"):
                    files.model_chooser(session)

        if not self._root.is_deleted:
            self._root.show(session.setup.model if session.past else None, build)
            if self._screen:
                self._screen.refresh()


class PageLayout:
    """The page once a model is open."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._sent: dict[str, object] = {}
        self._name = session.network.name
        ui.page_title(f"{self._name} · boolsift")
        ui.keyboard(self._on_key, ignore=["input", "textarea"])
        with ui.dialog() as self._dialog:
            self._dialog_body = w.box("card wide")
        self._build_bar()
        with w.box("diagram", "main"):
            self._build_wiring()
        with w.box("results", "aside"):
            self._build_results()

    def _build_bar(self) -> None:
        session = self._session

        def find(event: Any) -> None:
            if event.value is not None:
                session.select(event.value)
                self._search.value = None

        def find_typed(event: Any) -> None:
            matches = [name for name in names if event.args.casefold() in name.casefold()]
            with w.telling_errors():
                if not matches:
                    raise unknown("node", event.args, names)
                session.select(event.args if event.args in matches else min(matches, key=len))

        def downloads() -> None:
            files.downloads(session, partial(self._wiring.run_method, "download"))

        with w.box("line bar", "header"):
            ui.label("boolsift").classes("brand")
            ui.label(self._name).classes("title name")
            names = sorted(session.network.names, key=str.casefold)
            self._search = w.choice(names, "Find a node", with_input=True, on_change=find)
            self._search.props("hide-dropdown-icon").on(
                "new-value", find_typed, js_handler="(text, done) => { emit(text); done(); }"
            )
            self._conditions = w.Area().classes("line grow")
            self._undo = w.icon_button("Undo", session.undo, "undo")
            self._redo = w.icon_button("Redo", session.redo, "redo")
            chooser = partial(files.model_chooser, session)
            w.button("Open", lambda: self._ask(chooser), "folder_open")
            w.button("Download", lambda: self._ask(downloads), "download")

    def _build_wiring(self) -> None:
        session = self._session

        def view(*call: Any) -> Callable[[], object]:
            return lambda: self._wiring.run_method(*call)

        with w.box("line tools"):
            self._changes = w.Area().classes("line wrap grow")
            self._shades = w.toggle({False: "Activity", True: "Change"}, value=False)
            w.remember(self._shades, session.view, "change")
            self._shades.on_value_change(self.refresh)
            w.icon_button("Zoom in", view("zoom", 1.4), "add")
            w.icon_button("Zoom out", view("zoom", 0.7), "remove")
            w.icon_button("Show it all", view("fit"), "fit_screen")
        self._wiring = WiringDiagram().on("pick", lambda event: session.select(event.args or None))
        self._inspector = Inspector(session)

    def _build_results(self) -> None:
        session = self._session
        self._phenotypes = Listing("phenotypes", folded=session.setup.model.warnings)
        with ui.tabs().props("dense no-caps") as self._tabs:
            for name in _TABS:
                ui.tab(name)
        self._panels = {name: w.box("stack panel") for name in _TABS}
        with self._panels["Time course"]:
            self._course = Course()
        with self._panels["Attractors"]:
            self._attractors = Listing("attractors")
        with self._panels["Experiments"]:
            self._table = w.Area()
            self._experiments = Listing("experiments")
        with self._panels["Find treatments"]:
            self._treatments = TreatmentsTab(session)
        self._tabs.value = _TABS[0]
        w.remember(self._tabs, session.view, "tab")
        self._tabs.on_value_change(self.refresh)

    def refresh(self) -> None:
        session, setup, tab = self._session, self._session.setup, self._tabs.value
        self._undo.enabled, self._redo.enabled = len(session.past) > 1, bool(session.future)
        self._conditions.show(setup.conditions, self._build_conditions)
        self._changes.show((setup.treated, setup.untreated), self._build_changes)
        self._inspector.refresh()
        self._refresh_wiring()
        self._phenotypes.show(*self._sides("attractors"))
        for name, panel in self._panels.items():
            panel.visible = name == tab
        if tab == "Time course":
            self._course.show(session, *self._sides("timecourse"))
        elif tab == "Attractors":
            self._attractors.show(*self._sides("attractors"))
        elif tab == "Experiments":
            self._table.show(setup.table, partial(files.table_chooser, session))
            self._experiments.visible = setup.table is not None
            if setup.table:
                self._experiments.show(session.answer("check"))
        self._treatments.refresh()

    def _sides(self, function: str) -> list[PageAnswer]:
        """The treated answer, and the untreated one if it is another."""
        answers = (self._session.answer(function, untreated=side) for side in (False, True))
        return list(dict.fromkeys(answers))

    def _refresh_wiring(self) -> None:
        session, wiring = self._session, self._wiring
        rules, sides = session.setup.treated.rules, self._sides("attractors")

        def is_new(key: str, value: object) -> bool:
            new = key not in self._sent or self._sent[key] != value
            self._sent[key] = value
            return new

        async def draw() -> None:
            drawn = await w.in_thread(diagram, session.setup.model, rules)
            if self._sent["rules"] == rules and not wiring.is_deleted:
                wiring.run_method("draw", drawn)
                wiring.run_method("select", session.selected)

        if is_new("rules", rules):
            background_tasks.create(draw())
        if is_new("selected", session.selected):
            wiring.run_method("select", session.selected)
        if is_new("colours", (self._shades.value, [side.state for side in sides])):
            wiring.run_method("paint", colouring(session, change=self._shades.value))

    def _build_conditions(self) -> None:
        session, stored = self._session, self._session.network.annotations
        start = session.setup.conditions.get("start") or stored.defaults.start or "random"
        if isinstance(start, Mapping):
            start = "random" if start == {"*": "random"} else spell_holds(start)
        update = session.setup.conditions.get("update") or stored.defaults.update or "sync"
        starts = {"random": "At random"} | {name: name for name in stored.starts}
        self._condition("Update", _UPDATES, update, session.set_update)
        self._condition("Start (or type A=1, B=0.3)", starts, start, session.set_start)

    def _condition(
        self, label: str, options: dict[str, str], value: str, change: Callable[[str], None]
    ) -> None:
        """A list to choose from, in which other values can be typed."""

        def choose() -> None:
            chosen, select.value = select.value, value
            if chosen not in (None, value):
                with w.telling_errors():
                    change(chosen)

        options = options | {value: options.get(value, value)}
        select = w.choice(
            options, label, value=value, new_value_mode="add-unique", on_change=choose
        )

    def _build_changes(self) -> None:
        session, setup = self._session, self._session.setup

        def revert(kind: str, name: str) -> None:
            with w.telling_errors():
                session.revert(kind, name)

        for kind in ("holds", "rules"):
            untreated = dict(getattr(setup.untreated, kind))
            for name, value in dict(getattr(setup.treated, kind)).items():
                text = f"{name} = {value}" if kind == "holds" else f"rule of {name}"
                shared = untreated.get(name) == value
                if kind == "holds" and name in untreated and not shared:
                    text += f" (untreated: {untreated[name]})"
                chip = w.button(text, partial(revert, kind, name), props="unelevated dense")
                chip.classes("chip").props('icon-right=close title="Remove it"')
                if shared:
                    chip.props('color=blue-grey-7 title="Remove it, from the untreated model too"')
        if after := setup.conditions.get("after"):
            ui.label(f"Cells first settle under {after}, with your changes already made.")
        if setup.treated != setup.untreated:
            w.button("Count these as untreated", session.count_as_untreated, props="flat dense")

    def _ask(self, build: Callable[[], None]) -> None:
        with self._dialog_body.clear():
            build()
            w.button("Close", self._dialog.close).classes("self-end")
        self._dialog.open()

    def _on_key(self, event: events.KeyEventArguments) -> None:
        key, session = event.key.name.lower(), self._session
        if self._dialog.value:
            return
        if not event.action.keydown:
            if key == "/":  # By now the key can no longer be typed into the box.
                self._search.run_method("focus")
        elif key == "escape":
            session.select(None)
        elif key in ("z", "y") and (event.modifiers.ctrl or event.modifiers.meta):
            session.redo() if key == "y" or event.modifiers.shift else session.undo()
