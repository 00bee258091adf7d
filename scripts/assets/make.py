#!/usr/bin/env python3
"""Writes the built-in castle's parts to assets/. Needs numpy and pillow. The same on every run."""

from pathlib import Path

import buildings
import land
import market
import textures

ASSETS = Path(__file__).resolve().parents[2] / "assets"

for module in (buildings, market, land):
    text = "".join(part.obj() for part in module.parts())
    header = f"# Made by scripts/assets/{module.__name__}.py\nmtllib castle.mtl\n"
    (ASSETS / f"{module.__name__}.obj").write_text(header + text)

for name, image in textures.images():
    image.save(ASSETS / f"{name}.png", optimize=True)
(ASSETS / "castle.mtl").write_text(
    "\n".join(f"newmtl {name}\nKd 1 1 1\nmap_Kd {name}.png\n" for name in textures.METRES)
)
