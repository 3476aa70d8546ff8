"""The adapter protocol for a script's model, with three calls of its own: `outline`, `split` and `reference_run`."""

import hashlib
import math
import os
import sys
from collections.abc import Callable
from typing import Any

from . import _pypdevs_tracers, _script, _split, _split_warnings
from ._drivers import Driver
from ._engine_driver import EngineDriver
from ._errors import ModelError
from ._overrides import Overrides
from ._part_driver import PartDriver
from ._random_streams import Generators
from ._reference_run import run_in_engine
from ._seeding import Streams
from ._server import Frame, Server, to_json
from ._split import Link, Part, Split
from ._stepper import Experiment, Termination, tree_of
from ._tree import Component, inside

_LOGS_OF_MAIN = "the files of the engine's loggers have only the main domain's models; `--trace all` has every model"
_PARAMETERS = ("component", "digest", "end", "part", "placement", "seed", "set")


def serve_script(first_request: Frame, serve: Callable[[Server], None]) -> None:
    entry, given = first_request["entry"], first_request.get("parameters", {})
    seed = str(given.get("seed", first_request.get("seed", int.from_bytes(os.urandom(4), "big"))))
    if not seed.isdecimal() or int(seed) >= 2**32:
        raise ModelError("the parameter `seed` must be a whole number below 2**32")
    # The main domain asks for the outline first. A structure that has the script as a class gives no `digest`.
    is_main = first_request["call"] in ("outline", "create") and not {"digest", "trial"} & given.keys()
    sys.stdout = open(1, "w", buffering=1, errors="backslashreplace", closefd=False)  # noqa: SIM115
    overrides = Overrides(given.get("set"))

    def serve_loaded(*loaded: Any) -> None:
        serve(ScriptServer(entry, overrides, *loaded))

    _script.run(entry, int(seed), overrides, serve_loaded, is_main=is_main, is_seeded="seed" in first_request)


class _OneStream(Generators):
    """A script's models share the process's random generators, as they do in their engine, unless `Streams` parts them."""

    def seeded(self, model: int, seed: int) -> Generators:
        return self

    def before_setup(self, model: int) -> None:
        pass

    def after_setup(self, model: int) -> None:
        pass


