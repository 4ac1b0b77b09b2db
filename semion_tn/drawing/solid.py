"""A mesh with coordinates, in three dimensions.

Each plaquette is drawn as a fan of triangles round its centre. The surface is translucent, so
marks on the far side show through, and they are drawn faint. A mark is on the far side if the
triangle nearest to it faces away from the first view. That is not updated if the view is turned.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from semion_tn.drawing.pen import LARGEST_SCALE, Line, Pen, Point
from semion_tn.lattice.cells import Embedding
from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Floats

Triangle = list[Point]

_EDGE_LENGTH = 0.6  # on average; as on the page, so that marks have the same sizes
_ZOOM = 1.3
_FAINT = 0.4  # the opacity of a mark on the far side


class SolidPen(Pen):
    """A pen for 3D Axes. Lines and labels on the side that faces away are faint.

    Attributes:
        fans: the triangles of each plaquette.
    """

    def __init__(self, lattice: Lattice, ax: Any, embedding: Embedding) -> None:
        from scipy.spatial import KDTree

        super().__init__(lattice, ax)
        places = _rescaled(lattice, embedding)
        self.centres = list(places.plaquettes)
        self.vertex_places = [[point] for point in places.vertices]
        self.edge_lines = []
        self.spokes = []
        for edge, middle in enumerate(places.edges):
            start, end = lattice.edge_vertices[edge]
            sides = lattice.edge_plaquettes[edge]
            self.edge_lines.append([[places.vertices[start], middle, places.vertices[end]]])
            self.spokes.append([[places.plaquettes[side], middle] for side in sides])
        self.fans = [_fan(lattice, places, p) for p in range(lattice.n_plaquettes)]
        self.scale = _fit_view(ax, np.vstack(places))

        triangles = np.array(self._triangles(range(lattice.n_plaquettes)))
        a, b, c = triangles.transpose(1, 0, 2)  # each is [triangle, coordinate]
        normals = np.cross(b - a, c - a)
        orientation = np.sign((a * normals).sum())  # that of the volume: +1 if they point outwards
        self._faces_eye = orientation * normals @ _towards_eye(ax) >= 0
        self._centroids = KDTree((a + b + c) / 3)

    def _triangles(self, plaquettes: Iterable[int]) -> list[Triangle]:
        """All the triangles of some plaquettes."""
        return [triangle for p in plaquettes for triangle in self.fans[p]]

    def _is_on_near_side(self, points: Point | list[Point]) -> Any:
        """Whether the triangle nearest to a point faces the eye: a bool, or one for each point."""
        _, nearest = self._centroids.query(points)
        return self._faces_eye[nearest]

    def grid(self) -> None:
        """Draw the translucent surface, and every edge on it."""
        surface = Poly3DCollection(
            self._triangles(range(self.lattice.n_plaquettes)),
            shade=True,
            zorder=0,
            facecolors="#eeeeee",
            alpha=0.25,
            linewidths=0,
        )
        surface.set_edgecolor("none")
        self._add(surface)
        lines = [line for (line,) in self.edge_lines]
        self._stroke(lines, colors="#666666", linewidths=0.8)

    def label(self, at: Point, text: str, size: float, **style: Any) -> None:
        """Write a text, centred on a point. On the far side it is faint, and so is its box."""
        if not self._is_on_near_side(at):
            style["alpha"] = _FAINT
            if "bbox" in style:
                style["bbox"] = {**style["bbox"], "alpha": _FAINT}
        super().label(at, text, size, **style)

    def _fill(self, plaquettes: Iterable[int], **style: Any) -> None:
        self._add(Poly3DCollection(self._triangles(plaquettes), **style))

    def _stroke(self, lines: list[Line], **style: Any) -> None:
        colour = style.pop("colors")
        alpha = style.pop("alpha", 1)
        is_near = self._is_on_near_side([np.mean(line, axis=0) for line in lines])
        near_first = np.argsort(~is_near, kind="stable")  # the legend shows the first line's ink
        inks = [to_rgba(colour, alpha if is_near[k] else alpha * _FAINT) for k in near_first]
        self._add(Line3DCollection([lines[k] for k in near_first], colors=inks, **style))

    def _add(self, collection: Any) -> None:
        """Add a collection to the axes, which neither clip it nor change their limits for it."""
        collection.set_clip_on(False)
        self.ax.add_collection(collection, autolim=False)


def _rescaled(lattice: Lattice, embedding: Embedding) -> Embedding:
    """An embedding in the units in which its mean edge has the length that the marks suit."""
    ends = embedding.vertices[np.array(lattice.edge_vertices)]  # [edge, end, coordinate]
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    unit = lengths.mean() / _EDGE_LENGTH
    return Embedding(
        vertices=embedding.vertices / unit,
        edges=embedding.edges / unit,
        plaquettes=embedding.plaquettes / unit,
    )


def _fan(lattice: Lattice, places: Embedding, plaquette: int) -> list[Triangle]:
    """A plaquette as triangles round its centre: one for each half of each edge."""
    rim = []
    for edge, vertex in zip(lattice.rings[plaquette], lattice.corners[plaquette], strict=True):
        rim.append(places.edges[edge])
        rim.append(places.vertices[vertex])
    centre = places.plaquettes[plaquette]
    return [[centre, rim[k - 1], rim[k]] for k in range(len(rim))]


def _fit_view(ax: Any, points: Floats) -> float:
    """Make 3D axes show just some points, undistorted, and return the pen's `scale` for them."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    x_limits, y_limits, z_limits = zip(low, high, strict=True)
    ax.set(xlim=x_limits, ylim=y_limits, zlim=z_limits)
    ax.set_box_aspect(high - low, zoom=_ZOOM)
    ax.set_proj_type("ortho")
    ax.computed_zorder = False  # or matplotlib hides whole marks behind the surface
    height_in_inches = ax.get_window_extent().height / ax.figure.dpi
    inches_per_unit = float(height_in_inches / np.linalg.norm(high - low))
    return min(_ZOOM * inches_per_unit, LARGEST_SCALE)


def _towards_eye(ax: Any) -> Point:
    """The unit vector from the scene to the viewer of some 3D axes."""
    elevation, azimuth = np.radians([ax.elev, ax.azim])
    level = np.cos(elevation)
    return np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])
