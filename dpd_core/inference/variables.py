"""A model's parameters as the variables of PyMC and ArviZ."""

from collections.abc import Callable, Mapping
from typing import Any

from dpd_core.errors import SettingsError
from dpd_core.models.spec import Spec

DRAW_DIMENSIONS = ("chain", "draw")
OBJECTIVE_ENDING = "_objective"  # Of the variable in which a potential records its value.
OWN_MODEL = {"prior": "own", "engine": "own"}  # What to report of a user's own model, in place of these settings.


def variable_name(parameter: str) -> str:
    """NetCDF keeps the slash for its groups, and a regressor's name may have one."""
    return parameter.replace("/", "∕")


def by_parameter(
    spec: Spec, variables: Mapping[str, Any], shape_of: Callable[[Any], tuple[int, ...]], remedy: str
) -> tuple[list[Any], list[str]]:
    """A single value for each of the spec's names, and the names of the variables that gave none.

    One vector may stand for all of a parameter's lags, along its last axis.
    """
    found: dict[str, Any] = {}
    unused = []
    wanted_of = {variable_name(name): [name] for name in spec.names}
    wanted_of |= {name: lags for name, lags in spec.name_parts(spec.names).items() if spec.layout[name]}
    for key, value in variables.items():
        wanted = wanted_of.get(variable_name(key))
        if wanted is None:
            unused.append(key)
            continue
        shape = shape_of(value)
        if shape == (len(wanted),):
            found |= {name: value[..., at] for at, name in enumerate(wanted)}
        elif shape == () and len(wanted) == 1:
            found[wanted[0]] = value
        else:
            needed = "a single number" if len(wanted) == 1 else f"{len(wanted)} numbers, one a lag"
            raise SettingsError(
                f"{key} has the shape {shape}, and {spec.label} needs {needed}. If it holds several series' values, "
                "select those of this series."
            )
    if missing := [name for name in spec.names if name not in found]:
        raise SettingsError(f"{spec.label} has {', '.join(spec.names)}, but {', '.join(missing)} is missing. {remedy}")
    return [found[name] for name in spec.names], unused
