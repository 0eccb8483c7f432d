"""Draws the demo's start-up and copy-on-write figures as one SVG picture."""
from math import ceil, log10
from typing import Iterator

TOP, HEIGHT, WIDTH = 50, 220, 270
BLUE, RUST = "#0b5fa5", "#b3430e"


def text(x: float, y: float, words: str, anchor: str = "middle", style: str = "") -> str:
    return f"<text x='{x:.0f}' y='{y:.0f}' text-anchor='{anchor}' {style}>{words}</text>"


def frame(left: int, title: str, axis: str, ticks: list[int]) -> Iterator[str]:
    yield text(left + WIDTH / 2, TOP - 22, title, style="font-weight='bold'")
    yield text(left + WIDTH / 2, TOP + HEIGHT + 38, axis)
    for index, tick in enumerate(ticks):
        x = left + WIDTH * index / (len(ticks) - 1)
        yield f"<path d='M{x:.0f} {TOP}v{HEIGHT}' stroke='#ddd'/>"
        yield text(x, TOP + HEIGHT + 18, f"{tick:,}")


def startup_chart(left: int, rows: list[tuple[float, int, int]]) -> Iterator[str]:
    """Both axes are logarithmic: 1 to 1,000 MB, and 10^4 to 10^9 instructions."""
    def y_of(instructions: int) -> float:
        return TOP + HEIGHT * (9 - log10(instructions)) / 5

    yield from frame(left, "Instructions until the child runs", "allocated, MB", [1, 10, 100, 1000])
    for power in range(4, 10):
        yield f"<path d='M{left} {y_of(10 ** power):.0f}h{WIDTH}' stroke='#ddd'/>"
        yield text(left - 6, y_of(10 ** power) + 4, f"{10 ** power:,}", "end")
    for column, name, colour in (1, "fork", BLUE), (2, "copying", RUST):
        points = [(left + WIDTH * log10(row[0]) / 3, y_of(int(row[column]))) for row in rows]
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        yield f"<polyline points='{path}' fill='none' stroke='{colour}' stroke-width='2'/>"
        yield from (f"<circle cx='{x:.1f}' cy='{y:.1f}' r='3' fill='{colour}'/>" for x, y in points)
        yield text(points[-1][0], points[-1][1] - 10, name, style=f"fill='{colour}'")


def overhead_chart(left: int, rows: list[tuple[str, float]]) -> Iterator[str]:
    most = ceil(max(percent for _, percent in rows))
    yield from frame(left, "Cost of fork and copy-on-write", "more instructions, %", [*range(most + 1)])
    for index, (name, percent) in enumerate(rows):
        y = TOP + HEIGHT * (index + 0.5) / len(rows)
        yield f"<path d='M{left} {y:.0f}h{WIDTH * percent / most:.1f}' stroke='{BLUE}' stroke-width='16'/>"
        yield text(left - 6, y + 4, name, "end")


def plot(startup: list[tuple[float, int, int]], overheads: list[tuple[str, float]]) -> str:
    return "\n".join([
        "<svg xmlns='http://www.w3.org/2000/svg' width='840' height='346' viewBox='0 0 840 346' "
        "font-family='sans-serif' font-size='13'>",
        "<title>Start-up and copy-on-write of the PMP monitor</title>",
        "<rect width='840' height='346' fill='white'/>",
        *startup_chart(110, startup), *overhead_chart(545, overheads),
        text(420, 334, "Guest instructions on QEMU, not times on hardware"), "</svg>\n"])
