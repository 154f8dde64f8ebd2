"""Reads back what a figure draws."""

import re
from itertools import groupby
from math import isnan


def layer(figure, meta):
    (trace,) = [trace for trace in figure.data if trace.meta == meta]
    return trace


def layers(figure):
    return [trace.meta for trace in figure.data]


def row_names(figure):
    return [re.sub("<[^>]*>", "", text) for text in figure.layout.yaxis.ticktext]


def strokes(trace):
    """Each unbroken line as its name and its corners, without the points that lie straight between two others."""
    found = []
    for gap, group in groupby(zip(trace.x, trace.y, trace.customdata, strict=True), lambda point: isnan(point[0])):
        if not gap:
            x, y, names = zip(*group, strict=True)
            points = list(zip(map(float, x), map(float, y), strict=True))
            corners = [point for index, point in enumerate(points) if _is_corner(points, index)]
            found.append((names[0], [(round(x, 3), round(y, 1)) for x, y in corners]))
    return found


def _is_corner(points, index):
    if index in (0, len(points) - 1):
        return True
    (x0, y0), (x1, y1), (x2, y2) = points[index - 1 : index + 2]
    return abs((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)) > 1e-3
