"""Turns a level into the flat, right-handed file that the probe and the reference read.

The layout is little-endian. First come the number of meshes, the number of objects, and 1 if triangles are two-sided.
Each mesh has its numbers of vertices and triangles, f32 positions and u32 indices. Each object has its mesh, 1 if it
occludes, a column-major f32 matrix, and its name after that name's length.

These readers share no code with the viewer's, and take only the forms that the benchmark's levels have.
"""

import json
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

INTEL_OCCLUDER_SETS = ("castleLargeOccluders", "ground")
INTEL_OTHER_SETS = ("castleSmallDecorations", "marketStalls")
COMPONENT_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


class Mesh(NamedTuple):
    positions: Array
    triangles: Array


class Object(NamedTuple):
    name: str
    mesh: int
    occludes: bool
    # For row vectors, so its rows are a column-major matrix's columns.
    transform: Array


class Level(NamedTuple):
    meshes: list[Mesh]
    objects: list[Object]
    two_sided: bool = False

    def to_bytes(self) -> bytes:
        parts = [struct.pack("<III", len(self.meshes), len(self.objects), self.two_sided)]
        for positions, triangles in self.meshes:
            parts += [struct.pack("<II", len(positions), len(triangles))]
            parts += [positions.astype("<f4").tobytes(), triangles.astype("<u4").tobytes()]
        for name, mesh, occludes, transform in self.objects:
            parts += [struct.pack("<II", mesh, occludes), transform.astype("<f4").tobytes()]
            parts += [struct.pack("<I", len(name.encode())), name.encode()]
        return b"".join(parts)


def read_intel_mesh(path: Path) -> Mesh:
    """The first mesh of an .mdl file, whose vertices begin with their positions, made right-handed."""
    data = path.read_bytes()
    _, stride, padding, _, vertices = struct.unpack_from("<IIIQI", data)
    (elements,) = struct.unpack_from("<I", data, 52)
    start = 56 + 16 * elements
    (indices,) = struct.unpack_from("<I", data, start)
    triangles = np.frombuffer(data, "<u4", indices, start + 8).reshape(-1, 3)
    floats = (stride + padding) // 4
    rows = np.frombuffer(data, "<f4", vertices * floats, start + 12 + 4 * indices).reshape(-1, floats)
    return Mesh(rows[:, :3] * [1, 1, -1], triangles[:, ::-1])


def read_intel_nodes(path: Path) -> list[dict[str, str]]:
    nodes: list[dict[str, str]] = []
    for line in path.read_text().splitlines():
        if line.startswith("["):
            nodes.append({})
        elif "=" in line:
            key, value = line.split("=", 1)
            nodes[-1][key.strip()] = value.strip()
    return nodes


def read_intel_castle(folder: Path) -> Level:
    level = Level([], [])
    flip = np.diag([1.0, 1, -1, 1])
    numbers: dict[str, int] = {}
    for name in INTEL_OCCLUDER_SETS + INTEL_OTHER_SETS:
        nodes = read_intel_nodes(folder / "Asset" / f"{name}.set")
        worlds: list[Array] = []
        for number, node in enumerate(nodes):
            local = np.array([node[f"matrixRow{row}"].split() for row in range(4)], float)
            parent = int(node["parent"])
            worlds.append(local if parent < 0 else local @ worlds[parent])
            if node["type"] != "model":
                continue
            mesh = nodes[int(node.get("instance", number))]["name"]
            if numbers.setdefault(mesh, len(level.meshes)) == len(level.meshes):
                level.meshes.append(read_intel_mesh(folder / "Asset" / f"{mesh}.mdl"))
            is_opaque = "DefaultShaderAlpha" not in (folder / "Material" / f"{node['material0']}.mtl").read_text()
            occludes = name in INTEL_OCCLUDER_SETS and is_opaque
            level.objects.append(Object(f"{name}:{number}", numbers[mesh], occludes, flip @ worlds[-1] @ flip))
    return level


def read_obj(path: Path) -> Level:
    """Faces must be convex. Everything occludes, from both sides."""
    points: list[list[float]] = []
    groups: dict[str, list[list[int]]] = {}
    name = "default"
    for line in path.read_text().splitlines():
        keyword, *words = line.split() or [""]
        if keyword == "v":
            points.append([float(word) for word in words[:3]])
        elif keyword in ("o", "g"):
            name = words[0]
        elif keyword == "f":
            ring = [int(word.split("/")[0]) - 1 for word in words]
            groups.setdefault(name, []).extend([ring[0], *ring[last - 1 : last + 1]] for last in range(2, len(ring)))
    level = Level([], [], two_sided=True)
    positions = np.array(points)
    for name, triangles in groups.items():
        used, local = np.unique(triangles, return_inverse=True)
        level.objects.append(Object(name, len(level.meshes), True, np.eye(4)))
        level.meshes.append(Mesh(positions[used], local.reshape(-1, 3)))
    return level


def read_glb(path: Path) -> Level:
    """Nodes with meshes must be placed by their own matrices alone.

    A node occludes if its name or its parent's begins with "occluder", as in what `portcullis export` writes.
    """
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document = json.loads(data[20 : 20 + length])

    def rows(index: int) -> Array:
        accessor = document["accessors"][index]
        start = 28 + length + document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        count = accessor["count"] * (3 if accessor["type"] == "VEC3" else 1)
        return np.frombuffer(data, COMPONENT_TYPES[accessor["componentType"]], count, start).reshape(-1, 3)

    level = Level([], [])
    for mesh in document["meshes"]:
        positions = [rows(primitive["attributes"]["POSITION"]) for primitive in mesh["primitives"]]
        firsts = np.cumsum([0, *map(len, positions)])
        triangles = [rows(part["indices"]) + firsts[number] for number, part in enumerate(mesh["primitives"])]
        level.meshes.append(Mesh(np.concatenate(positions), np.concatenate(triangles)))
    nodes = document["nodes"]
    named = [number for number, node in enumerate(nodes) if node.get("name", "").startswith("occluder")]
    occluders = {*named, *(child for number in named for child in nodes[number].get("children", []))}
    for number, node in enumerate(nodes):
        if "mesh" in node:
            transform = np.reshape(node.get("matrix", np.eye(4)), (4, 4))
            level.objects.append(Object(f"node{number}", node["mesh"], number in occluders, transform))
    return level


def read(path: Path) -> Level:
    return {"": read_intel_castle, ".obj": read_obj, ".glb": read_glb}[path.suffix](path)
