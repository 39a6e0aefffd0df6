"""The strip about the selected node or arc, where it is held and its rule is edited."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

from boolsift.errors import InputError, ParseError
from boolsift.explore import widgets as w
from boolsift.explore.session import Session
from boolsift.explore.wiring import activity_words, signed_arcs
from boolsift.model.perturbation import ARROW

_NORMAL = "normal"
_SHORT_RULE = 60
"""A longer rule gets a line of its own."""
_VERBS = {1: "activates", -1: "inhibits", 0: "acts both ways on"}


class Inspector(w.Area):
    def __init__(self, session: Session) -> None:
        super().__init__("section")
        self.classes("inspector").props("aria-label=Selection")
        self._session = session
        self._in_place: list[Callable[[], object]] = []
        """Updates to widgets that stay, so that the keyboard's focus stays too."""

    def refresh(self) -> None:
        session = self._session
        arcs = _arcs(session)
        name = session.selected if session.selected in {**arcs, **session.network.names} else None

        def build() -> None:
            self._in_place.clear()
            if name is None:
                hint = "Click a node to knock it out or edit its rule, or an arc to cut it."
                ui.label(f"{hint} Press / to find one by name.").classes("hint")
            else:
                self._arc(*arcs[name]) if name in arcs else self._node(name)
                w.icon_button("Deselect", lambda: session.select(None), "close")

        self.show((name, arcs.get(name or "")), build)
        for update in self._in_place:
            update()

    def _heading(self, title: str, text: str = "") -> ui.label:
        with w.box("heading"):
            ui.label(title).classes("title")
            return ui.label(text).classes("muted")

    def _holder(self, name: str, options: Mapping[Any, str]) -> None:
        def held() -> int | str:
            return self._session.setup.treated.holds.get(name, _NORMAL)

        def hold() -> None:
            with w.telling_errors():
                if toggle.value != held():
                    self._session.hold(name, None if toggle.value == _NORMAL else toggle.value)
            toggle.value = held()  # A hold that was refused must not look chosen.

        labels = {_NORMAL: "Normal", **options}
        labels.setdefault(held(), str(held()))  # The command line can give any range.
        toggle = w.toggle(labels, value=held(), on_change=hold)
        first = f"getHtmlElement({toggle.id})?.querySelector('button')"
        ui.run_javascript(f"setTimeout(() => {first}?.focus())")
        self._in_place.append(lambda: toggle.set_value(held()))

    def _arc(self, source: str, target: str, sign: int) -> None:
        meaning = f"Once it is cut, {target} alone reads {source} as off."
        self._heading(_words(source, target, sign), meaning)
        levels = range(1, len(self._session.network.names[source]) + 1)
        others = {n: f"Read as {n}" if len(levels) > 1 else "Read as on" for n in levels}
        self._holder(source + ARROW + target, {0: "Cut", **others})

    def _node(self, name: str) -> None:
        session, network = self._session, self._session.network
        activity = self._heading(name)
        self._in_place.append(lambda: activity.set_text(activity_words(session, name)[name]))
        top = len(network.names[name])
        options: dict[int | str, str] = {n: f"Level {n}" for n in range(top + 1)}
        options[0], options[top] = "Knock out", "Over-express"
        for low, high in itertools.combinations(range(top + 1), 2):
            if high - low < top and (low == 0 or high == top):
                options[f"{low}..{high}"] = f"At least {low}" if low else f"At most {high}"
        self._holder(name, options)
        long = top > 1 or len(str(network.rules[network.names[name][0]])) > _SHORT_RULE
        with w.box("stack rules long" if long else "stack rules"):
            for node in network.names[name]:
                self._rule(node)
        arcs = w.choice({}, "Its arcs", on_change=lambda event: session.select(event.value))

        def list_arcs() -> None:
            own = {key: arc for key, arc in _arcs(session).items() if name in arc[:2]}
            if list(own) != list(arcs.options):
                arcs.set_options({key: _words(*arc) for key, arc in own.items()})

        self._in_place.append(list_arcs)

    def _rule(self, node: str) -> None:
        def apply(text: str) -> None:
            try:
                for warning in self._session.edit_rule(node, text):
                    w.tell(warning)
            except InputError as error:
                editor.error = str(error)
                if isinstance(error, ParseError) and error.column:
                    editor.error = f"Column {error.column}: {error.reason}"
                    field, end = f"getElement({editor.id}).$refs.qRef.nativeEl", error.column
                    ui.run_javascript(f"{field}.setSelectionRange({end - 1}, {end})")

        rule = self._session.network.rules[node]

        def follow() -> None:
            nonlocal rule
            if rule is not (current := self._session.network.rules[node]):
                rule, editor.value = current, str(current)

        self._in_place.append(follow)
        editor = ui.textarea(
            f"Rule of {node} (Enter applies it)", value=str(rule), validation=lambda _: None
        )
        editor.props("dense outlined autogrow hide-bottom-space no-error-icon spellcheck=false")
        editor.on(
            "keydown.enter.prevent",
            lambda event: apply(event.args),
            js_handler="(event) => emit(event.target.value)",
        )


def _arcs(session: Session) -> dict[str, tuple[str, str, int]]:
    return {ARROW.join(ends): (*ends, sign) for ends, sign in signed_arcs(session.network).items()}


def _words(source: str, target: str, sign: int) -> str:
    return f"{source} {_VERBS[sign]} {target}"