class ScriptServer(Server):
    def __init__(
        self,
        entry: Frame,
        overrides: Overrides,
        subject: Experiment | Callable[[str], Driver],
        notes: list[str],
        streams: Streams | None,
    ) -> None:
        super().__init__()
        self._overrides, self._streams = overrides, streams
        self._subject, self._notes, self._entry = subject, notes, entry
        self._splits: dict[tuple[str, bool], Split] = {}
        self._monitors: dict[tuple[Split, int], _split_warnings.Monitor] = {}
        self._running: set[Component] = set()
        self._generators = _OneStream()
        self._setup_calls |= {"outline": self._outline, "split": self._split, "reference_run": self._reference_run}
        if isinstance(subject, Experiment):
            if subject.is_classic and subject.tree.engine != "pypdevs":
                raise ModelError("only a model of PythonPDEVS can be Classic DEVS")
            self._models_outlined = [self._outline_of(subject, it) for it in subject.tree.components]
            identity = to_json([self._models_outlined, entry["arguments"]])
            self._digest = hashlib.sha256(identity.encode()).hexdigest()[:16]

    @property
    def _experiment(self) -> Experiment:
        if not isinstance(self._subject, Experiment):
            raise ModelError("it is not a model of xdevs, PythonPDEVS or pyjevsim")
        return self._subject

    def _outline_of(self, experiment: Experiment, component: Component) -> Frame:
        couplings = experiment.tree.couplings(component) if component.children is not None else ()
        return {
            "name": component.path,
            "class": type(component.model).__name__,
            "number": self._overrides.number_of(component.model),
            "inputs": list(map(str, component.inputs)),
            "outputs": list(map(str, component.outputs)),
            "components": None if component.children is None else [it.index for it in component.children],
            "links": [
                (source.index, str(port), target.index, str(name)) for (source, port), (target, name) in couplings
            ],
        }

    def _outline(self, request: Frame) -> Frame:
        if not isinstance(self._subject, Experiment):
            name = self._entry["name"]
            driver = self._subject(name)
            ports = {"inputs": list(driver.inputs or ()), "outputs": list(driver.outputs or ())}
            return {"script": {"models": [{"name": name, "class": name, **ports}], "took_arguments": True}}
        experiment, models = self._subject, self._models_outlined
        if experiment.is_classic:
            order = _split.priorities_of(experiment.tree).order
            selects = ([it.index for it in order(component)] for component in experiment.tree.components)
            models = [model | {"select": select} for model, select in zip(models, selects, strict=True)]
        last = experiment.termination.last
        outline = {
            "models": models,
            "has_engine": True,
            "took_arguments": self._overrides.has_given_arguments,
            "is_classic": experiment.is_classic,
            "until": last if last < math.inf else None,
            "notes": self._notes,
        }
        return {"script": outline}

    def _split(self, request: Frame) -> Frame:
        """Says which parts to create, and how to link them."""
        experiment, domains = self._experiment, request["domains"]
        parameters = {"digest": self._digest, "end": "script" if request["follows_script"] else "run"}
        warnings: list[str] = []
        hints: list[str] = []
        if len(set(domains)) <= 1:
            top = experiment.tree.top
            whole = Part(0, min(domains, default=0), [top], top.inputs, top.outputs)
            parts = [whole]
            links: list[Link] = [(None, port, whole, port) for port in top.inputs]
            links += ((whole, port, None, port) for port in top.outputs)
        else:
            parameters["placement"] = _split.pack(domains)
            split = self._split_by(parameters)
            parts, links = split.parts, split.links
            warnings += _split_warnings.before_run(split)
            hints += _split_warnings.shared_generators(split, seeded=False)
        listed = [
            {
                "first": part.members[0].path,
                "domain": part.domain,
                "inputs": list(part.inputs),
                "outputs": list(part.outputs),
            }
            for part in parts
        ]
        numbered = [
            (source and source.number, port, target and target.number, name) for source, port, target, name in links
        ]
        notes = [_LOGS_OF_MAIN] if any(domains) and _has_log_files(experiment) else []
        plan = {"parts": listed, "links": numbered, "parameters": parameters}
        return {"script": plan | {"warnings": warnings, "hints": hints, "notes": notes}}

    def _split_by(self, parameters: dict[str, str]) -> Split:
        experiment, follows_script = self._experiment, parameters.get("end") == "script"
        if follows_script and experiment.termination.condition:
            raise ModelError(
                "its termination condition looks at the whole model, which no domain has when it is split; "
                "give the end time with `--until`"
            )
        key = (parameters["placement"], follows_script and experiment.termination.rounds is not None)
        if key not in self._splits:
            domains = _split.unpack(key[0], len(experiment.tree.atomics()))
            self._splits[key] = Split(experiment, domains, counts_rounds=key[1])
        return self._splits[key]

    def _initialize(self, request: Frame) -> Frame:
        self._separate_streams()
        return super()._initialize(request)

    def _separate_streams(self) -> None:
        if self._streams and isinstance(self._subject, Experiment):
            # This reads the models' code, and so must come before that is wrapped.
            for split in self._splits.values():
                _split_warnings.reachable_by_domain(split)
            self._streams.follow_models_of(self._subject.tree)
            self._streams = None

    def _reference_run(self, request: Frame) -> Frame:
        self._separate_streams()
        experiment, until = self._experiment, request.get("until")
        # An event that rounds to the stop time is within the run.
        termination = (
            experiment.termination
            if request["follows_script"]
            else Termination(math.inf if until is None else until + 4e-10)
        )
        with open(os.devnull, "wb") as nothing:
            os.dup2(nothing.fileno(), 1)
        with open(request["file"], "w", encoding="utf-8") as file:
            return {"script": run_in_engine(experiment, termination, file, with_states=request["with_states"])}

    def _build(self, request: Frame) -> tuple[Driver, list[Frame]]:
        given, known = request.get("parameters", {}), [{"name": name} for name in _PARAMETERS]
        if not isinstance(self._subject, Experiment):
            return self._subject(request["name"]), known
        if given.get("digest", self._digest) != self._digest:
            raise ModelError("this domain's script, or its `arguments`, builds another model than the main domain's")
        if "component" in given:
            return self._component(given["component"]), known
        driver = (
            self._part(given)
            if "placement" in given
            else self._claimed(EngineDriver(self._subject), self._subject.tree.top)
        )
        driver.follows_script, driver.names_by_path = given.get("end", "script") == "script", "digest" in given
        return driver, known

    def _component(self, path: str) -> EngineDriver:
        """One component alone, for a structure that has the couplings itself."""
        experiment = self._experiment
        found = [it for it in experiment.tree.components if it.path == path]
        if not found:
            raise ModelError(f"the script's model has no component `{path:.80}`")
        return self._claimed(
            EngineDriver(Experiment(tree_of(found[0].model), is_classic=experiment.is_classic)), *found
        )

    def _part(self, given: dict[str, str]) -> EngineDriver:
        split = self._split_by(given)
        number = given.get("part", "")
        if not number.isdecimal() or int(number) >= len(split.parts):
            raise ModelError("the parameter `part` doesn't fit this model")
        part = split.parts[int(number)]
        if self._running and not split.experiment.is_classic:
            raise ModelError("two URIs of the placement lead to this one domain; give its models one URI, or none")
        monitor = self._monitors.setdefault((split, part.domain), _split_warnings.Monitor(split, part.domain))
        return self._claimed(PartDriver(split, part, monitor), *part.members)

    def _claimed(self, driver: EngineDriver, *components: Component) -> EngineDriver:
        for component in (it for outer in components for it in inside(outer)):
            if component in self._running:
                raise ModelError(f"the script builds `{component.path}` once, and it is already running")
            self._running.add(component)
        return driver

    def _transfer(self, driver: Driver, state: str | None) -> Frame:
        """A script goes on after its run, with the very objects that it built, so copies of those would not do."""
        return {}

    def _describe(self, request: Frame) -> Frame:
        return self._create(request | {"model": 0})


def _has_log_files(experiment: Experiment) -> bool:
    simulator: Any = experiment.simulator
    if simulator is None:
        return False
    return bool(vars(simulator).get("_transducers")) or _pypdevs_tracers.write_files(simulator)
