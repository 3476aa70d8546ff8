"""Models of one module that each have a process, and so each have a copy of the module's random generators."""

import functools
from typing import Any

from . import _loading, _random_streams
from ._errors import warn
from ._reachability import is_generator, reached_from


def separate_streams(name: str, same_module: list[list[str]], *, is_seeded_on_import: bool) -> None:
    """`same_module` has the name and the reference of the run's first few models that come from this one's module."""
    drawing: dict[int, tuple[Any, str, list[str]]] = {}
    shared = _random_streams.global_generators()
    reached_by = functools.cache(lambda reference: reached_from(_loading.resolve(reference)))
    for other, reference in same_module:
        reached = reached_by(reference)
        seeds_for_itself = any(label.endswith("seed") and callable(thing) for thing, label in reached)
        for thing, label in reached:
            is_global = any(thing is generator for generator in shared)
            if is_generator(thing) and (not is_global or (is_seeded_on_import and not seeds_for_itself)):
                drawing.setdefault(id(thing), (thing, label, []))[2].append(other)
    for generator, label, users in drawing.values():
        is_global = any(generator is it for it in shared)
        if len(users) > 1 and name != users[0] and is_global:
            _random_streams.separate(generator, name)
        elif len(users) > 1 and name == users[0]:
            effect = "each gets a stream of its own" if is_global else "a seeded one gives each the same numbers"
            warn(
                f"`{users[0]}` and `{users[1]}` draw from one random generator of their module (`{label}`). In one "
                f"program they would take turns at it, but apart {effect}. Give each model a generator of its own"
            )
