"""A mesh with coordinates, in three dimensions. Its surface is translucent."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from semion_tn.drawing.pen import Line, Pen, Point
from semion_tn.lattice.cells import Embedding
from semion_tn.lattice.graph import Lattice

_EDGE_LENGTH = 0.6  # as on the page, so that marks have the same sizes
_FAINT = 0.4  # the opacity of a line on the far side


class SolidPen(Pen):
    """Lines and labels on the side that faces away from the first view are faint."""

    def __init__(self, lattice: Lattice, ax: Any, embedding: Embedding) -> None:
        super().__init__(lattice, ax)
        ends = embedding.vertices[np.array(lattice.edge_vertices)]
        unit = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).mean() / _EDGE_LENGTH
        vertices, middles, centres = (places / unit for places in embedding)
        self.centres, self.vertex_places = list(centres), [[at] for at in vertices]
        self.edge_lines = [
            [[vertices[u], middles[e], vertices[v]]]
            for e, (u, v) in enumerate(lattice.edge_vertices)
        ]
        self.spokes = [
            [[centres[p], middles[e]] for p in sides]
            for e, sides in enumerate(lattice.edge_plaquettes)
        ]
        self.fans = []  # each plaquette, as triangles round its centre
        for centre, ring, corners in zip(centres, lattice.rings, lattice.corners, strict=True):
            rim = [
                at for e, v in zip(ring, corners, strict=True) for at in (middles[e], vertices[v])
            ]
            self.fans.append([[centre, rim[k - 1], rim[k]] for k in range(len(rim))])
        everything = np.vstack([vertices, middles, centres])
        low, high = everything.min(axis=0), everything.max(axis=0)
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
        ax.set_box_aspect(high - low, zoom=1.3)
        ax.set_proj_type("ortho")
        ax.computed_zorder = False  # or matplotlib hides whole marks behind the surface
        inches = ax.get_window_extent().height / ax.figure.dpi / np.linalg.norm(high - low)
        self.scale = min(1.3 * float(inches), 1.2)
        up, round_ = np.radians([ax.elev, ax.azim])
        self._eye = np.array([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)])
        self._find_normals(np.array([triangle for fan in self.fans for triangle in fan]))

    def _find_normals(self, triangles: np.ndarray) -> None:
        from scipy.spatial import KDTree

        a, b, c = triangles.transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        outwards = np.sign((a * normals).sum())  # the sign of the volume inside
        self._faces_eye = outwards * normals @ self._eye >= 0
        self._nearest = KDTree((a + b + c) / 3)

    def grid(self) -> None:
        triangles = [triangle for fan in self.fans for triangle in fan]
        style = {"facecolors": "#eeeeee", "alpha": 0.25, "linewidths": 0}
        surface = Poly3DCollection(triangles, shade=True, zorder=0, **style)
        surface.set_edgecolor("none")
        self._add(surface)
        lines = [line for (line,) in self.edge_lines]
        self._stroke(lines, colors="#666666", linewidths=0.8)

    def _fill(self, plaquettes: Iterable[int], **style: Any) -> None:
        triangles = [triangle for p in plaquettes for triangle in self.fans[p]]
        self._add(Poly3DCollection(triangles, **style))

    def _stroke(self, lines: list[Line], **style: Any) -> None:
        colour, alpha = style.pop("colors"), style.pop("alpha", 1)
        _, nearest = self._nearest.query([np.mean(line, axis=0) for line in lines])
        is_near = self._faces_eye[nearest]
        order = np.argsort(~is_near, kind="stable")  # the legend shows the first
        inks = [to_rgba(colour, alpha * (1 if is_near[k] else _FAINT)) for k in order]
        self._add(Line3DCollection([lines[k] for k in order], colors=inks, **style))

    def label(self, at: Point, text: str, size: float, **style: Any) -> None:
        if not self._faces_eye[self._nearest.query(at)[1]]:
            style["alpha"] = _FAINT
            style["bbox"] = {**style["bbox"], "alpha": _FAINT} if "bbox" in style else None
        super().label(at, text, size, **style)

    def _add(self, collection: Any) -> None:
        collection.set_clip_on(False)
        self.ax.add_collection(collection, autolim=False)
