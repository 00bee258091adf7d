"""Walls, towers, the gate, the keep and houses. Each faces +z."""

from math import cos, pi, sin

from shapes import Part

DARK = (0.13, 0.13, 0.16)
IRON = (0.26, 0.26, 0.29)
TIMBER = (0.5, 0.46, 0.44)
TRIM = (0.88, 0.88, 0.88)


def arch(half, spring, steps=8):
    """The curve of a round arch, from right to left."""
    return [(half * cos(pi * i / steps), spring + half * sin(pi * i / steps)) for i in range(steps + 1)]


def opening(part, x, y, z, width, height, material="plain", color=DARK):
    """An arched window or door in a stone surround, on a wall that faces +z."""
    for grow, depth, face in ((0.22, 0.08, ("stone", TRIM)), (0, 0.11, (material, color))):
        half = width / 2 + grow
        outline = [(-half, -grow), (half, -grow), *arch(half, height - width / 2, 4)]
        part.prism(face[0], [(x + u, y + v) for u, v in outline], z - 0.3, z + depth, face[1])


def battlement(part, length, y, z):
    """A parapet on corbels, with merlons, along x."""
    part.box("stone", 0, y - 0.4, z, length, 1.4, 0.7)
    count = round(length / 2)
    for i in range(count):
        x = (i + 0.5) * length / count - length / 2
        part.box("stone", x, y + 1, z, 1.15, 1, 0.7)
        part.box("stone", x, y - 1, z, 0.45, 0.6, 0.6, (0.8, 0.8, 0.8))


def flat_top(part, width, depth, y):
    for turn, length, reach in ((0, width, depth), (90, depth, width), (180, width, depth), (270, depth, width)):
        with part.at(turn=turn):
            battlement(part, length + (0.8 if turn % 180 == 0 else -0.6), y, reach / 2 + 0.05)


def wall():
    part = Part("wall", grime=8)
    part.prism("stone", [(-5, -1), (5, -1), (5, 9), (-5, 9)], -1.5, 1.5)
    with part.at(turn=-90):
        part.prism("stone", [(1.4, -1), (2.4, -1), (2.4, 0.6), (1.4, 2.6)], -5, 5, TRIM)
    battlement(part, 10, 9, 1.55)
    part.box("stone", 0, 9, -1.3, 10, 0.7, 0.4)
    for x in (-2.5, 2.5):
        part.box("plain", x, 5, 1.5, 0.22, 1.5, 0.06, DARK)
    return part


def tower(name, radius, height, roofed):
    part, top = Part(name, grime=3), radius + 0.7
    shaft = [(radius + 1, -1), (radius + 1, 0.6), (radius, 3), (radius, height - 1.6)]
    part.lathe("stone", shaft, 20)
    part.lathe("stone", [shaft[-1], (top, height - 0.7)], 20, (0.72, 0.72, 0.72))
    part.lathe("stone", [(top, height - 0.7), (top, height + 1), (top - 0.6, height + 1), (top - 0.6, height), (0, height)], 20)
    for i in range(10):
        with part.at(turn=36 * i + 9):
            if roofed:
                part.box("plain", 0, height - 0.3, top - 0.08, 0.6, 0.9, 0.1, DARK)
            else:
                part.box("stone", 0, height + 1, top - 0.36, top * 0.36, 1, 0.6)
            if i % 2 == 0:
                opening(part, 0, height * (0.68 if i % 4 else 0.42), radius - 0.05, 0.45, 1.7)
    if roofed:
        eave, tip = top + 0.7, height + 1 + radius * 2.1
        part.lathe("wood", [(top - 0.3, height + 0.9), (eave, height + 0.9)], 20, TIMBER)
        part.lathe("slate", [(eave, height + 0.9), (top * 0.72, height + 1 + radius * 0.55), (0, tip)], 20)
        with part.at(y=tip - 0.4):
            part.lathe("wood", [(0.07, 0), (0.05, 3.4), (0, 3.6)], 5, TIMBER)
            part.sheet("cloth", [(0, 2.1, 0), (1.4, 2.2, 0.3), (1.4, 3.0, 0.3), (0, 3.3, 0)], (0.8, 0.16, 0.14))
            part.sheet("cloth", [(1.4, 2.2, 0.3), (3.0, 2.5, -0.1), (1.4, 3.0, 0.3)], (0.8, 0.16, 0.14))
    return part


