"""Runs the modeller's script up to where it starts its engine.

The gateway is then served from inside that call, so files that the script has open stay open. When the run is over the
call raises, so the script's `finally` blocks run, and nothing else of it does.
"""

import contextlib
import importlib.util
import os
import pathlib
import pkgutil
import random
import re
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from . import _interception, _loading, _random_streams
from ._drivers import Driver
from ._errors import ModelError
from ._folders import use_folders
from ._overrides import Overrides
from ._seeding import Streams
from ._stepper import Experiment, engine_of, tree_of

#: Serves the gateway, with an engine's model or with what builds another kind, and with notes on the script.
Serve = Callable[[Experiment | Callable[[str], Driver], list[str], Streams | None], None]


class _Finished(BaseException):
    pass


def run(
    entry: dict[str, Any], seed: int, overrides: Overrides, serve: Serve, *, is_main: bool, is_seeded: bool
) -> None:
    """Only the main domain shows what the script prints before the run, and opens its loggers' files."""
    source, name = entry["target"], entry.get("name")
    is_served = False

    def start(subject: Experiment | Callable[[str], Driver], notes: list[str]) -> NoReturn:
        nonlocal is_served
        if not is_served:
            if name and isinstance(subject, Experiment) and subject.simulator is not None:
                subject = _named_instead(subject, source, name, entry["arguments"], overrides)
            if isinstance(subject, Experiment):
                subject.writes_logs = is_main
                subject.is_classic |= entry["classic"]
            is_served = True
            loading.close()
            serve(subject, notes, streams)
        raise _Finished

    _random_streams.seed_by_default(random, seed)
    _interception.intercept(start, seed, writes_logs=is_main)
    streams = Streams(str(seed)) if is_seeded else None
    # A model that ends its simulation like this would take the adapter with it.
    vars(os)["_exit"] = _exit_unless_forked(os.getpid(), os._exit)
    use_folders(entry["folders"][1:] if source.endswith(".py") else entry["folders"])
    sys.argv = [source, *entry["arguments"]]
    if name and source.endswith(".py"):
        source = _as_module(source) or source
    with contextlib.ExitStack() as loading:
        overrides.start(loading)
        if not is_main:
            loading.enter_context(_without_output())
        try:
            start(_load(source, name, entry["arguments"], overrides), [])
        except BaseException:
            if not is_served:
                raise


def _load(
    source: str, name: str | None, arguments: list[str], overrides: Overrides
) -> Experiment | Callable[[str], Driver]:
    """Returns only if no engine is started."""
    if source.endswith(".json"):
        return Experiment(tree_of(_from_json(source)))
    if not source.endswith(".py"):
        importlib.import_module(source)
    else:
        with _successful_exit():
            _execute(source, _module_name(source, name))
    if name is None:
        raise ModelError(_never_started(source))
    return _subject(f"{_module_name(source, name)}:{name}", arguments, overrides)


def _as_module(path: str) -> str | None:
    """A file with relative imports works only as a part of its package."""
    file = pathlib.Path(path).resolve()
    if not file.is_file() or not re.search(rb"(?m)^\s*from\s+\.", file.read_bytes()):
        return None
    root = next(folder for folder in file.parents[1:] if not (folder / "__init__.py").exists())
    use_folders([str(root)])
    return ".".join(file.relative_to(root).with_suffix("").parts)


def _module_name(source: str, name: str | None) -> str:
    """A file that a model is named in is imported, so that what it does only as a script is left undone."""
    if not source.endswith(".py"):
        return source
    return os.path.basename(source).removesuffix(".py").replace(".", "_") if name else "__main__"


