"""The pages, in a real browser."""

import json
import re
import sys

import pytest
from picture_models import MARKUP, Ring, careless, marked, processes, ring

import threephase as tp
from threephase._cli.loading import bundled_names
from threephase._cli.main import main
from threephase._reports.pages import run_report
from threephase.models import clinic, dump_truck, single_server


@pytest.fixture(scope="module")
def textbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("pages") / "textbook.html"
    assert main(["run", "dump_truck", "--scenario", "textbook", "--report", str(path)]) == 0
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


def cells(page, selector):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"{selector} tr").evaluate_all(script)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def moment(page):
    phase = page.locator('#phases [aria-current="step"] b').all_text_contents()
    return page.text_content("#clock"), *phase


def node(page, name):
    return page.locator(".wide .node:not(.activity)", has_text=name)


def frames(path):
    text = path.read_text(encoding="utf-8")
    return json.loads(re.search(r'application/json">(.*?)</script>', text)[1])["frames"]


def test_the_player_steps_through_the_three_phases(visit, textbook):
    page = visit(textbook)
    seen = []
    for _ in range(7):
        press(page, "ArrowRight")
        seen.append((*moment(page), *page.locator(".wide .row.lit > text").all_text_contents()[1:]))
    assert seen == [
        ("0", "C", "start_loading"),
        ("0", "C", "start_loading"),
        ("0", "C", "start_weighing"),
        ("5", "A"),
        ("5", "B", "end_loading"),
        ("5", "C", "start_loading"),
        ("10", "A"),
    ]


def test_the_future_event_list_is_the_textbooks(visit, textbook):
    page = visit(textbook)
    press(page, "Shift+ArrowRight", "ArrowLeft")
    assert cells(page, "#events") == [
        ["5", "end_loading", "Truck3"],
        ["10", "end_loading", "Truck2"],
        ["12", "end_weighing", "Truck1"],
    ]


def test_the_diagram_shows_who_waits_and_what_is_busy(visit, textbook):
    page = visit(textbook)
    assert node(page, "scale").locator("circle.free").count() == 1
    press(page, *["Shift+ArrowRight"] * 3)
    assert node(page, "weigh_queue").locator(".shelf text").all_text_contents() == ["3", "2", "4"]
    assert node(page, "scale").locator("circle.busy").count() == 1
    assert ["loaders", "2 of 2 busy"] in cells(page, "#state")


def test_an_activity_says_what_it_did_and_lights_its_arrows(visit, textbook):
    page = visit(textbook)
    press(page, "ArrowRight")
    assert page.locator("#deeds li").all_inner_texts() == [
        "seizes 1 of loaders",
        "takes Truck2 from loader_queue",
        "schedules end_loading (Truck2) for time 10",
    ]
    assert page.locator(".wide .edge.lit").count() == 2


def test_the_rules_show_whether_they_hold(visit, textbook):
    page = visit(textbook)
    assert "q.loader_queue and q.loaders.free" in page.text_content("#rules")
    assert [row[1] for row in cells(page, "#rules")] == ["yes", "yes"]
    press(page, "ArrowRight", "ArrowRight")
    assert [row[1] for row in cells(page, "#rules")] == ["no", "yes"]


def test_scrubbing_back_shows_what_stepping_did(visit, textbook):
    page = visit(textbook)
    for _ in range(9):
        page.get_by_label("Next step").click()
    stepped = page.inner_text("#player"), page.inner_html(".wide")
    page.get_by_label("Last step").click()
    assert moment(page) == ("76", "C")
    page.locator("#scrubber").fill("9")
    assert (page.inner_text("#player"), page.inner_html(".wide")) == stepped


def test_it_plays_and_pauses_and_stops_at_the_end(visit, textbook):
    page = visit(textbook)
    page.clock.install(time=0)
    page.clock.pause_at(1000)
    press(page, "Space")
    page.clock.run_for(4500)
    assert moment(page) == ("5", "A")
    press(page, "Space")
    page.clock.run_for(5000)
    assert moment(page) == ("5", "A")
    page.select_option("#speed", label="Very fast")
    page.click("#play")
    page.clock.run_for(5000)
    assert (moment(page), page.text_content("#play")) == (("76", "C"), "Play")


