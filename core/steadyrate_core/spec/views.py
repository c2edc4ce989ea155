"""What other code asks of a spec. These are no methods, since all of `Spec` is public."""

from collections.abc import Iterator
from typing import Any

from steadyrate_core.spec.declaration import Setting
from steadyrate_core.spec.options import OPTIONS, Spec, fields_for


def names_factors(spec: Spec) -> bool:
    return spec.by is not None or isinstance(spec.hierarchical, tuple)


def shared_options(spec: Spec, method: str) -> dict[str, Any]:
    """Those of its options that another method takes too."""
    taken = fields_for(method) & fields_for(spec.method) - {"method"}
    return {name: value for name, value in spec.to_dict().items() if name in taken}


def settings_of(spec: Spec) -> Iterator[Setting]:
    """Each single value that applies."""
    taken = fields_for(spec.method)
    for name, value in spec.to_dict().items():
        if name in taken:
            yield from OPTIONS[name].settings(name, value)


def distinctions(spec: Spec) -> list[Setting]:
    """The settings that tell it from others of its method."""
    usual = {each.path: each.value for each in settings_of(Spec(method=spec.method))}
    return [
        each
        for each in settings_of(spec)
        if each.value != usual.get(each.path) or OPTIONS[each.path.partition(".")[0]].headline
    ]
