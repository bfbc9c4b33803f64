"""Weights and amounts as people type or paste them, in any country."""

import math
from collections.abc import Mapping

import pyarrow as pa

from dpd_core.data.files.cells.numbers import COMMA, POINT, parse_numbers, votes
from dpd_core.text import listing


def written(size: float, is_money: bool) -> str:
    return f"{size:,.2f}".removesuffix(".00") if is_money else f"{100 * size:.6g}"


def _number(by_point: float, by_comma: float, mark: str | None, is_money: bool) -> float:
    """A cell such as 1,250 follows the others' mark. Alone, it is thousands as money, and decimals as a percentage."""
    if math.isnan(by_point) or math.isnan(by_comma):
        return by_comma if math.isnan(by_point) else by_point
    if mark:
        return by_point if mark == POINT else by_comma
    return (max if is_money else min)(by_point, by_comma, key=abs)


def read(typed: Mapping[str, str], capital: float | None) -> tuple[dict[str, float], str]:
    """The sizes of the cells that are numbers, and what is to be said of any others.

    Without a `capital` they are percentages, and become weights. With one they are amounts, or percentages of it.
    """
    texts = [" ".join(text.split()) or "0" for text in typed.values()]
    cells = pa.array(texts, pa.string())
    marks = [mark for mark, cast in votes(cells).items() if cast]
    mark = marks[0] if len(marks) == 1 else None
    sizes = {}
    refused = []
    readings = zip(typed, texts, parse_numbers(cells, POINT), parse_numbers(cells, COMMA), strict=True)
    for key, text, by_point, by_comma in readings:
        is_money = capital is not None and "%" not in text
        number = float(_number(by_point, by_comma, mark, is_money))
        if math.isfinite(number):
            sizes[key] = number if is_money else number / 100 * (capital or 1)
        else:
            refused.append(text)
    return sizes, f"Not a number, so left as it was: {listing(refused)}. Type one such as 12.5." * bool(refused)
