"""The parts of the page that open a model or a table, and that hand out files and code."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

import boolsift
from boolsift.examples import EXAMPLES, example_path
from boolsift.explore import exports
from boolsift.explore import widgets as w
from boolsift.explore.answers import Found
from boolsift.explore.session import Session
from boolsift.explore.setup import Changes, OpenedModel, Upload, read_model, read_table

MAX_UPLOAD = 32_000_000
TOO_LARGE = f"An upload may have at most {MAX_UPLOAD // 10**6} MB. Open it on the command line."
_FORMS = {"Report": ".html", "Figure, SVG": ".svg", "Figure, PNG": ".png", "Table, CSV": ".csv"}


def model_chooser(session: Session) -> None:
    async def open_files(files: list[Upload]) -> None:
        session.open(await w.in_thread(read_model, files))

    def open_bundled(name: str) -> None:
        session.open(OpenedModel(boolsift.load(example_path(name)), name))

    ui.label("Open a model").classes("title")
    formats = "GINsim, SBML-qual, BoolNet, AEON, a table of rules, or a MaBoSS .bnd with its .cfg"
    _drop("model", formats, open_files, multiple=True)
    ui.label("Or try a bundled one. nsclc31 is a model of drug resistance in lung cancer.")
    with w.box("line wrap"):
        for name in EXAMPLES:
            w.button(name, partial(open_bundled, name), props="outline")


def table_chooser(session: Session) -> None:
    async def open_file(files: list[Upload]) -> None:
        session.set_table(await w.in_thread(read_table, session.network, files[0]))

    if table := session.setup.table:
        with w.box("line"):
            ui.label(table.source).classes("grow muted")
            w.button("Remove the table", lambda: session.set_table(None), props="flat dense")
        for warning in table.warnings:
            ui.label(warning).classes("note")
    else:
        columns = "CSV or Excel, with the columns name, fix (A=0) and expect (never Apoptosis)"
        _drop("table of experiments", columns, open_file)


def _drop(what: str, forms: str, read: Callable[[list[Upload]], Any], **keywords: Any) -> None:
    async def receive(event: Any) -> None:
        upload.reset()
        with w.telling_errors():
            await read([(file.name, await file.read()) for file in event.files])

    upload = ui.upload(
        on_multi_upload=receive,
        on_rejected=lambda: w.tell(TOO_LARGE, "negative"),
        max_total_size=MAX_UPLOAD - 10_000,  # The request also carries the files' names.
        auto_upload=True,
        **keywords,
    ).props("flat")
    upload.on("failed", lambda: w.tell("The upload failed. Try again.", "negative"), [])
    upload.add_slot(
        "header",
        f'<q-btn flat no-caps icon="upload_file" label="Drop a {what} here, or choose a file" '
        '@click="props.pickFiles"><q-uploader-add-trigger /></q-btn>',
    )
    with upload.add_slot("list"):
        ui.label(f"{forms}; up to {MAX_UPLOAD // 10**6} MB.").classes("muted")


def downloads(session: Session, save_wiring: Callable[[str], object]) -> None:
    """Offer the model and the answers as they are at this moment."""
    setup = session.setup

    async def save_model() -> None:
        changes = setup.treated if holds.value else Changes(rules=setup.treated.rules)
        with w.telling_errors():
            files, warnings = await w.in_thread(
                exports.model_files, setup.model, changes, suffix.value
            )
            for name, content in files:
                ui.download.content(content, name)
            for warning in warnings:
                w.tell(warning)

    ui.label("The model").classes("title")
    with w.box("line"):
        formats = {key: f"{name} ({key})" for key, name in exports.MODEL_FORMATS.items()}
        suffix = w.choice(formats, "Format", value=exports.edited_suffix(setup.model))
        holds = ui.checkbox("Write the holds into its rules").classes("grow")
        w.button("Model", save_model, "download", "outline")
        picture = exports.file_name(setup.model, "wiring", ".svg")
        w.button("Wiring", lambda: save_wiring(picture), "download", "outline")

    answers = {"Attractors": session.answer("attractors")}
    answers["Time course"] = session.answer("timecourse")
    if setup.untreated != setup.treated:
        answers["Untreated attractors"] = session.answer("attractors", untreated=True)
        answers["Untreated course"] = session.answer("timecourse", untreated=True)
    if setup.table:
        answers["Experiments"] = session.answer("check")
    if session.search and session.search_is_current:
        answers["Treatments"] = session.search.answer
    found = {title: answer.found for title, answer in answers.items() if answer.found}
    if found:
        ui.label("The results").classes("title")
        chosen = w.toggle(list(found), value=next(iter(found)))
        area = w.Area().classes("stack")
        chosen.on_value_change(lambda e: area.show(e.value, partial(_result, found[e.value])))
        area.show(chosen.value, partial(_result, found[chosen.value]))


def _result(found: Found) -> None:
    async def save(suffix: str) -> None:
        with w.telling_errors():
            name, content = await w.in_thread(exports.result_file, found, suffix)
            ui.download.content(content, name)

    def copy(text: str) -> None:
        ui.clipboard.write(text)
        ui.notify("Copied")

    with w.box("line"):
        for name, suffix in _FORMS.items():
            w.button(name, partial(save, suffix), "download", "outline")
    codes = {"command": exports.command_text(found.call), "Python": exports.python(found.call)}
    for name, code in codes.items():
        with w.box("line code"):
            ui.label(code).classes(f"grow {name.lower()}")
            w.icon_button(f"Copy the {name}", partial(copy, code), "content_copy")
