"""Tiling textures, from noise."""

import numpy as np
from PIL import Image

SIZE = 512
# The side of one tile of each material in the world.
METRES = dict(stone=5, cobbles=3, tiles=3, slate=3, thatch=3, plaster=4, wood=1.6, grass=14, leaves=4, cloth=1, plain=1)

rng = np.random.default_rng(7)
Y, X = np.mgrid[0:SIZE, 0:SIZE] / SIZE


def noise(falloff, stretch=1.0):
    """Tiling noise of unit deviation; a larger falloff is smoother."""
    f = np.fft.fftfreq(SIZE) * SIZE
    spectrum = np.fft.fft2(rng.normal(size=(SIZE, SIZE))) / (2 + np.hypot(f[None, :], f[:, None] * stretch)) ** falloff
    spectrum[0, 0] = 0
    field = np.fft.ifft2(spectrum).real
    return field / field.std()


def paint(color, shade, other=None, blend=0):
    color = np.array(color, float) * np.ones((SIZE, SIZE, 1))
    if other:
        color += (np.array(other) - color) * np.clip(blend, 0, 1)[..., None]
    return color * shade[..., None]


def courses(rows, columns, jitter):
    """Staggered rows of blocks: the position within a block, and two random numbers for each."""
    row = (Y * rows).astype(int)
    x = (X * columns + row % 2 * 0.5 + rng.uniform(-jitter, jitter, rows)[row]) % columns
    values = rng.uniform(-1, 1, (2, rows, columns))[:, row, x.astype(int)]
    return x % 1, Y * rows % 1, values[0], values[1]


def stone():
    u, v, tone, hue = courses(10, 5, 0.25)
    edge = np.minimum(np.minimum(u, 1 - u) * 2, np.minimum(v, 1 - v)) + 0.012 * noise(1.2)
    relief = 0.55 + 0.45 * np.clip(edge / 0.07, 0, 1) + 0.07 * (0.5 - v)
    shade = relief * (1 + 0.09 * tone + 0.05 * noise(0.9) + 0.03 * noise(1.6, 6))
    return paint((176, 168, 152), shade, (180, 158, 126), 0.35 + 0.5 * hue)


def cobbles(count=12):
    nearest, second, tone = np.full((3, SIZE, SIZE), 9.0)
    for j in range(count):
        for i in range(count):
            x, y = (np.array([i + j % 2 * 0.5, j]) + rng.uniform(-0.27, 0.27, 2)) / count
            distance = np.hypot((X - x + 0.5) % 1 - 0.5, (Y - y + 0.5) % 1 - 0.5) * count
            tone = np.where(distance < nearest, rng.uniform(-1, 1), tone)
            nearest, second = np.minimum(nearest, distance), np.minimum(second, np.maximum(nearest, distance))
    gap = np.clip((second - nearest) / 0.2, 0, 1)
    return paint((150, 143, 132), (0.66 + 0.34 * gap) * (1 + 0.1 * tone * gap + 0.04 * noise(0.8)), (140, 122, 96), 1 - gap)


def shingles(color, other, rows, columns):
    u, v, tone, hue = courses(rows, columns, 0.08)
    relief = (0.55 + 0.5 * v**0.5) * (0.72 + 0.28 * np.clip(np.minimum(u, 1 - u) / 0.1, 0, 1))
    return paint(color, relief * (1 + 0.09 * tone + 0.04 * noise(1.0)), other, 0.4 + 0.45 * hue)


def wood():
    plank = (X * 8).astype(int)
    gap = np.clip(np.minimum(X * 8 % 1, 1 - X * 8 % 1) / 0.06, 0, 1)
    return paint((158, 118, 78), (0.55 + 0.45 * gap) * (1 + rng.uniform(-0.1, 0.1, 8)[plank] + 0.08 * noise(0.9, 14)))


def images():
    pictures = dict(
        stone=stone(),
        cobbles=cobbles(),
        tiles=shingles((186, 92, 58), (150, 78, 58), 10, 12),
        slate=shingles((92, 108, 132), (78, 86, 104), 10, 10),
        thatch=paint((186, 152, 92), (0.78 + 0.26 * (Y * 4 % 1)) * (1 + 0.13 * noise(0.6, 20))),
        plaster=paint((236, 226, 204), 0.97 + 0.022 * noise(1.2) + 0.012 * noise(0.4)),
        wood=wood(),
        grass=paint((96, 128, 58), 1 + 0.07 * noise(0.5) + 0.03 * noise(1.3), (138, 144, 72), 0.35 + 0.22 * noise(1.2)),
        leaves=paint((74, 112, 50), 1 + 0.2 * noise(0.9), (118, 142, 58), 0.3 + 0.3 * noise(1.1)),
        cloth=paint((246, 242, 232), 0.95 + 0.02 * noise(0.5, 8) + 0.015 * noise(1.4)),
        plain=paint((244, 244, 244), 0.96 + 0.03 * noise(1.3)),
    )
    for name, picture in pictures.items():
        image = Image.fromarray(np.clip(picture, 0, 255).astype(np.uint8))
        if name in ("cloth", "plain", "plaster", "leaves"):
            image = image.reduce(4 if METRES[name] == 1 else 2)
        yield name, image.quantize(96, dither=Image.Dither.NONE)
