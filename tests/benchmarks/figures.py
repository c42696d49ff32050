"""A measured figure with its target, and the ways to show a list of them."""

import os
import platform
import re
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from attrs import field, frozen

BEGIN, END = "<!-- benchmarks -->", "<!-- end of benchmarks -->"


@frozen
class Figure:
    what: str
    value: float
    detail: str  # the measurements behind the value
    unit: str = field(default="x", kw_only=True)
    least: float | None = field(default=None, kw_only=True)
    most: float | None = field(default=None, kw_only=True)

    def cells(self):
        target = verdict = ""
        if self.least is not None:
            target = f"at least {self.least:g}{self.unit}"
            verdict = "met" if self.value >= self.least else "missed"
        elif self.most is not None:
            target = f"at most {self.most:g}{self.unit}"
            verdict = "met" if self.value <= self.most else "missed"
        return self.what, f"{rounded(self.value)}{self.unit}", target, verdict, self.detail

    def line(self):
        return "{:<72} {:>10}  {:<18} {:<6}  {}".format(*self.cells())


@frozen
class Panel:
    """A part of the chart: the seconds that each contender takes."""

    title: str
    bars: dict[str, float]


def ratio(what, seconds, other, **target):
    """`seconds` over `other`."""
    return Figure(what, seconds / other, f"{duration(seconds)} / {duration(other)}", **target)


def rounded(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        if abs(seconds) >= size:
            return f"{rounded(seconds / size)} {unit}"
    return f"{rounded(seconds * 1e9)} ns"


def machine():
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        named = re.search(r"model name\s*: (.*)", info.read_text(encoding="utf-8"))
        processor = named[1] if named else processor
    parts = [processor, f"{os.cpu_count()} cores", platform.system()]
    parts.append(f"Python {platform.python_version()}")
    for package in ("NumPy", "llvmlite", "Numba", "SimPy", "Ciw", "cimba"):
        try:
            parts.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    return ", ".join(parts)


def write_page(page, figures, panels, method):
    """Put the table between the page's two markers, or at its end, and the chart beside it."""
    lines = [BEGIN, ""]
    if panels:
        write_chart(page.with_suffix(".svg"), panels)
        lines += [f"![The time that each simulator takes]({page.stem}.svg)", ""]
    rows = [("figure", "measured", "target", "outcome", "from"), ("---", "--:", *["---"] * 3)]
    rows += [figure.cells() for figure in figures]
    lines += [f"| {' | '.join(row)} |" for row in rows]
    lines += ["", method, "", END]
    text = page.read_text(encoding="utf-8") if page.exists() else "# Performance\n"
    if BEGIN not in text:
        text += f"\n{BEGIN}{END}\n"
    before, after = text.partition(BEGIN)[0], text.partition(END)[2]
    page.write_text(before + "\n".join(lines) + after, encoding="utf-8")


def write_chart(path, panels):
    import matplotlib.figure

    heights = [len(panel.bars) for panel in panels]
    size = 7.5, 0.32 * sum(heights) + 0.6 * len(panels)
    chart = matplotlib.figure.Figure(figsize=size, layout="constrained")
    column = chart.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for axes, panel in zip(column, panels, strict=True):
        names = sorted(panel.bars, key=panel.bars.get, reverse=True)
        colours = ["#1f6feb" if name.startswith("threephase") else "#9aa4af" for name in names]
        bars = axes.barh(names, [panel.bars[name] for name in names], color=colours)
        axes.bar_label(bars, [duration(panel.bars[name]) for name in names], padding=4)
        axes.set_title(f"{panel.title} (shorter is faster)", loc="left", fontsize=11)
        axes.set(xticks=[], xlim=(0, 1.12 * max(panel.bars.values())))
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "threephase"}):
        chart.savefig(path, metadata={"Date": None, "Creator": None})
