"""Shapes, and a level that is being made of them."""

import json
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flat import Array, Mesh

CUBE = np.array([[x, y, z] for z in (-1, 1) for y in (-1, 1) for x in (-1, 1)], float)
FACES = np.array([[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]])


def cut(quads: ArrayLike) -> Array:
    """Two triangles for each quad."""
    return np.asarray(quads)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def boxes(*centres_and_halves: tuple[Any, Any]) -> Mesh:
    points = np.concatenate([CUBE * half + centre for centre, half in centres_and_halves])
    return Mesh(points, cut(np.concatenate([FACES + 8 * i for i in range(len(centres_and_halves))])))


def sheet(columns: int, rows: int, point: Callable[[Array, Array], Any]) -> Mesh:
    """A grid over u and v from 0 to 1, whose front is toward dv × du."""
    u, v = np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))
    first = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).reshape(-1, 1)
    positions = np.stack(np.broadcast_arrays(*point(u, v)), -1).reshape(-1, 3)
    return Mesh(positions, cut(first + [0, columns + 1, columns + 2, 1]))


def tube(sides: int, rings: int, radius: Callable[[Array], Array], height: float) -> Mesh:
    return sheet(
        sides, rings, lambda u, v: (np.cos(u * 2 * np.pi) * radius(v), v * height, np.sin(u * 2 * np.pi) * radius(v))
    )


def rock(columns: int, rows: int) -> Mesh:
    def point(u: Array, v: Array) -> list[Array]:
        a, b = u * 2 * np.pi, v * np.pi
        r = 1 + 0.1 * np.sin(a * 5) * np.sin(b * 7)
        return [np.cos(a) * np.sin(b) * r, -np.cos(b) * r, np.sin(a) * np.sin(b) * r]

    return sheet(columns, rows, point)


def pose(place: ArrayLike = (0, 0, 0), yaw: float = 0.0, scale: Array | float = 1.0, tilt: float = 0.0) -> Array:
    c, s = np.cos(yaw), np.sin(yaw)
    d, t = np.cos(tilt), np.sin(tilt)
    matrix = np.eye(4)
    matrix[:3, :3] = np.array([[c, 0, s], [0, 1, 0], [-s, 0, c]]) @ [[1, 0, 0], [0, d, -t], [0, t, d]] * scale
    matrix[:3, 3] = place
    return matrix


class Builder:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.meshes: list[Mesh] = []
        self.nodes: list[dict[str, Any]] = []
        self.views: list[str] = []
        self.crate = self.mesh(boxes(((0, 0.5, 0), 0.5)))

    def mesh(self, shape: Mesh) -> int:
        self.meshes.append(shape)
        return len(self.meshes) - 1

    def put(self, kind: str, mesh: int, matrix: Array) -> None:
        self.nodes.append(
            {"name": f"{kind}{len(self.nodes)}", "mesh": mesh, "matrix": matrix.T.ravel().round(6).tolist()}
        )

    def look(self, eye: Array, pitch: float, far: int = 3000) -> None:
        """Adds a view in a random direction, with a pitch in degrees."""
        yaw, pitch = self.random.uniform(0, 2 * np.pi), np.radians(pitch)
        target = eye + 10 * np.array([np.cos(yaw) * np.cos(pitch), np.sin(pitch), np.sin(yaw) * np.cos(pitch)])
        self.views.append(" ".join(f"{n:.2f}" for n in (*eye, *target)) + f" 60 0.1 {far}")

    def waves(self, length: float, dimensions: int) -> Callable[..., Any]:
        """Smooth noise from about -1 to 1."""
        steps = self.random.normal(size=(8, dimensions)) * 2 * np.pi / length * np.geomspace(0.5, 2.5, 8)[:, None]
        terms = list(zip(steps, self.random.uniform(0, 7, 8), np.geomspace(0.5, 0.08, 8), strict=True))
        return lambda *place: sum(
            size * np.sin(sum(k * p for k, p in zip(step, place, strict=True)) + phase) for step, phase, size in terms
        )

    def save(self, path: Path) -> None:
        blob = bytearray()
        doc: dict[str, Any] = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": [], "meshes": []}
        for number, (points, triangles) in enumerate(self.meshes):
            points, indices = points.astype("<f4"), triangles.astype("<u4").ravel()
            bounds = {"min": points.min(0).tolist(), "max": points.max(0).tolist()}
            for data, kind in (
                (points, {"type": "VEC3", "componentType": 5126, **bounds}),
                (indices, {"type": "SCALAR", "componentType": 5125}),
            ):
                doc["accessors"].append({"bufferView": len(doc["bufferViews"]), "count": len(data), **kind})
                doc["bufferViews"].append({"buffer": 0, "byteOffset": len(blob), "byteLength": data.nbytes})
                blob += data.tobytes()
            doc["meshes"].append({"primitives": [{"attributes": {"POSITION": 2 * number}, "indices": 2 * number + 1}]})
        doc |= {
            "buffers": [{"byteLength": len(blob)}],
            "nodes": self.nodes,
            "scene": 0,
            "scenes": [{"nodes": list(range(len(self.nodes)))}],
        }
        text = json.dumps(doc, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        head = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(blob), len(text), b"JSON")
        path.with_suffix(".glb").write_bytes(head + text + struct.pack("<I4s", len(blob), b"BIN") + blob)
        path.with_suffix(".cameras").write_text(
            "# eye, target, field of view, near, far\n" + "\n".join(self.views) + "\n"
        )