def _execute(path: str, module_name: str) -> None:
    try:
        with open(path, "rb") as file:
            code = compile(file.read(), os.path.abspath(path), "exec", dont_inherit=True)
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}") from None
    folder = os.path.dirname(os.path.realpath(path))
    use_folders([folder])
    # As under plain Python, the script's neighbours win over the standard modules that the adapter has loaded.
    for neighbour in {it.name for it in pkgutil.iter_modules([folder])} - {"devsgate"}:
        if getattr(getattr(sys.modules.get(neighbour), "__spec__", None), "has_location", False):
            del sys.modules[neighbour]
    module = sys.modules[module_name] = types.ModuleType(module_name)
    module.__file__ = code.co_filename
    if module_name == "__main__":
        # As under `python -m`, if it has relative imports.
        module.__package__ = (_as_module(path) or "").rpartition(".")[0] or None
    else:
        module.__spec__ = importlib.util.spec_from_file_location(module_name, os.path.realpath(path))
    exec(code, vars(module))  # noqa: S102


def _subject(reference: str, arguments: list[str], overrides: Overrides) -> Experiment | Callable[[str], Driver]:
    model = _loading.resolve(reference)
    if isinstance(model, type) or not engine_of(type(model)):
        if unnamed := [it for it in arguments if "=" not in it]:
            raise ModelError(f"`{unnamed[0]}` is not of the form PARAMETER=VALUE")
        blueprint = _loading.blueprint("python", reference)
        try:
            given = blueprint.arguments(dict(it.split("=", 1) for it in arguments) | overrides.arguments())
        except ModelError as error:
            raise ModelError(f"{error}; give each last, as in `-- PARAMETER=VALUE`") from None
        driver = blueprint.build(reference.rpartition(":")[2], given)
        experiment: Experiment | None = getattr(driver, "experiment", None)
        return experiment or (lambda name: blueprint.build(name, given))
    return Experiment(tree_of(model))


def _named_instead(started: Experiment, source: str, name: str, arguments: list[str], overrides: Overrides) -> Any:
    """An engine was started on import. Its settings hold if the named model or function is the one involved."""
    module = _module_name(source, name)
    named = getattr(sys.modules.get(module), name.partition(".")[0], None)
    model = started.tree.top.model
    if named is model or isinstance(named, types.FunctionType) and _is_running(named):
        return started
    if type(model) is named and not arguments:
        return started
    subject = _subject(f"{module}:{name}", arguments, overrides)
    if isinstance(subject, Experiment):
        subject.is_classic = started.is_classic
    return subject


def _is_running(function: types.FunctionType) -> bool:
    return any(frame.f_code is function.__code__ for frame, _ in traceback.walk_stack(None))


def _never_started(source: str) -> str:
    defined = vars(sys.modules["__main__"])
    built = [name for name, it in defined.items() if engine_of(type(it)) and not getattr(it, "parent", None)]
    classes = {name: it for name, it in defined.items() if isinstance(it, type) and it.__module__ == "__main__"}
    names = built or [name for name, kind in classes.items() if engine_of(kind)]
    example = f"{source}:{names[-1] if names else 'NAME'}"
    return (
        f"it ended without starting xdevs, PythonPDEVS or pyjevsim; to run a model that it defines, write `{example}`"
    )


def _from_json(path: str) -> Any:
    from xdevs.factory import Components

    try:
        return Components.from_json(path)
    except Exception as error:  # noqa: BLE001 - xdevs raises plain Exception
        raise ModelError(f"xdevs can't read it as a model: {type(error).__name__}: {error}") from None


def _exit_unless_forked(process: int, original: Callable[[int], NoReturn]) -> Callable[[int], NoReturn]:
    return lambda status: sys.exit(status) if os.getpid() == process else original(status)


@contextlib.contextmanager
def _successful_exit() -> Iterator[None]:
    try:
        yield
    except SystemExit as request:
        if request.code:
            raise ModelError(f"it exits with `{request.code}`; its own arguments go last, after `--`") from None


@contextlib.contextmanager
def _without_output() -> Iterator[None]:
    with open(os.devnull, "wb") as nothing:
        os.dup2(nothing.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(2, 1)
