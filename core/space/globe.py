"""Longitude and latitude as coordinates in true metres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

EQUATORIAL_RADIUS = 6_378_137.0
ECCENTRICITY_SQUARED = 0.00669437999014
# Up to this distance from the centre, a plane keeps every distance true within 0.4%.
PLANE_REACH = 1_000_000.0


@dataclass(frozen=True)
class Globe:
    """Coordinates east, north and up about a centre on the WGS 84 ellipsoid.

    A regional survey is `flat`: an azimuthal equidistant plane. A larger one keeps three coordinates from the
    Earth's middle, so that distances are chords, under which every model valid in 3D stays valid.
    `scale` is the body's size relative to the Earth.
    """

    longitude: float
    latitude: float
    flat: bool
    scale: float = 1.0

    @classmethod
    def around(cls, degrees: np.ndarray, scale: float = 1.0) -> Globe:
        """Centred on the points (n, 2) of longitude and latitude, wherever the antimeridian and poles fall."""
        normals = _normals(degrees)
        x, y, z = centre = normals.mean(axis=0)
        reach = np.arccos(np.clip((normals @ centre).min() / (np.linalg.norm(centre) or 1.0), -1, 1))
        flat = bool(reach * EQUATORIAL_RADIUS <= PLANE_REACH)
        return cls(float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y)))), flat, scale)

    def project(self, degrees: np.ndarray) -> np.ndarray:
        """Metres (n, 2) if flat, otherwise (n, 3)."""
        centre = np.array([[self.longitude, self.latitude]])
        up = _normals(centre)[0]
        east = np.array([-np.sin(np.radians(self.longitude)), np.cos(np.radians(self.longitude)), 0.0])
        axes = np.array([east, np.cross(up, east), up])
        if not self.flat:
            return self.scale * np.einsum("nj,ij->ni", _geocentric(degrees), axes)
        local = np.einsum("nj,ij->ni", _geocentric(degrees) - _geocentric(centre), axes)
        across = np.maximum(np.hypot(local[:, 0], local[:, 1]), 1e-9)
        # The arc that leaves the centre along the ground and ends at the point, from its chord.
        half_angle = np.arctan2(np.abs(local[:, 2]), across)
        arc = np.hypot(across, local[:, 2]) / np.sinc(half_angle / np.pi)
        return self.scale * local[:, :2] * np.where(across > 1e-9, arc / across, 1.0)[:, None]


def stereographic(points: np.ndarray) -> np.ndarray:
    """A plane view (n, 2) of a globe's 3D coordinates. It keeps circles, and so keeps Delaunay triangles."""
    radius = np.linalg.norm(points, axis=1, keepdims=True)
    return 2 * EQUATORIAL_RADIUS * points[:, :2] / np.maximum(radius + points[:, 2:], 1e-9 * radius)


def _normals(degrees: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(degrees).T
    parallel = np.cos(latitude)
    return np.column_stack([parallel * np.cos(longitude), parallel * np.sin(longitude), np.sin(latitude)])


def _geocentric(degrees: np.ndarray) -> np.ndarray:
    normals = _normals(degrees)
    radius = EQUATORIAL_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * normals[:, 2:] ** 2)
    return normals * radius * [1, 1, 1 - ECCENTRICITY_SQUARED]
