"""The terrain, in tiles that are already in place, and what stands on it."""

import numpy as np

from shapes import Part

TILES, CELLS, CELL = 8, 12, 9.0
HALF = TILES * CELLS * CELL / 2
rng = np.random.default_rng(3)
WAVES = [(rng.normal(size=2) / length, rng.uniform(0, 7), length / 9) for length in (90, 70, 60, 45, 30, 22, 15, 11)]


def smooth(low, high, x):
    t = np.clip((x - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def height(x, z):
    """Level under the castle and its forecourt, then a shallow vale, then hills all round."""
    away = np.hypot(max(abs(x) - 118, 0), max(abs(z - 35) - 145, 0))
    rolling = sum(size * np.sin(x * k[0] + z * k[1] + phase) for k, phase, size in WAVES)
    hills = smooth(210, 400, np.hypot(x, z)) * smooth(0, 90, away)
    return -0.05 - 9 * smooth(0, 60, away) + rolling * (0.25 * smooth(0, 70, away) + 0.8 * hills) + 52 * hills


def terrain(column, row):
    part = Part(f"terrain-{column}-{row}")
    for i in range(column * CELLS, (column + 1) * CELLS):
        for j in range(row * CELLS, (row + 1) * CELLS):
            corners = [((i + a) * CELL - HALF, (j + b) * CELL - HALF) for a, b in ((0, 0), (0, 1), (1, 1), (1, 0))]
            points = [(x, height(x, z), z) for x, z in corners]
            normals = [(height(x - 2, z) - height(x + 2, z), 4, height(x, z - 2) - height(x, z + 2)) for x, z in corners]
            dry = [0.5 + 0.25 * np.sin(x / 31 + 2 * np.sin(z / 47)) + 0.25 * np.sin(z / 23 + x / 59) for x, z in corners]
            part.face("grass", points, [(0.8 + 0.2 * d, 0.9 + 0.07 * d, 0.85) for d in dry], normals, corners)
    return part


def paving(name, width):
    part, half = Part(name), width / 2
    part.face("cobbles", [(-half, 0, -9), (-half, 0, 9), (half, 0, 9), (half, 0, -9)])
    return part


def tree(name, leafy):
    part = Part(name, grime=7)
    part.lathe("wood", [(0.42, -1), (0.28, 1), (0.2, 4)], 6, (0.7, 0.66, 0.62))
    if leafy:
        for x, y, z, radius in ((0, 4.4, 0, 2.7), (1.8, 2.9, 0.6, 2), (-1.5, 3.1, 1.2, 1.9), (-0.3, 2.8, -1.9, 2.1)):
            with part.at(x, y, z):
                part.ball("leaves", radius, radius * 1.75, 8, 5)
    else:
        for y, radius in ((1.8, 2.7), (4, 2.1), (6.2, 1.5), (8.2, 0.9)):
            part.lathe("leaves", [(0, y + 0.4), (radius, y), (0, y + 3.6)], 8, (0.66, 0.78, 0.82))
    return part


def parts():
    yield from (terrain(column, row) for row in range(TILES) for column in range(TILES))
    yield from (paving("paving", 21), paving("road", 15), tree("oak", True), tree("fir", False))
