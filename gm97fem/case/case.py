"""A case: the whole description of a run."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn, Self

from pydantic import Field, PlainValidator, ValidationError, ValidationInfo, model_validator

from gm97fem import units
from gm97fem.case.boundaries import Boundary
from gm97fem.case.changes import change
from gm97fem.case.domain import Domain, Point, Shape
from gm97fem.case.faults import explained
from gm97fem.case.schema import (
    AS_IT_IS,
    Celsius,
    Density,
    Duration,
    FilePath,
    Gravity,
    Interval,
    Length,
    Name,
    Positive,
    Section,
    Size,
    Year,
    key,
    resolved,
)
from gm97fem.case.values import (
    AgeProfile,
    DensityProfile,
    TemperatureProfile,
    VaryingDensity,
    VaryingRate,
    VaryingSnowfall,
    VaryingTemperature,
)
from gm97fem.errors import InputError
from gm97fem.physics import coefficients
from gm97fem.physics.constants import Constants

FORMAT = 1


class LostFunction:
    """Stands for Python coefficients of which a file has kept only the name. It cannot be run."""

    MARK = "python:"

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LostFunction) and other.__name__ == self.__name__

    def __call__(self, *_: Any) -> NoReturn:
        raise InputError(
            f"coefficients: {self.__name__} was a Python function, and only its name is stored. "
            "Pass it again to Case.with_values, or name others"
        )


def _name_or_file(value: Any, info: ValidationInfo) -> Any:
    if callable(value) and info.field_name == "coefficients":
        return value
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"expected a name or a file, not {value!r}")
    if (text := os.fspath(value)).startswith(LostFunction.MARK) and info.field_name == "coefficients":
        return LostFunction(text.removeprefix(LostFunction.MARK))
    if value in (*coefficients.NAMES, "greenland"):
        return value
    path = resolved(value, info)
    return path if Path(path).suffix or os.path.exists(path) else text  # noqa: PTH110  (Path's own can raise)


def _word_or(word: str, quantity: units.Quantity) -> PlainValidator:
    def parse(value: Any) -> Any:
        if isinstance(value, str) and value[:1].isalpha():
            if value.lower() != word:
                raise InputError(f'expected a number in {quantity.label} or "{word}", not {value!r}')
            return word
        return quantity.parse(value)

    return PlainValidator(parse)


def _weight(value: Any) -> str | float:
    """Names and fractions are resolved with the rest of the law."""
    return value if isinstance(value, str) else units.NUMBER.parse(value)


NameOrFile = Annotated[Any, PlainValidator(_name_or_file), AS_IT_IS]
Weight = Annotated[Any, PlainValidator(_weight), AS_IT_IS]
DurationOrSteady = Annotated[Any, _word_or("steady", units.DURATION), AS_IT_IS]
Level = Annotated[Any, _word_or("surface", units.LENGTH), AS_IT_IS]


class Rheology(Section):
    coefficients: NameOrFile | None = key(
        "zwinger (the default), gm97, blend, elmer, or a file of D, a and b."
    )
    k: Positive | None = key("a and b at D = 0.4, for zwinger and blend. Default: 1000.")
    k_a: Positive | None = key("k for a alone.")
    k_b: Positive | None = key("k for b alone.")
    pressure_weight: Weight | None = key('β: a number, "arrizabalaga" (1/3, the default) or "elmer" (1).')
    n: Positive | None = key("The stress exponent. Default: 3.")
    enhancement: Positive | None = key("A factor on the rate factor. Default: 1.")
    calibration: NameOrFile | None = key('A file that `gm97fem calibrate` wrote, or "greenland".')
    rate_factor: Positive | None = key("A fixed A, in kPa⁻ⁿ yr⁻¹, in place of the temperature's.")


class PhysicalConstants(Section):
    ice_density: Density = key("In kg/m³.", Constants().ice_density)
    gravity: Gravity = key("In m/s².", Constants().gravity)


class Region(Shape):
    name: Name | None = key("For the reader.")
    density: Density | None = key("In kg/m³. Default: as around it.")
    temperature: Celsius | None = key("In °C. Default: as around it.")
    transition: Length = key("The distance outside it over which its values fade linearly.", 0.0)

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if self.density is None and self.temperature is None:
            raise InputError("a region needs a density or a temperature")
        if self.transition < 0:
            raise InputError("transition cannot be negative")
        return self


class Initial(Section):
    density: DensityProfile = key(
        'By depth, or "steady" for the steady column of the mean climate.', "steady"
    )
    temperature: TemperatureProfile | None = key("By depth. Default: the climate's mean, cut at 0 °C.")
    age: AgeProfile | None = key('By depth. Default: the column\'s if the density is "steady", else 0.')
    checkpoint: FilePath | None = key("Another run's results folder, or a checkpoint in it, to start from.")
    depth_from: Level | None = key(
        'A height, or "surface" for the local one. Default: the undisturbed surface.'
    )
    regions: list[Region] = key(
        "Parts with their own density or temperature. Later ones lie over earlier.", []
    )


class Climate(Section):
    accumulation: VaryingSnowfall = key("Snowfall per horizontal area, in kg/m²/yr.", 0.0)
    surface_density: VaryingDensity | None = key("Of new snow, in kg/m³. Needed if snow falls.")
    temperature: VaryingTemperature | None = key("Of the surface, in °C. Default: the initial one there.")


class Shear(Section):
    rate: VaryingRate = key("The shear across the plane, a tensor component, in 1/yr.", 0.0)
    stretching: VaryingRate = key("The stretching out of the plane, in 1/yr. It takes mass away.", 0.0)


class Heat(Section):
    solve: bool = key("If false, the firn keeps the temperature that it is given.", True)


class Time(Section):
    duration: DurationOrSteady = key('In years. 0 is one velocity solve, and "steady" the steady state.', 0.0)
    start: Year | None = key(
        "In the forcing's years, or a date. Default: 0, or a dated record's first sample."
    )
    max_step: Interval | None = key(
        "The longest step at refinement 1. Default: 1/20 of the duration, or 1/10 on terrain."
    )


class Solver(Section):
    linear: Literal["auto", "direct", "iterative"] = key(
        "Factorisation or multigrid. Default: by size.", "auto"
    )
    tolerance: Annotated[float, Field(strict=True, ge=1e-10, le=0.05)] | None = key(
        "The share by which a solve for the flow alone may miss the law. Default: 1e-6 in a block's first "
        "solve and 1e-3 in the others, over the refinement squared.",
        None,
    )
    petsc: dict[str, str | bool | int | float] = key("PETSc options, such as `flow_ksp_monitor = true`.", {})

    @model_validator(mode="after")
    def _only_for_the_solvers(self) -> Self:
        for name, value in self.petsc.items():
            if not re.fullmatch(r"(flow|heat|snow|age|coupled)_\w+", name):
                raise InputError(
                    f"petsc.{name}: an option has to begin with flow_, heat_, snow_, age_ or coupled_"
                )
            # PETSc would load code, or write to the file named after a colon.
            if not re.fullmatch(r"[\w.,+-]*", str(value)) or "python" in f"{name}{value}".lower():
                raise InputError(
                    f"petsc.{name}: a case cannot give {value!r}. Use the variable PETSC_OPTIONS"
                )
        return self


class Output(Section):
    every: Interval | None = key(
        "Years between stored fields. Default: a round number, about a twentieth of the run."
    )
    checkpoint_every: Interval | None = key(
        "Years between checkpoints. Default: with the fields, and every 5 minutes."
    )
    figures: bool = key("Whether to draw figures.", True)


class Probe(Section):
    name: Name = key("Its name in the results.", ...)
    at: Point = key("Where it starts.", ...)
    follow: bool | None = key("Whether it moves with the firn. Default: yes, except in a column or transect.")


class Observation(Section):
    time: Duration = key("In years from the start.", ...)
    cavity_height: Size | None = key("Of the first cavity, in m.")
    cavity_width: Size | None = key("Of the first cavity, in m.")


class Case(Section):
    """A validated case. It cannot be changed; `with_values` makes a changed copy."""

    format: Literal[1] = key("The version of this format.", FORMAT)
    name: Name = key("Names the default results folder. Default: the file's name.", "case")
    title: str = key("One line, for lists and figures.", "")
    domain: Domain = key("The body of firn and its mesh.", ...)
    rheology: Rheology = key("The flow law.", Rheology.model_construct())
    constants: PhysicalConstants = key(
        "Constants that differ between sources.", PhysicalConstants.model_construct()
    )
    initial: Initial = key("The firn at the start.", Initial.model_construct())
    climate: Climate = key("What happens at the surface.", Climate.model_construct())
    shear: Shear = key("Strain that a 1-D or 2-D mesh does not resolve.", Shear.model_construct())
    heat: Heat = key("The heat balance.", Heat.model_construct())
    boundaries: dict[str, Boundary] = key("Conditions, by the boundary's name.", {})
    time: Time = key("How long to run.", Time.model_construct())
    solver: Solver = key("The linear solvers.", Solver.model_construct())
    output: Output = key("What to store.", Output.model_construct())
    probes: list[Probe] = key("Points whose values are reported.", [])
    observations: list[Observation] = key("Measurements, drawn beside the results.", [])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [probe.name for probe in self.probes]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"probes: two are called {twice[0]!r}")
        if self.climate.accumulation != 0 and self.climate.surface_density is None:
            raise InputError("climate.surface_density: is missing, and snow falls")
        if self.climate.accumulation != 0 and self.domain.patches and self.time.duration != 0:
            raise InputError(
                "domain.patches: snow cannot fall around a patch. Set climate.accumulation = 0, "
                "or give the load as boundaries.surface.pressure, along x"
            )
        if (
            self.initial.temperature is None
            and self.climate.temperature is None
            and not self.initial.checkpoint
        ):
            raise InputError("initial.temperature: is missing, and so is climate.temperature")
        if self.time.duration == "steady" and not self.domain.follows_terrain:
            raise InputError(
                'time.duration: only a column or transect has a "steady" state, as ice leaves its base'
            )
        return self

    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """A copy with values changed, by dotted keys such as ``rheology.k`` or ``domain.cavities.0.radius``.

        None restores a key's default. Paths are taken from the working directory.
        """
        document = self.model_dump(exclude_unset=True, exclude_none=True)
        change(document, values)
        return validated(document, Path.cwd())


def validated(document: dict[str, Any], folder: Path) -> Case:
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise InputError(
            f"format: {version} is newer than this gm97fem, which reads up to {FORMAT}. Upgrade it."
        )
    try:
        return Case.model_validate(document, context={"folder": folder})
    except ValidationError as error:
        raise InputError(explained(error, Case)) from None
