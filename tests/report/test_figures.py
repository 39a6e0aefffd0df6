import itertools
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import Polygon
from matplotlib.text import Text
from report_results import IMG, KINDS, MATHS, results

import boolsift
from boolsift import Network
from boolsift.analysis.shared.result import ListResult, Result
from boolsift.report.figures import layout, save_plot
from boolsift.report.figures import sheet as s
from boolsift.report.figures.states import _COLOURS
from boolsift.report.figures.transitions import transition_graph
from boolsift.runtime.budget import OverBudget


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def overlaps(found):
    boxes = zip(found.centres, found.sizes, strict=True)
    return [
        (a, b)
        for (a, p), (b, q) in itertools.combinations(boxes, 2)
        if all(abs(a[i] - b[i]) < (p[i] + q[i]) / 2 for i in (0, 1))
    ]


def test_the_examples_cover_every_kind_of_result():
    kinds = {*Result.__subclasses__(), *ListResult.__subclasses__()} - {ListResult}
    assert {type(result) for result in results().values()} == {Network, *kinds}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_every_result_draws_with_its_text_inside_the_figure(kind):
    before = dict(matplotlib.rcParams.copy().items())
    figure = results()[kind].plot()
    figure.draw_without_rendering()
    assert figure.axes
    assert "Nothing to draw" not in texts(figure)
    for text in [*figure.texts, *(text for axes in figure.axes for text in axes.texts)]:
        corners = text.get_window_extent().corners()
        assert all(figure.bbox.padded(2).contains(*corner) for corner in corners), text
    assert dict(matplotlib.rcParams.copy().items()) == before


def test_drawing_needs_neither_pyplot_nor_a_graphviz_program(tmp_path):
    code = (
        "import os, sys, boolsift; os.environ['PATH'] = '';"
        "boolsift.load('nsclc31').plot().savefig('wiring.png');"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"Warning" not in done.stderr
    assert (tmp_path / "wiring.png").stat().st_size > 10_000


def test_names_stay_text_whatever_the_settings_of_the_user(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        save_plot(results()["analysis"], tmp_path / "odd.svg")
    root = ElementTree.parse(tmp_path / "odd.svg").getroot()
    assert {IMG, MATHS} <= {element.text for element in root.iter()}


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")]
)
def test_the_plot_option_writes_the_same_file_each_time(cli, tmp_path, name, start):
    written = set()
    for _ in range(2):
        assert cli("attractors", "example3", "--plot", tmp_path / name).status == 0
        written.add((tmp_path / name).read_bytes())
    assert [content.startswith(start) for content in written] == [True]


def test_no_labels_overlap_at_31_nodes():
    network = boolsift.load("nsclc31")
    figure = network.plot()
    figure.draw_without_rendering()
    labels = figure.axes[-1].texts
    assert [label.get_text() for label in labels] == list(network.nodes)
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert figure.get_figwidth() < 10


def test_each_sign_has_its_own_colour_and_head_at_the_target():
    network = Network({"a": "a", "b": "b", "up": "a", "down": "!a", "both": "a & !b | !a & b"})
    axes = network.plot().axes[-1]
    patches = {patch.get_gid(): patch for patch in axes.patches}
    heads = [patches[f"arc-0-{target}-head"] for target in (2, 3, 4)]
    assert [to_hex(head.get_facecolor()) for head in heads] == [s.BLUE, s.RED, s.MUTED]
    for target, head in enumerate(heads, 2):
        assert isinstance(head, Polygon)
        assert patches[f"node-{target}-box"].get_bbox().padded(8).contains(*head.get_xy()[0])
    sides = [
        sorted(round(abs(complex(*(b - a)))) for a, b in itertools.pairwise(head.get_xy()))
        for head in heads
    ]
    assert sides == [[6, 8, 8], [2, 2, 9, 9], [6, 6, 6, 6]]


def test_the_same_model_gives_the_same_wiring_diagram():
    def places():
        labels = boolsift.load("nsclc31").plot().findobj(Text)
        return {label.get_text(): label.get_position() for label in labels}

    first = places()
    assert first["p53"] != first["Myc"] and places() == first


def test_a_large_graph_is_laid_out_without_overlaps_even_if_time_runs_out(monkeypatch):
    sizes = [(40.0 + i % 30, 20.0) for i in range(300)]
    arcs = sorted({(i, (i * step + 1) % 300) for i in range(300) for step in (1, 7)})

    def late(*_, **__):
        raise OverBudget("time")

    found = [layout.arrange(sizes, arcs)]
    monkeypatch.setattr(layout, "isolated", late)
    found.append(layout.arrange(sizes, arcs))
    for one in found:
        assert not overlaps(one)
        for (_, target), route in zip(arcs, one.routes, strict=True):
            gap = [abs(a - b) for a, b in zip(route.tip, one.centres[target], strict=True)]
            assert gap[0] < sizes[target][0] / 2 + 6 and gap[1] < 16


def test_the_heat_map_holds_the_states_and_phenotypes():
    found = results()["attractors"]
    cells = found.plot().axes[1].collections[0]
    value = {colour: mark for mark, colour in _COLOURS.items()}
    rows = {}
    for path, colour in zip(cells.get_paths(), cells.get_facecolor(), strict=True):
        for x, y in path.vertices[::5]:
            rows.setdefault(round(y, 2), {})[x] = value[to_hex(colour)]
    drawn = ["".join(row[x] for x in sorted(row)) for _, row in sorted(rows.items())]
    assert drawn == ["011110001P0", "1000010000*", "1000011100*", "10000101000", "1000011000P"]


def test_basin_bars_end_at_their_shares_on_a_scale_that_shows_the_smallest():
    found = boolsift.attractors(boolsift.load("nsclc31"))
    axes = found.plot().axes[-1]
    ends = [bar.get_x() + bar.get_width() for bar in axes.patches]
    assert ends == pytest.approx([a.share for a in found])
    across = (axes.transData + axes.transAxes.inverted()).transform([(end, 0) for end in ends])
    assert min(across[:, 0]) > 0.03 and max(across[:, 0]) < 1


def test_the_transition_graph_has_a_dot_for_each_state_in_the_colour_of_its_basin():
    with s.style():
        sheet = s.Sheet()
        transition_graph(sheet, results()["attractors"])
    dots = [axes.lines[-2] for axes in sheet.finish().axes]
    assert [len({*map(tuple, line.get_xydata())}) for line in dots] == [504, 4, 2, 2]
    assert len({line.get_color() for line in dots}) == 4


def test_a_figure_says_what_is_sampled_or_left_out():
    assert "95% intervals" in " ".join(texts(results()["sampled"].plot()))
    assert "95%" not in " ".join(texts(results()["attractors"].plot()))
    many = boolsift.attractors(Network({f"g{i}": f"g{i}" for i in range(6)}))
    assert "Showing the first 24 of 64 attractors." in texts(many.plot())


def test_a_result_with_nothing_to_draw_says_why():
    figure = boolsift.fit(Network({"p": "!p"}), jobs=1).plot()
    assert "No fixed point" in " ".join(texts(figure))
