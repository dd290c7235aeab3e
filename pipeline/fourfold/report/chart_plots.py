"""Line charts and heat maps as drawings."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from fourfold.report.drawing import (
    BLACK,
    GREY,
    Circle,
    Drawing,
    Label,
    Polygon,
    Shape,
    Stroke,
    centred_within,
    rectangle,
)
from fourfold.report.measuring import LEADING, shortened, width_of, wrapped
from fourfold.report.plots import Chart, HeatChart, Tick
from fourfold.report.region_chart import RegionChart

# Two fit side by side on A4. print.css has the same width.
_WIDTH = 244.0
_LEFT, _TOP, _BELOW = 39.0, 6.0, 28.0
# Told apart by their dashes alone, for a copy in black and white.
_PENS: tuple[tuple[float, str, tuple[float, ...]], ...] = (
    (1.5, BLACK, ()),
    (1.0, "#b4531c", (4, 2)),
    (1.1, "#2f7a55", (1.2, 1.8)),
    (0.8, "#6d6d6d", ()),
    (1.0, "#7a3b86", (5, 2, 1, 2)),
    (0.7, "#1f4a75", (2, 2)),
)
# Black text can be read on any colour at this strength.
_TINT = 0.68


def chart_drawing(chart: Chart | HeatChart | RegionChart) -> Drawing:
    if isinstance(chart, RegionChart):
        return _regions(chart)
    return _lines(chart) if isinstance(chart, Chart) else _heat(chart)


def _frame(
    chart: Chart | HeatChart | RegionChart, x_ticks: Sequence[Tick], y_ticks: Sequence[Tick]
) -> Iterator[Shape]:
    foot = _TOP + chart.HEIGHT
    runs = [[(_LEFT, _TOP), (_LEFT, foot), (_LEFT + chart.WIDTH, foot)]]
    for at, label in x_ticks:
        runs.append([(_LEFT + at, foot), (_LEFT + at, foot + 3)])
        yield centred_within(_LEFT + at, foot + 12, label, _WIDTH)
    for at, label in y_ticks:
        runs.append([(_LEFT - 3, foot - at), (_LEFT, foot - at)])
        yield Label(_LEFT - 4.5, foot - at + 3, label, "end")
    yield Stroke(runs, 0.6)
    yield centred_within(
        _LEFT + chart.WIDTH / 2, foot + 24, shortened(chart.x_label, _WIDTH), _WIDTH
    )
    y_label = shortened(chart.y_label, foot + _BELOW + LEADING)
    yield Label(8, max(_TOP + chart.HEIGHT / 2, width_of(y_label) / 2), y_label, turned=True)


def _lines(chart: Chart) -> Drawing:
    foot, shapes = _TOP + chart.HEIGHT, list[Shape]()
    for at, dashed in chart.x.guides:
        shapes.append(
            Stroke([[(_LEFT + at, _TOP), (_LEFT + at, foot)]], 0.6, GREY, (3, 2) * dashed)
        )
    for at, dashed in chart.y.guides:
        across = [(_LEFT, foot - at), (_LEFT + chart.WIDTH, foot - at)]
        shapes.append(Stroke([across], 0.6, GREY, (3, 2) * dashed))
    y = foot + _BELOW
    for line, pen in zip(chart.lines, cycle(_PENS)):
        runs = [[(_LEFT + across, _TOP + down) for across, down in run] for run in line.runs]
        shapes.append(Stroke([*runs, [(_LEFT, y + 6), (_LEFT + 18, y + 6)]], *pen))
        for words in wrapped(line.label, _WIDTH - _LEFT - 23):
            shapes.append(Label(_LEFT + 23, y + 9, words, "start"))
            y += LEADING
    return Drawing(_WIDTH, y + 2, [*shapes, *_frame(chart, chart.x.ticks, chart.y.ticks)])


def _heat(chart: HeatChart) -> Drawing:
    width, height, shapes = chart.cell_width, chart.cell_height, list[Shape]()
    for patch in chart.patches:
        x, y = _LEFT + patch.x, _TOP + patch.y
        shapes.append(Polygon(rectangle(x, y, width, height), _tinted(patch.colour)))
        if patch.text:
            shapes.append(Label(x + width / 2, y + height / 2 + 3.2, patch.text))
    y, step = _TOP + chart.HEIGHT + _BELOW + 2, _WIDTH / len(chart.key)
    for position, (colour, meaning) in enumerate(chart.key):
        swatch = rectangle(1 + position * step, y, 8, 8)
        shapes += [Polygon(swatch, _tinted(colour)), Stroke([swatch], 0.4, GREY)]
        shapes.append(Label(11 + position * step, y + 7.2, meaning, "start"))
    return Drawing(_WIDTH, y + LEADING, [*shapes, *_frame(chart, chart.x_ticks, chart.y_ticks)])


def _regions(chart: RegionChart) -> Drawing:
    regions = [([(_LEFT + x, _TOP + y) for x, y in edge], colour) for edge, colour in chart.regions]
    shapes: list[Shape] = [Polygon(*region) for region in regions]
    shapes.append(Stroke([outline for outline, _ in regions], 0.4, GREY))
    shapes += _frame(chart, chart.x_ticks, chart.y_ticks)
    entries: list[tuple[str, str | bool]] = [(meaning, colour) for colour, meaning in chart.key]
    for position, (meaning, (column, row)) in enumerate(chart.marked):
        x, y = chart.at(column + 0.5, row + 0.5)
        shapes.append(Circle(_LEFT + x, _TOP + y, 3.2 if position else 2.2, not position))
        entries.append((meaning, not position))
    x, y = 1.0, _TOP + chart.HEIGHT + _BELOW + 2
    for position, (meaning, symbol) in enumerate(entries):
        words = shortened(meaning, _WIDTH - 12)
        if position == len(chart.key) or x + 11 + width_of(words) > _WIDTH:
            x, y = 1.0, y + LEADING + 1
        if isinstance(symbol, str):
            swatch = rectangle(x, y, 8, 8)
            shapes += [Polygon(swatch, symbol), Stroke([swatch], 0.4, GREY)]
        else:
            shapes.append(Circle(x + 4, y + 4, 2.2 if symbol else 3.2, symbol))
        shapes.append(Label(x + 11, y + 7.2, words, "start"))
        x += 21 + width_of(words)
    return Drawing(_WIDTH, y + LEADING + 1, shapes)


def _tinted(colour: str) -> str:
    return "#" + bytes(round(255 - _TINT * (255 - c)) for c in bytes.fromhex(colour[1:])).hex()
