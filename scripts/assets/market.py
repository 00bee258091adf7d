"""Stalls, what they sell, and a cart. Each faces +z. Goods are pale, to be tinted where they are placed."""

from math import cos, pi, sin

from buildings import DARK, IRON, TIMBER
from shapes import Part

CREAM = (1, 0.97, 0.88)


def stall():
    """3 wide, with its counter 0.9 high at z = 0.6 and a shelf 1.4 high at z = -0.95."""
    part = Part("stall", grime=1)
    for x in (-1.45, 1.45):
        part.box("wood", x, 0, 1.05, 0.1, 2.35, 0.1)
        part.box("wood", x, 0, -1.05, 0.1, 2.85, 0.1)
    part.box("wood", 0, 0.83, 0.6, 3.1, 0.07, 1.1)
    part.box("wood", 0, 0.1, 1.02, 2.8, 0.73, 0.05, (0.85, 0.85, 0.85))
    part.box("wood", 0, 1.35, -0.95, 2.9, 0.05, 0.4)
    part.box("wood", 0, 2.2, 1.05, 3, 0.07, 0.07)
    return part


def awning(name, color):
    part, curve = Part(name), [(-1.25, 2.93), (-0.3, 2.64), (0.6, 2.45), (1.45, 2.32)]
    for stripe in range(9):
        left, right, shade = stripe * 0.38 - 1.71, stripe * 0.38 - 1.33, CREAM if stripe % 2 else color
        for (z0, y0), (z1, y1) in zip(curve, curve[1:]):
            part.sheet("cloth", [(left, y0, z0), (left, y1, z1), (right, y1, z1), (right, y0, z0)], shade)
        flap = [(left, 2.32), (left, 2.17), (left + 0.19, 2.06), (right, 2.17), (right, 2.32)]
        part.sheet("cloth", [(x, y, 1.45) for x, y in flap], shade)
    return part


def barrel():
    part = Part("barrel", grime=0.4)
    part.lathe("wood", [(0.27, 0), (0.34, 0.28), (0.34, 0.62), (0.27, 0.9), (0.24, 0.9), (0.24, 0.85), (0, 0.85)], 12)
    part.lathe("plain", [(0.315, 0.15), (0.335, 0.22)], 12, IRON)
    part.lathe("plain", [(0.335, 0.68), (0.315, 0.75)], 12, IRON)
    return part


def crate():
    part = Part("crate", grime=0.3)
    part.box("wood", 0, 0, 0, 0.56, 0.58, 0.56)
    for y in (0, 0.52):
        part.box("wood", 0, y, 0, 0.62, 0.08, 0.62, (0.8, 0.78, 0.76))
    for turn in range(0, 360, 90):
        with part.at(turn=turn):
            part.box("wood", 0.27, 0.08, 0.27, 0.08, 0.44, 0.08, (0.8, 0.78, 0.76))
    return part


def turned(name, material, profile, sides):
    part = Part(name, grime=profile[2][1])
    part.lathe(material, profile, sides)
    return part


def fruit():
    part = Part("fruit", grime=0.1)
    part.ball("plain", 0.075, 0.14, 7, 5)
    return part


def donkey(part):
    hide = (0.5, 0.43, 0.38)
    with part.at(y=1.02, turn=-90):
        with part.at(x=0.75, roll=90):
            part.ball("plain", 0.34, 1.5, 8, 6, hide)
        for x, lean in ((-0.42, -0.1), (0.42, 0.12)):
            for side in (-1, 1):
                part.beam("plain", (x + lean * side, -1.02), (x, -0.1), 0.13, side * 0.15 - 0.05, side * 0.15 + 0.05, hide)
        part.beam("plain", (0.45, 0), (0.88, 0.52), 0.3, -0.1, 0.1, hide)
        part.beam("plain", (0.34, 0.16), (0.75, 0.65), 0.08, -0.03, 0.03, DARK)
        part.beam("plain", (-0.72, 0.05), (-0.85, -0.55), 0.06, -0.03, 0.03, DARK)
        with part.at(x=0.72, y=0.62, roll=-122):
            part.ball("plain", 0.15, 0.64, 6, 4, hide)
        for side in (-0.08, 0.08):
            part.beam("plain", (0.84, 0.6), (0.78, 0.92), 0.07, side - 0.02, side + 0.02, hide)


def cart():
    part = Part("cart")
    part.box("wood", 0, 0.7, -1, 1.4, 0.1, 2.2)
    for side in (-1, 1):
        part.box("wood", side * 0.68, 0.8, -1, 0.06, 0.4, 2.2)
        part.box("wood", 0, 0.8, side * 1.07 - 1, 1.3, 0.4, 0.06)
        part.box("wood", side * 0.4, 0.92, 0.9, 0.07, 0.07, 1.7, TIMBER)
        with part.at(x=side * 0.82, y=0.6, z=-1, turn=90):
            rim = [(0.55 * cos(pi * i / 6), 0.55 * sin(pi * i / 6)) for i in range(13)]
            for i in range(12):
                part.beam("wood", rim[i], rim[i + 1], 0.1, -0.05, 0.05, TIMBER)
            for i in range(0, 6, 2):
                part.beam("wood", rim[i], rim[i + 6], 0.06, -0.03, 0.03)
    for z in (-1.45, -0.6):
        with part.at(y=0.7, z=z):
            part.ball("thatch", 0.66, 1.2, 8, 5)
    with part.at(z=1.25):
        donkey(part)
    return part


def parts():
    yield from (stall(), barrel(), crate(), fruit(), cart())
    for index, color in enumerate([(0.78, 0.18, 0.15), (0.2, 0.38, 0.68), (0.22, 0.52, 0.3), (0.92, 0.66, 0.16)]):
        yield awning(f"awning-{index}", color)
    yield turned("pot", "plain", [(0.07, 0), (0.13, 0.08), (0.14, 0.16), (0.08, 0.25), (0.1, 0.29), (0.07, 0.28), (0, 0.1)], 10)
    yield turned("jug", "plain", [(0.05, 0), (0.1, 0.12), (0.09, 0.22), (0.035, 0.32), (0.05, 0.4), (0, 0.36)], 9)
    yield turned("basket", "thatch", [(0.2, 0), (0.26, 0.06), (0.29, 0.13), (0.26, 0.13), (0.2, 0.04), (0, 0.04)], 10)
    yield turned("sack", "cloth", [(0.2, 0), (0.27, 0.12), (0.26, 0.4), (0.17, 0.57), (0.06, 0.65), (0.12, 0.74), (0, 0.7)], 9)
