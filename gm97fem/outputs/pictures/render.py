"""PyVista's off-screen pictures of a plane, each covering exactly a given rectangle."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista

from gm97fem.errors import Gm97Error
from gm97fem.physics.algebra import Array


class OpenGLError(Gm97Error):
    pass


@dataclass(frozen=True)
class Colouring:
    values: Array  # at the surface's points
    colours: str
    limits: tuple[float, float]


def render(
    surface: Any, view: Array, pixels: tuple[int, int], colourings: Iterable[Colouring]
) -> list[Array]:
    """RGB images, top row first, on white. `view` is [[left, bottom], [right, top]]."""
    # In units of pixels, which applies any exaggeration and keeps far-off coordinates precise.
    points = (np.asarray(surface.points)[:, :2] - view.mean(0)) / np.ptp(view, axis=0) * pixels
    placed = pyvista.PolyData(np.pad(points, [(0, 0), (0, 1)]), surface.faces)
    try:
        plotter = pyvista.Plotter(off_screen=True, window_size=list(pixels), lighting="none")
    except ImportError as error:
        raise OpenGLError(str(error)) from None
    plotter.set_background("white")
    plotter.enable_parallel_projection()
    images = []
    for each in colourings:
        plotter.add_mesh(
            placed,
            name="field",
            scalars=each.values,
            cmap=each.colours,
            clim=each.limits,
            lighting=False,
            show_edges=False,
            show_scalar_bar=False,
            interpolate_before_map=True,
        )
        plotter.camera_position = [(0, 0, 10), (0, 0, 0), (0, 1, 0)]
        plotter.camera.parallel_scale, plotter.camera.clipping_range = pixels[1] / 2, (1, 20)
        plotter.render()
        images.append(image := np.array(plotter.screenshot(transparent_background=False)))
        if image.min() == image.max():
            raise OpenGLError("OpenGL drew nothing")
    plotter.close()
    return images


def try_renderer() -> str:
    """Draw a square that is dark on the left and light on the right, and say by what."""
    square, view = pyvista.Plane(), np.array([[-0.5, -0.5], [0.5, 0.5]])
    (image,) = render(square, view, (32, 32), [Colouring(square.points[:, 0], "gray", (-0.5, 0.5))])
    if not image[16, 2, 0] < 64 < 192 < image[16, -3, 0]:
        raise OpenGLError("OpenGL drew a test picture wrongly")
    return f"PyVista {pyvista.__version__} draws off screen"