def test_every_control_is_reached_and_worked_by_keyboard(visit, textbook):
    page = visit(textbook)
    reached = []
    for _ in range(13):
        press(page, "Tab")
        reached.append(page.evaluate("document.activeElement.id"))
    assert reached[4:] == [
        *("first", "earlier", "back", "play", "forward", "later", "end", "scrubber", "speed")
    ]
    page.focus("#later")
    press(page, "Space", "Enter")
    assert moment(page) == ("10", "A")
    press(page, "End", "Shift+ArrowLeft")
    assert moment(page) == ("76", "A")
    press(page, "Home")
    assert moment(page) == ("0",)


def test_the_page_has_the_inputs_the_seed_the_measures_and_the_plots(visit, textbook):
    page = visit(textbook)
    inputs = cells(page, "#inputs")
    assert ["loaders", "Resource(2)"] in inputs
    assert ["seed", "0"] in inputs
    assert ["scale", "1", "76", "1"] in cells(page, "#measures")
    widths = page.locator("#plots img").evaluate_all("images => images.map(i => i.naturalWidth)")
    assert len(widths) == 5
    assert all(widths)


@pytest.mark.parametrize("name", bundled_names())
def test_every_bundled_model_fits_a_phone_with_its_names_inside_their_shapes(visit, path, name):
    assert main(["run", name, "--until", "60", "--engine", "python", "--report", str(path)]) == 0
    page = visit(path, width=360)
    press(page, "End")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    spills = """nodes => nodes.map(node => {
        const shape = node.firstChild.getBoundingClientRect();
        return [...node.querySelectorAll("text")].filter(text => {
            const box = text.getBoundingClientRect();
            return !shape.width || box.left < shape.left || box.right > shape.right;
        }).map(text => text.textContent);
    })"""
    found = page.locator(".narrow .node").evaluate_all(spills)
    assert found
    assert not any(found)


def test_names_stay_text(visit, path):
    tp.report(marked.run(until=5), path, title=MARKUP)
    page = visit(path)
    press(page, "Shift+ArrowRight", "ArrowRight")
    assert page.title() == page.text_content("h1") == MARKUP
    assert page.text_content("#headline") == f"{MARKUP} is due."
    assert MARKUP in [row[0] for row in cells(page, "#measures")]
    assert page.locator("img:not(#plots img)").count() == 0


