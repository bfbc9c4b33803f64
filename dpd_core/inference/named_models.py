"""PyMC models for users to sample and extend, with variables named as in a fit's summary. This imports PyMC."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from dpd_core.errors import SettingsError
from dpd_core.inference import importance
from dpd_core.inference.frame import frame_of
from dpd_core.inference.pymc_ops import NamedKernel
from dpd_core.inference.variables import OBJECTIVE_ENDING, by_parameter, variable_name
from dpd_core.kernels import by_name
from dpd_core.kernels.expressions import Expr, in_order, lift
from dpd_core.kernels.gradient import BoundGradient
from dpd_core.kernels.native import compiling
from dpd_core.kernels.scan import coordinate
from dpd_core.models.objective import Objective
from dpd_core.text import quoted

# The operations that PyTensor has under another name.
_RENAMED: dict[str, Callable[..., Any]] = {
    "multiply": pt.mul,
    "less": pt.lt,
    "less_equal": pt.le,
    "equal": pt.eq,
    "rint": pt.round,
    "both": operator.and_,
    "either": operator.or_,
    "opposite": operator.invert,
    "unless_negative": lambda x: pt.where(x < 0, np.nan, x),
}


def _kernel_at(point: Any, bind: Callable[[], BoundGradient], name: str) -> Any:
    """The data are a variable of the model, so that other returns or another γ find PyTensor's cache warm."""
    model = pm.modelcontext(None)
    op = NamedKernel(bind)
    # `pm.Data` would round them under floatX=float32.
    packed = pytensor.shared(by_name.pack(op.kernel), name=model.name_for(f"{name}_data"))
    model.register_data_var(packed)
    return op(point, packed)[0]


def _as_tensor(name: str, value: Any) -> Any:
    try:
        return pt.as_tensor_variable(value).astype("float64")
    except (TypeError, ValueError, NotImplementedError) as error:
        raise SettingsError(f"{name} is {quoted(value)}. Pass a number, or a variable of the model.") from error


def _shape(tensor: Any) -> tuple[int, ...]:
    """A length that comes from `dims` is known only by evaluating it."""
    is_static = None not in tensor.type.shape
    return tensor.type.shape if is_static else tuple(map(int, tensor.shape.eval(mode="FAST_COMPILE")))


def add_potential(objective: Objective, parameters: Mapping[str, Any], name: str) -> Any:
    model = pm.Model.get_context(error_if_none=False)
    if model is None:
        raise SettingsError("potential adds to a PyMC model. Call it inside `with pm.Model():`.")
    if model.name_for(name) in model.named_vars:
        raise SettingsError(f"The model has a variable {quoted(name)} already. Give each potential a name of its own.")
    tensors = {key: _as_tensor(key, value) for key, value in parameters.items()}
    values, unused = by_parameter(objective.spec, tensors, _shape, "Pass each by its name.")
    if unused:
        raise SettingsError(
            f"{objective.spec.label} has no parameter or option {quoted(unused[0])}. Its parameters are "
            f"{', '.join(objective.spec.names)}. Leave it out, or set model, order, innovations or mean to have it."
        )
    total = _kernel_at(pt.stack(values), objective.without_prior, name)
    pm.Deterministic(name + OBJECTIVE_ENDING, total)
    return pm.Potential(name, total)


def _translated(roots: Sequence[Expr], point: Any) -> list[Any]:
    """Our expressions of a point, as PyTensor's."""
    made: dict[Expr, Any] = {}
    for node in in_order(roots):
        if node.operation == "number":
            made[node] = pt.constant(node.key, dtype="float64")
        elif node.operation == "coordinate":
            made[node] = point[node.key]
        else:
            function = _RENAMED.get(node.operation) or getattr(pt, node.operation)
            made[node] = function(*(made[argument] for argument in node.arguments))
    return [made[root] for root in roots]


def posterior_model(objective: Objective) -> pm.Model:
    """Its free variable is in the coordinates that suit the heaviest mode, as those of `fit` are."""
    spec = objective.spec
    frame = frame_of(objective, importance.adapt(objective))
    with compiling:
        us = [warp.at(coordinate(number))[0] for number, warp in enumerate(frame.warps)]
        theta = objective.model.link(spec.name_parts(us))[0]
        formulas = [lift(value) for value in spec.in_order(theta)]
    with pm.Model() as model:
        z = pm.Flat("z", shape=objective.size)
        pm.Potential("dpd", _kernel_at(z, partial(objective.whitened, frame.centre, frame.root, frame.warps), "dpd"))
        y = frame.centre + (frame.root * z).sum(axis=1)
        for name, value in zip(spec.names, _translated(formulas, y), strict=True):
            pm.Deterministic(variable_name(name), value)
    return model