def gatehouse():
    """20 wide and 10 deep, with a passage 6 wide."""
    part = Part("gatehouse", grime=8)
    for x in (-6.5, 6.5):
        part.box("stone", x, -1, 0, 7, 16, 10)
    curve = arch(3, 4.5)
    for (x0, y0), (x1, y1) in zip(curve, curve[1:]):
        part.prism("stone", [(x1, y1), (x0, y0), (x0, 15), (x1, 15)], -5, 5)
    for turn in (0, 180):
        with part.at(turn=turn):
            inner, outer = [(2.95, 0), *arch(2.95, 4.5), (-2.95, 0)], [(3.8, 0), *arch(3.8, 4.5), (-3.8, 0)]
            for i in range(len(inner) - 1):
                part.prism("stone", [inner[i], outer[i], outer[i + 1], inner[i + 1]], 4.9, 5.3, TRIM if i % 2 else (1, 1, 1))
            for x in (-1.8, 0, 1.8):
                opening(part, x, 10.4, 5, 0.8, 2)
    flat_top(part, 20, 10, 15)
    return part


def portcullis():
    part = Part("portcullis")
    for i in range(11):
        x = (i - 5) * 0.56
        part.prism("plain", [(x, 0), (x + 0.09, 0.45), (x + 0.09, 7.6), (x - 0.09, 7.6), (x - 0.09, 0.45)], -0.07, 0.07, IRON)
    for i in range(12):
        part.box("plain", 0, 0.7 + i * 0.6, 0, 6.1, 0.16, 0.2, IRON)
    return part


def door():
    """One leaf of the gate, hinged at x = 0."""
    part = Part("door")
    part.box("wood", 1.52, -0.1, 0, 3.04, 7.7, 0.22, (0.8, 0.76, 0.72))
    for y in (0.9, 3.2, 5.5):
        part.box("plain", 1.5, y, 0, 2.9, 0.24, 0.3, IRON)
    return part


def keep():
    part = Part("keep", grime=12)
    for width, low, high in ((26, -1, 28), (14, 28, 40)):
        part.box("stone", 0, low, 0, width, high - low, width)
        flat_top(part, width, width, high)
    for turn in range(0, 360, 90):
        with part.at(turn=turn):
            for x in (-7, 0, 7):
                for y in (9, 15.5, 22):
                    opening(part, x, y, 13, 1.3, 3)
            for x in (-3.5, 3.5):
                part.box("stone", x, -1, 13.3, 1.3, 26, 0.8, TRIM)
                opening(part, x, 33.5, 7, 1.3, 3)
            part.face("slate", [(-6.6, 40.2, 6.6), (6.6, 40.2, 6.6), (0, 51, 0)])
    opening(part, 0, 0, 13, 3.4, 5.5, "wood", TIMBER)
    return part


def banner():
    """Hangs from the origin."""
    part = Part("banner")
    part.sheet("cloth", [(-0.8, 0, 0), (-0.8, -4.6, 0), (0, -5.4, 0), (0.8, -4.6, 0), (0.8, 0, 0)], (0.72, 0.13, 0.12))
    for offset in (-0.36, 0, 0.36):
        part.box("cloth", offset, -3.2, 0, 0.11, 1.7, 0.04, (1, 0.8, 0.25))
        part.box("cloth", 0, -2.3 + offset * 1.3, 0, 1.1, 0.11, 0.05, (1, 0.8, 0.25))
    part.box("wood", 0, 0, 0, 2, 0.12, 0.12, TIMBER)
    return part


