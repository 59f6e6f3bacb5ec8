"""A backtest as one HTML file, with no script and nothing to fetch."""

import math
from base64 import b64encode
from datetime import date
from hashlib import sha256
from importlib.resources import files

from gatebid import Document

HEADINGS = (
    *("Revenue", "Of perfect", "Imbalance cost", "Imbalance MWh"),
    *("Saving", "Cost cut", "95% interval"),
    *("Worst day", "Its cost", "Daily CVaR"),
)
_LEFT, _RIGHT, _TOP, _BOTTOM = 100, 860, 15, 305
_TICKS = 5


def rows(result: Document) -> list[list[str]]:
    """A name and a cell for each of `HEADINGS`: the point forecast's, and then each strategy's."""
    point = _cells(result["point_forecast"])
    point[4:7] = ["-"] * 3  # It saves nothing against itself.
    return [
        ["Point forecast", *point],
        *([name, *_cells(result["strategies"][name])] for name in result["order"]),
    ]


def _cells(figures: Document) -> list[str]:
    cut, interval, share = (
        figures[key] for key in ("cost_cut_percent", "cost_cut_interval", "share_of_perfect")
    )
    return [
        _whole(figures["revenue"]),
        "-" if share is None else f"{share:.2%}",
        *(_whole(figures[key]) for key in ("imbalance_cost", "imbalance_mwh", "saving")),
        "-" if cut is None else f"{cut:z.1f}%",
        "-" if interval is None else f"{interval[0]:z.1f} to {interval[1]:z.1f}%",
        figures["worst_day"]["day"],
        _whole(figures["worst_day"]["imbalance_cost"]),
        _whole(figures["cost_cvar"]),
    ]


def render_report(result: Document) -> str:
    from jinja2 import StrictUndefined, Template

    page, style = (
        files("app.cli").joinpath(f"backtest_report.{kind}").read_text(encoding="utf-8")
        for kind in ("html", "css")
    )
    return Template(page, autoescape=True, undefined=StrictUndefined, trim_blocks=True).render(
        style=style,
        style_hash=f"sha256-{b64encode(sha256(style.encode()).digest()).decode()}",
        result=result,
        headings=HEADINGS,
        rows=rows(result),
        months={
            name: [[month["month"], *_cells(month)] for month in strategy["months"]]
            for name, strategy in result["strategies"].items()
        },
        chart=_chart(result),
    )


def _whole(value: float) -> str:
    return f"{value:z,.0f}"


def _chart(result: Document) -> Document:
    """Cumulative savings in the SVG's coordinates. Each line starts from zero as the first day begins."""
    ends = [date.fromisoformat(day).toordinal() + 1 for day in result["days"]]
    times = [ends[0] - 1, *ends]
    lines = [[0.0, *result["strategies"][name]["cumulative_saving"]] for name in result["order"]]
    levels = _round_levels(min(map(min, lines)), max(map(max, lines)))

    def x(time: int) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (time - times[0]) / (times[-1] - times[0]), 1)

    def y(saving: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (saving - levels[0]) / (levels[-1] - levels[0]), 1)

    marks = range(times[0], times[-1], math.ceil((times[-1] - times[0]) / (_TICKS + 1)))
    return {
        "left": _LEFT,
        "right": _RIGHT,
        "bottom": _BOTTOM,
        "levels": [(y(level), _whole(level)) for level in levels],
        "dates": [(x(mark), date.fromordinal(mark)) for mark in marks],
        "lines": [" ".join(f"{x(t)},{y(s)}" for t, s in zip(times, line, strict=True)) for line in lines],
    }


def _round_levels(low: float, high: float) -> list[int]:
    high = max(high, low + _TICKS)
    rough = (high - low) / _TICKS
    power = 10 ** max(math.floor(math.log10(rough)), 0)
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough)
    return [step * number for number in range(math.floor(low / step), math.ceil(high / step) + 1)]
