"""The few operations that NumPy and UFL spell differently.

A tensor is 3 × 3 in every dimension. In NumPy its two indices come first, as in ``(3, 3, points)``,
so that a scalar field multiplies it as it does in UFL.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

type Scalar = Any  # a float, a NumPy array or a UFL expression
type Tensor = Any
type Array = NDArray[Any]


def _ufl(*values: Scalar) -> Any:
    """The UFL module if any value belongs to it, else None. NumPy users never import UFL."""
    for value in values:
        if hasattr(value, "ufl_shape"):
            import ufl

            return ufl
    return None


def exp(x: Scalar) -> Scalar:
    return (_ufl(x) or np).exp(x)


def log(x: Scalar) -> Scalar:
    return ufl.ln(x) if (ufl := _ufl(x)) else np.log(x)


def maximum(x: Scalar, y: Scalar) -> Scalar:
    return ufl.max_value(x, y) if (ufl := _ufl(x, y)) else np.maximum(x, y)


def minimum(x: Scalar, y: Scalar) -> Scalar:
    return ufl.min_value(x, y) if (ufl := _ufl(x, y)) else np.minimum(x, y)


def where(condition: Scalar, then: Scalar, otherwise: Scalar) -> Scalar:
    if ufl := _ufl(condition):
        return ufl.conditional(condition, then, otherwise)
    return np.asarray(np.where(condition, then, otherwise))[()]


def inner(x: Tensor, y: Tensor) -> Scalar:
    """x : y"""
    return ufl.inner(x, y) if (ufl := _ufl(x, y)) else np.einsum("ij...,ij...->...", x, y)


def trace(x: Tensor) -> Scalar:
    return x[0, 0] + x[1, 1] + x[2, 2]


def isotropic(x: Scalar) -> Tensor:
    """x I"""
    return x * ufl.Identity(3) if (ufl := _ufl(x)) else np.multiply.outer(np.eye(3), x)


def deviator(x: Tensor) -> Tensor:
    if _ufl(x):
        return x - isotropic(trace(x) / 3)
    result = 1.0 * x
    mean = trace(x) / 3
    for i in range(3):
        result[i, i] -= mean
    return result
