"""The sizes of a shape_msgs/SolidPrimitive, which come in another order than a `Shape`'s."""

import math
from typing import Any

from shape_msgs.msg import SolidPrimitive

from .._model.errors import InputError
from .._model.geometry import Shape

_LAYOUTS = {
    SolidPrimitive.BOX: ("box", (SolidPrimitive.BOX_X, SolidPrimitive.BOX_Y, SolidPrimitive.BOX_Z)),
    SolidPrimitive.SPHERE: ("sphere", (SolidPrimitive.SPHERE_RADIUS,)),
    SolidPrimitive.CYLINDER: ("cylinder", (SolidPrimitive.CYLINDER_RADIUS, SolidPrimitive.CYLINDER_HEIGHT)),
    SolidPrimitive.CONE: ("cone", (SolidPrimitive.CONE_RADIUS, SolidPrimitive.CONE_HEIGHT)),
}


def primitive_size(primitive: SolidPrimitive) -> tuple[Any, tuple[float, ...]]:
    """The `kind` and `size` for a `Shape`. A cone is sized as a cylinder is."""
    if primitive.type not in _LAYOUTS:
        raise InputError(f"a primitive of type {primitive.type} is not supported")
    kind, order = _LAYOUTS[primitive.type]
    dimensions = list(primitive.dimensions)[: len(order)]
    if len(dimensions) < len(order) or not all(0 < value < math.inf for value in dimensions):
        raise InputError(f"a {kind} needs {len(order)} dimensions above 0, not {list(primitive.dimensions)}")
    return kind, tuple(dimensions[k] for k in order)


def solid_primitive(shape: Shape) -> SolidPrimitive:
    """For a shape that is no mesh."""
    code, order = next((code, order) for code, (kind, order) in _LAYOUTS.items() if kind == shape.kind)
    return SolidPrimitive(
        type=code, dimensions=[float(size) for _, size in sorted(zip(order, shape.size, strict=True))]
    )