def facade(part, length, z, floors, with_door):
    """Timbers, windows and a door on a wall along x."""
    bays = round(length / 2)
    bay = length / bays
    for floor in range(floors):
        y, out = 3 * floor, z + (0.3 if floor else 0)
        for i in range(bays):
            x = (i + 0.5) * bay - length / 2
            if floor == 0 and with_door and i == 1:
                opening(part, x, 0.1, out, 1.2, 2.3, "wood", (0.7, 0.62, 0.56))
            elif floor == 0 and i % 2 == 1:
                opening(part, x, 1.2, out, 0.8, 1.2)
            elif floor and 0 < i < bays - 1:
                part.box("plain", x, y + 1.1, out, 0.9, 1.2, 0.08, (0.17, 0.21, 0.28))
                part.box("wood", x, y + 1.1, out, 0.08, 1.2, 0.14, TIMBER)
                part.box("wood", x, y + 0.95, out, bay, 0.16, 0.16, TIMBER)
            elif floor:
                lean = (bay / 2 - 0.1) * (1 if i == 0 else -1)
                part.beam("wood", (x - lean, y + 0.1), (x + lean, y + 2.9), 0.16, out - 0.05, out + 0.05, TIMBER)
        if floor:
            for i in range(bays + 1):
                part.box("wood", i * bay - length / 2, y, out, 0.2, 3, 0.15, TIMBER)
            for level in (y - 0.1, y + 2.8):
                part.box("wood", 0, level, out, length + 0.7, 0.24, 0.2, TIMBER)


def house(name, floors, roof, rise):
    """At most 10 wide and 8 deep."""
    part, width, depth, eaves = Part(name, grime=3), 8.6, 6.6, 3 * floors
    part.box("stone", 0, -0.2, 0, width, 3.2, depth)
    part.box("plaster", 0, 3, 0, width + 0.6, eaves - 3, depth + 0.6)
    for turn, length, reach in ((0, width, depth), (90, depth, width), (180, width, depth), (270, depth, width)):
        with part.at(turn=turn):
            facade(part, length, reach / 2, floors, turn % 180 == 0)
    half, long = depth / 2 + 0.3, width / 2 + 0.3
    with part.at(turn=90):
        part.prism("plaster", [(-half, eaves), (half, eaves), (0, eaves + rise)], -long, long)
        part.box("wood", 0, eaves, 0, 0.2, rise - 0.2, 2 * long + 0.14, TIMBER)
        part.box("wood", 0, eaves + rise * 0.45, 0, half * 1.05, 0.18, 2 * long + 0.12, TIMBER)
        for side in (-1, 1):
            foot = (side * (half + 0.5), eaves + 0.12 - rise * 0.5 / half)
            part.beam(roof, foot, (0, eaves + rise + 0.12), 0.4 if roof == "thatch" else 0.22, -long - 0.4, long + 0.4)
        part.box(roof, 0, eaves + rise, 0, 0.4, 0.36, 2 * long + 0.84, (0.8, 0.8, 0.8))
    part.box("stone", 2.6, eaves, -1.2, 0.9, rise + 1.1, 0.9)
    part.box("plain", 2.6, eaves + rise + 1.1, -1.2, 0.6, 0.04, 0.6, DARK)
    return part


def parts():
    yield from (wall(), gatehouse(), portcullis(), door(), keep(), banner())
    yield from (tower("tower", 4.4, 15, False), tower("roofed-tower", 4.2, 18, True), tower("turret", 3.2, 33, True))
    yield house("house-0", 2, "tiles", 3.6)
    yield house("house-1", 3, "tiles", 4.0)
    yield house("house-2", 2, "thatch", 4.2)
    yield house("house-3", 3, "slate", 3.4)
