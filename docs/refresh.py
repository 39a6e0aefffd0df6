"""Run the manual's examples, and store what they print and draw.

    python docs/refresh.py                      # every page, the notebook and the screenshots
    python docs/refresh.py docs/commands/fit.md # only the files that are named

The `sh` and `python` blocks of a page run in order, in one empty folder. A page says the rest:

- A block after ``<!-- not run -->`` is skipped.
- A `text` block after ``<!-- output -->`` holds what the example before it prints. With
  ``<!-- output: 2 paragraphs -->`` it holds only so much, where a table counts as a paragraph.
- An image ``pictures/NAME.png`` is the file NAME.png that one of the page's examples writes.

tests/test_docs.py runs the same code, and fails if a page is out of date. So show only results
that are exact and do not depend on the clock.
"""

import base64
import contextlib
import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, PngImagePlugin

from boolsift.cli.app import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PICTURES = ROOT / "docs" / "pictures"
REPORT = ROOT / "docs" / "report.png"
LIVE_PAGE = ROOT / "docs" / "explore.png"
NOTEBOOK = ROOT / "examples" / "paper.ipynb"

BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>not run|output)(?:: (?P<paragraphs>\d+) paragraphs?)? -->\n)?"
    r"```(?P<language>\w+)\n(?P<body>.*?)^```",
    re.DOTALL | re.MULTILINE,
)

# A real shell reads each example, but its `boolsift` only sends us the arguments and waits for the
# exit status. A new process for each command would spend most of its time on imports.
CALL, SEPARATOR = "\x01", "\x02"
PRELUDE = f"""boolsift() {{
    printf '{CALL}' >&3; printf '%s{SEPARATOR}' "$@" >&3; echo >&3
    read -r status <&4; return "$status"
}}
exec 3>&1 4<&0
"""


def run_shell(code: str) -> None:
    command, pipe = ["sh", "-ec", PRELUDE + code], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8") as shell:
        for line in shell.stdout:
            printed, called, arguments = line.partition(CALL)
            print(printed, end="")
            if called:
                print(main(arguments.split(SEPARATOR)[:-1]), file=shell.stdin, flush=True)
    if shell.returncode:
        raise RuntimeError(f"this example ended with status {shell.returncode}:\n{code}")


def excerpt(output: str, paragraphs: str | None) -> str:
    tidy = "\n".join(line.rstrip() for line in output.splitlines()).strip("\n")
    parts = re.split(r"\n\n+", tidy)
    if paragraphs and int(paragraphs) < len(parts):
        parts = [*parts[: int(paragraphs)], "[...]"]
    return "\n\n".join(parts) + "\n"


def run_page(text: str, folder: Path) -> tuple[str, dict[str, str]]:
    """Give the page with fresh outputs, and for each picture in `folder` the code that drew it."""
    variables, drawn, output = {"__name__": "__main__"}, {}, ""

    def run_block(block: re.Match[str]) -> str:
        nonlocal output
        if block["mark"] == "output":
            opening = text[block.start() : block.start("body")]
            return f"{opening}{excerpt(output, block['paragraphs'])}```"
        if block["mark"] is None and block["language"] in ("sh", "python"):
            with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
                if block["language"] == "sh":
                    run_shell(block["body"])
                else:
                    exec(block["body"], variables)
            output = printed.getvalue()
            for picture in folder.glob("*.png"):
                drawn.setdefault(picture.name, block["body"])
        return block[0]

    return BLOCK.sub(run_block, text), drawn


def pictures_in(text: str) -> list[str]:
    return re.findall(r"\]\((?:\S*/)?pictures/([^)]+)\)", text)


def shrunk(png: bytes, source: str) -> bytes:
    """Give a picture in 256 colours, marked with the code that drew it."""
    marks = PngImagePlugin.PngInfo()
    marks.add_text("Source", source)
    image = Image.open(io.BytesIO(png)).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    image.save(small := io.BytesIO(), "png", pnginfo=marks)
    return small.getvalue()


def source_of(stored: Path) -> str | None:
    with Image.open(stored) as image:
        return image.info.get("Source")


def demo_command() -> str:
    """The command with which `make demo` writes report.html."""
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    return re.search(r"boolsift analyze .*report\.html.*", makefile)[0]


def run_notebook(notebook, folder: Path) -> None:
    from nbclient import NotebookClient

    resources = {"metadata": {"path": folder}}
    NotebookClient(notebook, timeout=600, resources=resources, record_timing=False).execute()


def refresh_page(page: Path, folder: Path) -> None:
    text, drawn = run_page(page.read_text(encoding="utf-8"), folder)
    page.write_text(text, encoding="utf-8")
    for name in pictures_in(text):
        (PICTURES / name).write_bytes(shrunk((folder / name).read_bytes(), drawn[name]))


def refresh_notebook(path: Path, folder: Path) -> None:
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    run_notebook(notebook, folder)
    for cell in notebook.cells:
        for forms in (output.data for output in cell.get("outputs", []) if "data" in output):
            if len(forms) > 1:
                del forms["text/plain"]  # Nobody sees it, and a result's repr is very long.
            if "image/png" in forms:
                small = shrunk(base64.b64decode(forms["image/png"]), cell.source)
                forms["image/png"] = base64.b64encode(small).decode()
    notebook.metadata.language_info = {"name": "python"}  # The rest describes this machine.
    nbformat.write(notebook, path)


@contextlib.contextmanager
def browser_tab(width: int, height: int, scale: float = 1):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        size = {"width": width, "height": height}
        yield browser.new_page(viewport=size, device_scale_factor=scale, reduced_motion="reduce")


def refresh_report(path: Path, folder: Path) -> None:
    """Photograph the first screen of the demo's report."""
    run_page(f"```sh\n{demo_command()}\n```", folder)
    with browser_tab(1400, 860, 1.25) as page:
        page.goto((folder / "report.html").as_uri())
        path.write_bytes(shrunk(page.screenshot(), demo_command()))


def refresh_live_page(path: Path, folder: Path) -> None:
    """Photograph the live page with miR_145 over-expressed."""
    example = "boolsift explore nsclc31 --fix DNA_Damage=1 --update async"
    command = [sys.executable, "-m", *example.split(), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            with browser_tab(1366, 768) as page:
                page.goto(server.stdout.readline().strip())
                page.locator('[data-node="miR_145"]').click()
                page.get_by_role("button", name="Over-express").click()
                page.get_by_text("Count these as untreated").wait_for()
                page.mouse.move(0, 0)
                page.wait_for_timeout(20_000)  # The first answers are rough, and then sharpen.
                page.screenshot(path=path)  # In 256 colours, the scale of blues would be spoilt.
        finally:
            server.terminate()


if __name__ == "__main__":
    OTHERS = {NOTEBOOK: refresh_notebook, REPORT: refresh_report, LIVE_PAGE: refresh_live_page}
    for path in [Path(name).resolve() for name in sys.argv[1:]] or [*PAGES, *OTHERS]:
        print(path.relative_to(ROOT), flush=True)
        with tempfile.TemporaryDirectory() as folder:
            OTHERS.get(path, refresh_page)(path, Path(folder))
