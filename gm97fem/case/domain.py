"""The case's ``[domain]``, and the shapes of cavities and regions."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gm97fem.case.schema import FilePath, Length, Name, Number, Positive, Section, Size, key
from gm97fem.case.values import Height
from gm97fem.errors import InputError


def _rising(span: list[float]) -> list[float]:
    if span[0] >= span[1]:
        raise InputError("must run from a lower y to a higher")
    return span


Pair = Annotated[list[Length], Field(min_length=2, max_length=2)]
Span = Annotated[Pair, AfterValidator(_rising)]
Point = Annotated[list[Length], Field(min_length=1, max_length=3)]

# The keys that each shape needs, and those that it may have.
_SHAPES = {
    "circle": (("centre", "radius"), ("span",)),
    "sphere": (("centre", "radius"), ()),
    "cylinder": (("centre", "radius", "height"), ()),
    "box": (("centre", "width", "height"), ("span",)),
    "arch": (("floor", "width", "height"), ("roof_height", "corner_radius", "span")),
    "polygon": (("points",), ("span",)),
}


class Shape(Section):
    shape: Literal["circle", "sphere", "cylinder", "box", "arch", "polygon"] = key(
        "A cylinder stands upright. All but it and a sphere are sections in x and z.", ...
    )
    centre: Point | None = key("Of a circle or box, [x, z]; of a sphere or cylinder, [x, y, z].")
    radius: Size | None = key("Of a circle, sphere or cylinder.")
    width: Size | None = key("Of a box or arch.")
    height: Size | None = key("Of a box, arch or cylinder.")
    floor: Pair | None = key("The middle of an arch's floor, [x, z].")
    roof_height: Size | None = key(
        "The rise of an arch's half-elliptic roof. Default: half its width, if that fits."
    )
    corner_radius: Length | None = key("Of an arch's lower corners. Default: 0.")
    points: Annotated[list[Pair], Field(min_length=3)] | None = key("A polygon's corners, as [x, z].")
    span: Span | None = key("In 3-D, from which y to which a section runs. Default: right through.")

    @model_validator(mode="after")
    def _keys_of_its_shape(self) -> Self:
        self.require(
            f"{'an' if self.shape == 'arch' else 'a'} {self.shape}",
            *_SHAPES[self.shape],
            among=list(Shape.model_fields)[1:],
        )
        if self.centre and not self.is_round and len(self.centre) != 2:
            raise InputError(f"the centre of a {self.shape} is [x, z]")
        if (self.corner_radius or 0) < 0:
            raise InputError("corner_radius cannot be negative")
        return self

    @property
    def is_round(self) -> bool:
        """Whether it is turned about an upright axis, rather than drawn out along y."""
        return self.shape in ("sphere", "cylinder")


class Cavity(Shape):
    name: Name | None = key("Its name in results and in `[boundaries]`. Default: cavity-1, cavity-2, …")
    cell_size: Size | None = key("The length of edges on its wall. Default: a ninth of its size in 2-D.")
    open: bool | None = key("Whether it reaches through the surface, as a trench or shaft. Default: no.")


class Mound(Section):
    centre: Length = key("Its x.", 0.0)
    height: Size = key("Above the undisturbed surface.", ...)
    top_width: Length = key("Of its flat top.", ...)
    foot_width: Size = key("Where its straight slopes end.", ...)
    span: Span | None = key("In 3-D, from which y to which its top runs. Default: right through.")

    @model_validator(mode="after")
    def _sloping(self) -> Self:
        if not 0 <= self.top_width < self.foot_width:
            raise InputError("top_width must be at least 0 and less than foot_width")
        return self


class Patch(Section):
    name: Name = key("Its name in `[boundaries]`.", ...)
    centre: Length = key("Its x.", 0.0)
    width: Size = key("Along x.", ...)
    span: Span | None = key("In 3-D, from which y to which it runs. Default: right through.")
    cell_size: Size | None = key("The length of edges on it. Default: a ninth of its size in 2-D.")


_BLOCK_ONLY = (
    "length",
    "slope",
    "cavities",
    "mounds",
    "patches",
    "axisymmetric",
    "cell_size",
    "surface_cell_size",
    "subdivisions",
)
# The keys that each kind of domain needs, and those that it may have.
_DOMAINS = {
    "block": (("width", "depth"), _BLOCK_ONLY),
    "column": (("depth",), ("cell_size", "surface_cell_size")),
    "transect": (("width", "depth"), ("start", "length", "surface", "cell_size", "surface_cell_size")),
    None: (("mesh",), ("offset", "axisymmetric", "subdivisions")),
}


class Domain(Section):
    shape: Literal["block", "column", "transect"] | None = key("A built-in domain. Give this or `mesh`.")
    mesh: FilePath | None = key("A gmsh `.msh` file, or any that meshio reads.")
    offset: Point | None = key("Added to the mesh file's coordinates.")
    width: Size | None = key("Along x. A block is centred on 0.")
    length: Size | None = key("Along y, centred on 0. It makes the domain 3-D; a transect then repeats in y.")
    depth: Size | None = key("From the undisturbed surface at z = 0 down to the base.")
    start: Length | None = key("The x of a transect's first edge. Default: it is centred on 0.")
    surface: Height | None = key("A transect's first surface height, along x. Default: flat.")
    slope: Number = key("The rise of a block's surface per metre of x.", 0.0)
    axisymmetric: bool = key("Whether the section is turned about x = 0. `width` is then a diameter.", False)
    refinement: Positive = key("2 halves every cell and time step.", 1.0)
    subdivisions: Annotated[int, Field(ge=0, le=6)] = key(
        "How often every edge is then halved, on all ranks at once.", 0
    )
    cell_size: Size | None = key("The largest cells. Default: from the domain's size.")
    surface_cell_size: Size | None = key("The cells at the surface. Default: about 1 m in a block.")
    cavities: list[Cavity] = key("Holes in a block.", [])
    mounds: list[Mound] = key("Heaps on a block.", [])
    patches: list[Patch] = key("Parts of a block's surface that take conditions of their own.", [])

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        if (self.shape is None) == (self.mesh is None):
            raise InputError("give either shape or mesh")
        among = [name for name in Domain.model_fields if name not in ("shape", "refinement")]
        self.require(f"a {self.shape or 'mesh file'}", *_DOMAINS[self.shape], among=among)
        if self.axisymmetric and (self.length or self.slope):
            raise InputError("an axisymmetric domain can have neither length nor slope")
        if not self.length and any(part.span for parts in (self.mounds, self.patches) for part in parts):
            raise InputError("the span of a mound or patch needs a 3-D domain. Give length")
        return self

    @property
    def follows_terrain(self) -> bool:
        """Whether the firn passes through a mesh of upright columns, rather than taking the mesh along."""
        return self.shape in ("column", "transect")
