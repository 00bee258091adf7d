#!/usr/bin/env python3
"""Writes five kinds of level as GLB files, each with a camera file. The viewer opens them too.

Usage: levels.py FOLDER [SEED]

Nodes named occluder… hide things and are objects too; those named prop… are only objects.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from builder import CUBE, FACES, Builder, boxes, cut, pose, rock, sheet, tube
from flat import Array, Mesh


def offices(level: Builder) -> None:
    """Five storeys of 4 m kit pieces, at an angle to the axes."""
    random, root = level.random, pose((70, 0, 90), level.random.uniform(0.2, 0.6))
    slab, wall = level.mesh(boxes(((2, -0.1, 2), (2, 0.1, 2)))), level.mesh(boxes(((2, 1.4, 0), (2, 1.4, 0.1))))
    door = level.mesh(
        boxes(((0.75, 1.4, 0), (0.75, 1.4, 0.1)), ((3.25, 1.4, 0), (0.75, 1.4, 0.1)), ((2, 2.45, 0), (0.5, 0.35, 0.1)))
    )
    for x, y, z in np.ndindex(32, 6, 32):
        cell = root @ pose((x * 4, y * 3, z * 4))
        level.put("occluder", slab, cell)
        for yaw in (0, -np.pi / 2) if y < 5 else ():
            if (chance := random.random()) < 0.55:
                level.put("occluder", door if chance < 0.25 else wall, cell @ pose(yaw=yaw))
        for _ in range(4 if y < 5 else 0):
            level.put(
                "prop",
                level.crate,
                cell @ pose((random.uniform(0.6, 3.4), 0, random.uniform(0.6, 3.4)), random.random(), 0.7),
            )
    for height, pitch in [(random.integers(5) * 3 + 1.7, random.uniform(-15, 5)) for _ in range(10)] + [
        (30, -30),
        (60, -60),
    ]:
        level.look((root @ [random.integers(8, 24) * 4 + 2, height, random.integers(8, 24) * 4 + 2, 1])[:3], pitch)


def blocks(level: Builder) -> None:
    """A world of unit blocks with caves, in chunks of 16 that hold their exposed faces."""
    x, y, z = np.ogrid[:384, :96, :384]
    height, hollow = (70 + 14 * level.waves(220, 2)(x, z)).astype(int), level.waves(60, 3)(x, y * 2, z)
    solid = (y <= height) & ((hollow < 0.62) | (y > height - 5))
    around = np.pad(solid, 1, constant_values=True)
    exposed = []
    cells = []
    around[:, -1] = False
    for face, corners in enumerate(FACES):
        beyond = np.roll(around, 1 if face % 2 == 0 else -1, face // 2)[1:-1, 1:-1, 1:-1]
        cells.append(np.argwhere(solid & ~beyond))
        exposed.append(cells[-1][:, None] + (CUBE[corners] + 1) / 2)
    quads, chunks = np.concatenate(exposed), np.concatenate(cells) // 16
    keys = chunks @ [10000, 100, 1]
    order = np.argsort(keys, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        origin = chunks[members[0]] * 16
        points, local = np.unique(quads[members].reshape(-1, 3) - origin, axis=0, return_inverse=True)
        level.put("occluder", level.mesh(Mesh(points, cut(local.reshape(-1, 4)))), pose(origin))
    for _ in range(3000):
        i, k = level.random.integers(384, size=2)
        level.put("prop", level.crate, pose((i + 0.5, height[i, 0, k] + 1, k + 0.5), 0, 0.8))
    for above, pitch in [(2.6, -5)] * 7 + [(25, -25), (25, -25), (70, -50)]:
        i, k = level.random.integers(140, 244, 2)
        level.look(np.array([i + 0.4, height[i, 0, k] + above, k + 0.3]), pitch)
    caves = np.argwhere((hollow > 0.8) & (y < height - 12))
    for cell in caves[level.random.integers(len(caves), size=2)]:
        level.look(cell + 0.4, -5)


def hills(level: Builder) -> None:
    """Terrain in patches, with woods whose trunks and boulders occlude and whose crowns do not."""
    random, noise, woods = level.random, level.waves(700, 2), level.waves(400, 2)

    def ground(x: Any, z: Any) -> Array:
        return np.array([x, 45 * noise(x, z), z])

    def patch(i: int, k: int) -> Mesh:
        return sheet(24, 24, lambda u, v: ground((i - 10 + u) * 72, (k - 10 + v) * 72))

    for i, k in np.ndindex(20, 20):
        level.put("occluder", level.mesh(patch(i, k)), pose())
    trunk, boulder = level.mesh(tube(8, 3, lambda v: 0.35 - 0.15 * v, 9)), level.mesh(rock(24, 14))
    crown = level.mesh(tube(6, 1, lambda v: 2.6 * (1 - v), 9))
    for x, z in random.uniform(-720, 720, (50000, 2)):
        tree = pose(ground(x, z) - [0, 0.3, 0], random.uniform(0, 7), random.uniform(0.7, 1.3), random.uniform(0, 0.08))
        if woods(x, z) > 0.1 and random.random() < 0.6:
            level.put("occluder", trunk, tree)
            level.put("prop", crown, tree @ pose((0, 5, 0)))
        elif random.random() < 0.04:
            level.put(
                "occluder", boulder, pose(ground(x, z), random.uniform(0, 7), random.uniform(0.6, 3), random.random())
            )
        elif random.random() < 0.5:
            level.put("prop", level.crate, tree)
    for above, pitch in [(1.8, -2)] * 9 + [(40, -15), (40, -15), (150, -40)]:
        level.look(ground(*random.uniform(-350, 350, 2)) + [0, above, 0], pitch)


def city(level: Builder) -> None:
    """Three kilometres of furnished blocks, with things in the streets and cellars below them."""
    random = level.random
    paving = level.mesh(sheet(1, 1, lambda u, v: (u * 300, 0, v * 300)))
    for i, k in np.ndindex(10, 10):
        level.put("occluder", paving, pose((i * 300 - 1500, 0, k * 300 - 1500)))
    for i, k in np.ndindex(50, 50):
        centre = np.array([i * 60 - 1470, 0, k * 60 - 1470])
        for corner in np.ndindex(2, 1, 2):
            place, height = centre + (np.array(corner) - [0.5, 0, 0.5]) * 22, random.uniform(9, 45)
            level.put("occluder", level.crate, pose(place, 0, np.array([22, height, 22])))
            level.put("prop", level.crate, pose(place - [0, 5, 0], 0, np.array([20, 4, 20])))
            for _ in range(3):
                level.put("prop", level.crate, pose(place + random.uniform([-9, 0, -9], [9, height - 3, 9]), 0, 2))
        for along in random.uniform(-28, 28, 6):
            level.put(
                "prop", level.crate, pose(centre + random.permutation([along, 25]) @ [[1, 0, 0], [0, 0, 1]], along, 1.5)
            )
    for height, pitch in [(1.8, 0)] * 9 + [(60, -10), (60, -10), (250, -45)]:
        level.look(np.array([random.integers(-10, 10) * 60 + 1, height, random.uniform(-600, 600)]), pitch)


def asteroids(level: Builder) -> None:
    """Detailed rocks in open space, which hide very little."""
    random, shape = level.random, level.mesh(rock(28, 16))
    for place in random.uniform([-250, -40, -250], [250, 40, 250], (6000, 3)):
        level.put(
            "occluder", shape, pose(place, random.uniform(0, 7), 0.3 + 4 * random.random() ** 4, random.uniform(0, 7))
        )
    for _ in range(8):
        level.look(random.uniform([-120, -20, -120], [120, 20, 120]), 0)


KINDS = [offices, blocks, hills, city, asteroids]


def make(kind: Callable[[Builder], None], folder: Path, seed: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    level = Builder(seed)
    kind(level)
    level.save(folder / kind.__name__)


if __name__ == "__main__":
    for kind in KINDS:
        make(kind, Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1)
