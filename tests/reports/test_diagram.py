import re
import sys
from xml.etree import ElementTree

import pygraphviz
import pytest
from picture_models import MARKUP, Ring, careless, dormant, marked, processes, ring

import threephase as tp
from threephase._cli.main import main
from threephase.models import clinic, dump_truck, tandem_line

SVG = "{http://www.w3.org/2000/svg}"
LOADING = "C: start_loading / B: end_loading"
WEIGHING = "C: start_weighing / B: end_weighing"


def arrows(model, state=None):
    """As Graphviz reads them from the DOT text."""
    graph = pygraphviz.AGraph(string=tp.diagram(model, state).to_dot())
    names = {node: node.attr["label"].replace(r"\n", " / ") for node in graph}
    return {
        (names[edge[0]], names[edge[1]], *filter(None, [edge.attr["label"]]))
        for edge in graph.edges()
    }


def test_the_dump_trucks_give_the_textbook_cycle():
    assert arrows(dump_truck.model) == {
        ("loader_queue", LOADING),
        (LOADING, "weigh_queue"),
        ("weigh_queue", WEIGHING),
        (WEIGHING, "B: return_to_loaders"),
        ("B: return_to_loaders", "loader_queue"),
        ("loaders", LOADING),
        (LOADING, "loaders"),
        ("scale", WEIGHING),
        (WEIGHING, "scale"),
    }


def test_queues_are_circles_and_activities_are_boxes():
    picture = ElementTree.fromstring(tp.diagram(dump_truck.model).to_svg())
    shapes = {
        [text.text for text in node.iter(f"{SVG}text")][-1]: node[0].tag.removeprefix(SVG)
        for node in picture
        if node.get("data-node")
    }
    assert shapes == {
        "loader_queue": "circle",
        "weigh_queue": "circle",
        "end_loading": "rect",
        "end_weighing": "rect",
        "return_to_loaders": "rect",
        "loaders": "rect",
        "scale": "rect",
    }


def test_each_arrow_of_the_picture_ends_at_its_own_node():
    diagram = tp.diagram(clinic.model)
    picture = ElementTree.fromstring(diagram.to_svg())
    nodes = {node.get("data-node"): node for node in picture if node.get("data-node")}
    drawn = [edge for edge in picture if edge.get("data-edge")]
    wanted = re.findall(r"(n\d+) -> (n\d+)", diagram.to_dot())

    def points(text):
        return [tuple(map(float, pair)) for pair in re.findall(r"(-?[\d.]+),(-?[\d.]+)", text)]

    def touches(point, node):
        [(x, y)], shape = points(node.get("transform")), node[0]
        radius = float(shape.get("r", 0))
        across, down = (radius or float(shape.get(side)) / 2 for side in ("width", "height"))
        return abs(point[0] - x) <= across + 4 and abs(point[1] - y) <= down + 4

    assert len(drawn) > 15
    for (tail, head), (curve, arrowhead) in zip(wanted, drawn, strict=True):
        assert touches(points(curve.get("d"))[0], nodes[tail])
        assert touches(points(arrowhead.get("d"))[1], nodes[head])


@pytest.mark.parametrize("size", [3, 300])
def test_a_rule_with_each_is_drawn_once(size):
    box = f"C: begin &#215;{size} / B: finish"
    assert arrows(ring, Ring(size)) == {
        ("desks[*].queue", box),
        (box, "desks[*].queue"),
        ("desks[*].clerk", box),
        (box, "desks[*].clerk"),
    }


def test_what_a_short_run_never_reaches_is_read_from_the_source():
    box = "C: dispatch / B: stand_down"
    assert arrows(dormant) == {
        ("B: tick", "B: tick"),
        ("B: tick", "alarm", "sets"),
        ("B: tick", "calls"),
        ("B: tick", "B: escalate"),
        ("alarm", box, "tested by"),
        ("calls", box),
        (box, "crews[*].queue"),
        (box, "B: escalate", "cancels"),
        ("spare", box),
        (box, "spare"),
    }


def test_a_model_with_no_source_is_drawn_from_its_run():
    with open(dump_truck.__file__, encoding="utf-8") as file:
        code = compile(file.read(), "<lost>", "exec")
    namespace = {"__name__": __name__}
    exec(code, namespace)
    assert arrows(namespace["model"]) == arrows(dump_truck.model)


def test_a_model_that_fails_part_way_is_still_drawn():
    state = dump_truck.Quarry(loading=tp.Constant(-1))
    assert arrows(dump_truck.model, state) == arrows(dump_truck.model)


def test_a_model_that_cannot_start_gives_its_error():
    with pytest.raises(tp.ModelError, match="build_line scheduled arrive with a delay of -1"):
        tp.diagram(tandem_line.model, tandem_line.Line(gap=tp.Constant(-1)))


def test_processes_show_the_resources_that_they_use():
    assert {tail for tail, _ in arrows(processes)} >= {"teller"}


def test_the_trial_run_prints_nothing(capsys):
    tp.diagram(careless)
    assert capsys.readouterr() == ("", "")


def test_names_stay_text_in_every_format():
    diagram = tp.diagram(marked)
    ours = ElementTree.fromstring(diagram.to_svg())
    assert MARKUP in [title.text for title in ours.iter(f"{SVG}title")]
    theirs = pygraphviz.AGraph(string=diagram.to_dot()).draw(format="svg", prog="dot")
    assert f"B: {MARKUP}" in [t.text for t in ElementTree.fromstring(theirs).iter(f"{SVG}text")]
    label = re.search(r'n0\["(.*)"\]', diagram.to_mermaid())[1]
    assert not set(label) & set('<>"$&\\')
    assert re.sub(r"#(\d+);", lambda match: chr(int(match[1])), label) == f"B: {MARKUP}"


def test_only_svg_needs_the_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    assert main(["diagram", "dump_truck"]) == main(["diagram", "dump_truck", "--format=dot"]) == 0
    assert main(["diagram", "dump_truck", "--format=svg"]) == 1
    assert 'pip install ".[report]"' in capsys.readouterr().err
    assert "flowchart" in tp.diagram(dump_truck.model)._repr_mimebundle_()["text/plain"]


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", "<svg"), ("a.dot", "digraph"), ("a.mmd", "flowchart")]
)
def test_a_file_takes_its_format_from_its_name(tmp_path, name, start):
    assert (
        main(["diagram", "harbours", "--set", "harbours=7", "--output", f"{tmp_path / name}"]) == 0
    )
    text = (tmp_path / name).read_text(encoding="utf-8")
    assert text.startswith(start)
    assert re.search("dock (\N{MULTIPLICATION SIGN}|&?#215;)7", text)


def test_a_diagram_is_not_written_over_a_model(tmp_path, capsys):
    (file := tmp_path / "model.py").write_text("mine", encoding="utf-8")
    assert main(["diagram", "dump_truck", "--output", str(file)]) == 1
    assert "ends in .svg, .dot or .mmd" in capsys.readouterr().err
    assert file.read_text(encoding="utf-8") == "mine"