def test_replications_show_intervals_plots_and_the_diagram(visit, path, capsys):
    options = ["--replications", "6", "--seed", "4", "--engine", "python", "--json"]
    assert main(["run", "dump_truck", *options, "--report", str(path)]) == 0
    scale = json.loads(capsys.readouterr().out)["measures"]["scale.utilization"]
    page = visit(path, width=360)
    shown = next(row for row in cells(page, "#measures") if row[0] == "scale")[1]
    assert [float(x) for x in shown.split("\N{PLUS-MINUS SIGN}")] == pytest.approx(
        [scale["mean"], scale["high"] - scale["mean"]], abs=0.001
    )
    assert ["seed", "4"] in cells(page, "#inputs")
    assert page.locator("#plots img").count() == 9
    assert page.locator(".narrow .node.queue").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_comparison_opens_with_its_conclusion(visit, path, capsys):
    options = ["--set", "scale=1,2", "--replications", "6", "--engine", "python"]
    assert main(["compare", "dump_truck", *options, "--report", str(path)]) == 0
    page = visit(path, width=360)
    assert page.text_content(".verdict") == capsys.readouterr().out.splitlines()[-1]
    assert ["scale", "Resource(1)", "Resource(2)"] in cells(page, "#inputs")
    assert cells(page, "#differences")[0] == ["measure", "scale=2"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_scenarios_names_stay_text_and_one_replication_is_called_one(visit, path):
    comparison = marked.compare({MARKUP: None, "b": None}, until=5, replications=1, engine="python")
    tp.report(comparison, path, best=comparison.best(minimize=MARKUP))
    page = visit(path)
    assert page.text_content("#differences h2") == f"Differences from {MARKUP}"
    assert "One replication gives no interval" in page.text_content("#measures")
    assert page.locator("img:not(#plots img)").count() == 0


def test_a_long_run_gives_a_bounded_page_that_says_what_it_left_out(path, monkeypatch):
    monkeypatch.setattr(run_report, "MOST_INSTANTS", 5000)
    tp.report(single_server.model.run(until=50_000, engine="python"), path)
    text = path.read_text(encoding="utf-8")
    assert len(text) < 2_000_000
    assert re.search(r"holds the first 2,000 steps, to time [\d.]+ of 50000", text)
    assert re.search(r"cover the first 5,000 instants, to time [\d.]+ of 50000", text)


def test_a_large_model_gives_a_bounded_page_that_says_what_it_left_out(path):
    tp.report(ring.run(Ring(400), until=10, engine="python"), path)
    text = path.read_text(encoding="utf-8")
    assert len(text) < 2_000_000
    for note in "first 40 of 800 parts", "and 200 more rows", "788 more plots", "30 of 400":
        assert note in text


def test_the_player_follows_the_run_on_either_engine(path, engine):
    result = dump_truck.model.run(until=300, seed=3, replication=2, engine=engine)
    tp.report(result, path)
    ends = [frame for frame in frames(path) if frame.get("name") == "end_loading"]
    assert len(ends) + 1 == result["weigh_queue.entered"]
    assert "other numbers" not in path.read_text(encoding="utf-8")


def test_the_player_ends_where_a_stop_condition_did(path):
    result = dump_truck.model.run(dump_truck.scenarios["textbook"], stop=lambda q: q.now > 15)
    tp.report(result, path)
    assert frames(path)[-1]["time"] == "20"


def test_the_end_of_the_warm_up_is_told_and_tallies_go_on_from_it(path):
    state = single_server.Shop(gap=tp.Constant(3), service=tp.Constant(2))
    tp.report(single_server.model.run(state, until=12, warmup=7, engine="python"), path)
    told = [(frame["time"], deed) for frame in frames(path) for deed in frame["deeds"]]
    assert [time for time, deed in told if "warm-up" in deed[0]] == ["8"]
    assert [deed[0] for _, deed in told if deed[1] == "time_in_system"] == ["records 2 in"] * 3


def test_cancelling_is_told(path):
    tp.report(clinic.model.run(until=300, engine="python"), path)
    told = {
        (f["name"], deed[1]) for f in frames(path) for deed in f["deeds"] if deed[0] == "cancels"
    }
    assert ("start_treatment", "give_up") in told
    assert ("start_treatment", "end_treatment") not in told


def test_processes_go_by_their_names(path):
    tp.report(processes.run(engine="python"), path)
    resumed = [(f["time"], f["with"]) for f in frames(path) if f["phase"] == "B"]
    assert resumed == [("2", "customer #1"), ("4", "customer #2"), ("6", "customer #3")]


def test_a_run_that_cannot_be_repeated_says_so(path):
    tp.report(careless.run(until=1), path)
    assert "gave other numbers" in path.read_text(encoding="utf-8")


def test_a_report_that_cannot_be_made_is_refused_before_the_run(path, capsys, monkeypatch):
    def refusal(*options):
        assert main(["run", "dump_truck", *options]) == 1
        out, err = capsys.readouterr()
        assert not out
        return err

    assert "ends in .html" in refusal("--report", str(path.with_suffix(".py")))
    assert "There is no folder" in refusal("--report", str(path / "report.html"))
    assert "cannot be used with --batches" in refusal("--batches", "10", "--report", str(path))
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    assert 'pip install ".[report]"' in refusal("--report", str(path))
    assert not list(path.parent.iterdir())
