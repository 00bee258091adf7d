"""Builds a part from boxes, beams and turned shapes, and writes it as OBJ. Units are metres, with y up."""

from contextlib import contextmanager
from math import cos, pi, sin

import numpy as np

from textures import METRES

WHITE = (1, 1, 1)


def unit(vector):
    return vector / (np.linalg.norm(vector) or 1)


def numbers(values, digits):
    return " ".join(f"{round(float(value), digits) + 0.0:g}" for value in values)


class Part:
    def __init__(self, name, grime=0.0):
        """Colours darken toward the ground over the height `grime`, which stands in for ambient occlusion."""
        self.name, self.grime, self.faces, self.matrix = name, grime, {}, np.eye(4)

    @contextmanager
    def at(self, x=0, y=0, z=0, turn=0, roll=0):
        """Moves what is added within, after rolling it about z and turning it about y, in degrees."""
        (c, s), (cr, sr) = [(cos(a * pi / 180), sin(a * pi / 180)) for a in (turn, roll)]
        outer = self.matrix
        self.matrix = outer @ [[c, 0, s, x], [0, 1, 0, y], [-s, 0, c, z], [0, 0, 0, 1]]
        self.matrix = self.matrix @ [[cr, -sr, 0, 0], [sr, cr, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
        yield
        self.matrix = outer

    def face(self, material, points, color=WHITE, normals=None, uvs=None):
        """A counter-clockwise polygon, with one colour or one for each corner. `uvs` are in metres."""
        points = np.array(points, float) @ self.matrix[:3, :3].T + self.matrix[:3, 3]
        normal = unit(sum(np.cross(a - points[0], b - points[0]) for a, b in zip(points[1:], points[2:])))
        normals = [normal] * len(points) if normals is None else np.array(normals) @ self.matrix[:3, :3].T
        if uvs is None:
            across = unit(np.cross((0, 1, 0), normal)) if abs(normal[1]) < 0.99 else np.array([1, 0, 0])
            uvs = [(point @ across, point @ np.cross(normal, across)) for point in points]
        corners = []
        for point, normal, uv, color in zip(points, normals, uvs, np.broadcast_to(color, (len(points), 3))):
            shade = 0.7 + 0.3 * np.clip(point[1] / self.grime, 0, 1) if self.grime else 1
            vertex = f"{numbers(point, 3)} {numbers(np.clip(color * shade, 0, 1), 2)}"
            corners.append((vertex, numbers(np.array(uv) / METRES[material], 3), numbers(unit(normal), 2)))
        self.faces.setdefault(material, []).append(corners)

    def sheet(self, material, points, color=WHITE):
        self.face(material, points, color)
        self.face(material, points[::-1], color)

    def prism(self, material, outline, back, front, color=WHITE):
        """A counter-clockwise outline in x and y, drawn out along z."""
        self.face(material, [(x, y, front) for x, y in outline], color)
        self.face(material, [(x, y, back) for x, y in outline[::-1]], color)
        for (x0, y0), (x1, y1) in zip(outline, outline[1:] + outline[:1]):
            self.face(material, [(x0, y0, front), (x0, y0, back), (x1, y1, back), (x1, y1, front)], color)

    def box(self, material, x, y, z, width, height, depth, color=WHITE):
        """Stands on (x, y, z)."""
        left, right = x - width / 2, x + width / 2
        outline = [(left, y), (right, y), (right, y + height), (left, y + height)]
        self.prism(material, outline, z - depth / 2, z + depth / 2, color)

    def beam(self, material, start, end, width, back, front, color=WHITE):
        """Runs between two points in x and y."""
        start, end = np.array(start, float), np.array(end, float)
        side = unit(end - start)[::-1] * (1, -1) * width / 2
        self.prism(material, [start + side, end + side, end - side, start - side], back, front, color)

    def lathe(self, material, profile, sides, color=WHITE):
        """Turns (radius, height) points, listed from the bottom up the outside, about y. Gentle bends are smooth."""
        profile = np.array(profile, float)
        slopes = [unit(np.array([b[1] - a[1], a[0] - b[0]])) for a, b in zip(profile, profile[1:])]
        girth = max(1, round(2 * pi * profile[:, 0].max() / METRES[material])) * METRES[material]
        along = profile[0][1] + np.cumsum([0, *np.linalg.norm(np.diff(profile, axis=0), axis=1)])
        for ring, slope in enumerate(slopes):
            ends = [slopes[max(ring - 1, 0)], slopes[min(ring + 1, len(slopes) - 1)]]
            ends = [unit(slope + other) if slope @ other > 0.5 else slope for other in ends]
            for side in range(sides):
                points, normals, uvs = [], [], []
                for step, end in ((0, 0), (1, 0), (1, 1), (0, 1)):
                    (radius, height), angle = profile[ring + end], 2 * pi * (side + step) / sides
                    if radius > 0 or step == 0:
                        points.append((radius * sin(angle), height, radius * cos(angle)))
                        normals.append((ends[end][0] * sin(angle), ends[end][1], ends[end][0] * cos(angle)))
                        uvs.append((girth * (side + (step if radius else 0.5)) / sides, along[ring + end]))
                self.face(material, points, color, normals, None if abs(slope[1]) > 0.99 else uvs)

    def ball(self, material, radius, height, sides, rings, color=WHITE):
        """Stands on the origin."""
        angles = [pi * ring / rings for ring in range(rings + 1)]
        self.lathe(material, [(round(radius * sin(a), 6), height * (1 - cos(a)) / 2) for a in angles], sides, color)

    def obj(self):
        """Indices count back from the end, so that files can be joined."""
        lists, lines = [{}, {}, {}], [f"o {self.name}"]
        for corner in (corner for faces in self.faces.values() for face in faces for corner in face):
            for values, value in zip(lists, corner):
                values.setdefault(value, len(values))
        lines += [f"{keyword} {value}" for keyword, values in zip(("v", "vt", "vn"), lists) for value in values]
        for material, faces in self.faces.items():
            lines.append(f"usemtl {material}")
            for face in faces:
                corners = ("/".join(str(values[value] - len(values)) for values, value in zip(lists, c)) for c in face)
                lines.append("f " + " ".join(corners))
        return "\n".join(lines) + "\n"
