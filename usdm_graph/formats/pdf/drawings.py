"""Reads what is drawn on a page: straight lines, shaded boxes, arrows and pictures."""

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import pypdfium2.raw as pdfium
from pypdfium2 import PdfMatrix

from usdm_graph.formats.pdf.words import turned

SNAP = 2.5
"""Lines that are closer than this many points count as one line, or as touching."""

DOUBLE_LINE = 4.5
"""No column is this narrow, so vertical lines that are closer are one double line."""

_THICKEST_LINE = 3.2
_TALLEST_ARROW = 14
_MOST_POINTS = 4000
_DEEPEST_FORM = 8

Point = tuple[float, float]


class Rule(NamedTuple):
    """A horizontal line at the height `at`, or a vertical line at that distance from the left."""

    at: float
    start: float
    end: float


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x <= self.right and self.top <= y <= self.bottom


@dataclass
class Drawings:
    across: list[Rule] = field(default_factory=list)
    down: list[Rule] = field(default_factory=list)
    shades: list[Box] = field(default_factory=list)
    arrows: list[Rule] = field(default_factory=list)
    pictures: list[Box] = field(default_factory=list)


def read_drawings(page: Any, turns: int) -> Drawings:
    found, heads = Drawings(), []
    count = pdfium.FPDFPage_CountObjects(page)
    objects = (pdfium.FPDFPage_GetObject(page, at) for at in range(count))
    for kind, points in _shapes(objects, PdfMatrix(), 0):
        points = [turned(x, -y, turns) for x, y in points]
        xs, ys = zip(*points, strict=True)
        box = Box(min(xs), min(ys), max(xs), max(ys))
        width, height = box.right - box.left, box.bottom - box.top
        if min(width, height) <= _THICKEST_LINE:
            _add_line(found, box)
        elif kind == "picture":
            found.pictures.append(box)
        elif any(abs(a[0] - b[0]) > 1 < abs(a[1] - b[1]) for a, b in pairwise(points)):
            if height < _TALLEST_ARROW:
                heads.append(box)
        elif kind == "stroke":
            for (x, y), (x2, y2) in pairwise(points):
                _add_line(found, Box(min(x, x2), min(y, y2), max(x, x2), max(y, y2)))
        else:
            found.shades.append(box)
    _find_arrows(found, heads)
    found.across, found.down = joined(found.across), joined(found.down, DOUBLE_LINE)
    return found


def joined(rules: list[Rule], apart: float = SNAP) -> list[Rule]:
    """Join the pieces of each line. Word draws the border of each cell on its own."""
    groups: list[list[Rule]] = []
    for rule in sorted(rules):
        if not groups or rule.at - groups[-1][0].at > apart:
            groups.append([])
        groups[-1].append(rule)
    lines: list[Rule] = []
    for group in groups:
        at, first = max(group, key=lambda rule: rule.end - rule.start).at, len(lines)
        for rule in sorted(group, key=lambda rule: rule.start):
            if len(lines) > first and rule.start <= lines[-1].end + SNAP:
                lines[-1] = lines[-1]._replace(end=max(rule.end, lines[-1].end))
            else:
                lines.append(rule._replace(at=at))
    return [line for line in lines if line.end - line.start > 2 * SNAP]


def _add_line(found: Drawings, box: Box) -> None:
    if box.right - box.left >= box.bottom - box.top:
        found.across.append(Rule((box.top + box.bottom) / 2, box.left, box.right))
    else:
        found.down.append(Rule((box.left + box.right) / 2, box.top, box.bottom))


def _find_arrows(found: Drawings, heads: list[Box]) -> None:
    """An arrow is one long slanted shape, or a line that ends in a small one."""
    for head in heads[:200]:
        middle = (head.top + head.bottom) / 2
        if head.right - head.left > 2 * _TALLEST_ARROW:
            found.arrows.append(Rule(middle, head.left, head.right))
            continue
        for line in [each for each in found.across if abs(each.at - middle) < 1.5]:
            if any(head.left - SNAP < end < head.right + SNAP for end in line[1:]):
                found.across.remove(line)
                found.arrows.append(line)


def _shapes(objects: Iterator[Any], outer: Any, depth: int) -> Iterator[tuple[str, list[Point]]]:
    """Yield each "stroke", "fill" and "picture" with its points, looking inside forms too."""
    raw = pdfium.FS_MATRIX()
    for each in objects:
        kind = pdfium.FPDFPageObj_GetType(each)
        if kind == pdfium.FPDF_PAGEOBJ_TEXT or not pdfium.FPDFPageObj_GetMatrix(each, raw):
            continue
        matrix = PdfMatrix.from_raw(raw).multiply(outer)
        if kind == pdfium.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
            count = pdfium.FPDFFormObj_CountObjects(each)
            inner = [pdfium.FPDFFormObj_GetObject(each, at) for at in range(count)]
            yield from _shapes(iter(inner), matrix, depth + 1)
        elif kind == pdfium.FPDF_PAGEOBJ_IMAGE:
            yield "picture", [matrix.on_point(0, 0), matrix.on_point(1, 1)]
        elif kind == pdfium.FPDF_PAGEOBJ_PATH:
            yield from _subpaths(each, matrix)


def _subpaths(path: Any, matrix: Any) -> Iterator[tuple[str, list[Point]]]:
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    pdfium.FPDFPath_GetDrawMode(path, fill, stroke)
    if not (fill.value or stroke.value):
        return
    x, y = ctypes.c_float(), ctypes.c_float()
    parts: list[list[Point]] = []
    for at in range(min(pdfium.FPDFPath_CountSegments(path), _MOST_POINTS)):
        segment = pdfium.FPDFPath_GetPathSegment(path, at)
        pdfium.FPDFPathSegment_GetPoint(segment, x, y)
        if not parts or pdfium.FPDFPathSegment_GetType(segment) == pdfium.FPDF_SEGMENT_MOVETO:
            parts.append([])
        parts[-1].append(matrix.on_point(x.value, y.value))
    yield from (("stroke" if stroke.value else "fill", part) for part in parts if part[1:])
