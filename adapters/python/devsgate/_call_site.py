"""Notices a script that would start its engine again, since only its first start is taken over."""

import ast
import inspect
import itertools
import linecache
import math
import os
import re
from collections.abc import Iterator
from types import FrameType

_LOOPS = (ast.For, ast.While, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_ENDLESS = re.compile(r"True|1|not [\w.]+\.is_terminated\(\)")
_SCOPES = (ast.FunctionDef, ast.Lambda, ast.Module)


def count_calls(notes: list[str], *, is_stepping: bool) -> float:
    """How many calls the run stands for: with `is_stepping`, all that a plain loop makes. Notes any other."""
    count = 1.0
    for depth, frame in enumerate(_callers()):
        path = _path_to_call(frame)
        if not path:
            continue
        where = f"{os.path.basename(frame.f_code.co_filename)}:{frame.f_lineno}"
        loops = [node for node in path if isinstance(node, _LOOPS)]
        if is_stepping and depth == 0 and loops and (iterations := _iterations(loops[0], path[0], frame)):
            count, loop = iterations, loops.pop(0)
            if isinstance(loop, (ast.For, ast.While)) and len(loop.body) > 1:
                notes.append(f"the run covers every step of the loop at {where}, without the rest of the loop's body")
        if loops or _is_called_later(path):
            notes.append(
                f"the script would start its engine again after {where}, and only its first start is run; "
                "nothing that it does later takes effect, and `--until` sets another end"
            )
            break
    return count


def _callers() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    while frame:
        if frame.f_globals.get("__package__") != __package__:
            yield frame
        frame = frame.f_back


def _path_to_call(frame: FrameType) -> list[ast.AST]:
    """The call that a frame is making, and what encloses it up to its function."""
    try:
        tree = ast.parse("".join(linecache.getlines(frame.f_code.co_filename)))
    except (SyntaxError, ValueError):
        return []
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    calls = (it for it in parents if isinstance(it, ast.Call) and it.lineno <= frame.f_lineno <= (it.end_lineno or 0))
    path: list[ast.AST] = [*itertools.islice(calls, 1)]
    while path and not isinstance(path[-1], _SCOPES):
        path.append(parents[path[-1]])
    return path


def _callee(call: ast.AST) -> str:
    function = getattr(call, "func", None)
    return getattr(function, "attr", getattr(function, "id", "")).partition("_")[0]


def _is_called_later(path: list[ast.AST]) -> bool:
    name = ast.unparse(getattr(path[0], "func", path[0]))
    for inner, outer in itertools.pairwise(path):
        for block in (it for _, it in ast.iter_fields(outer) if isinstance(it, list) and inner in it):
            later = (node for statement in block[block.index(inner) + 1 :] for node in ast.walk(statement))
            for call in (it for it in later if isinstance(it, ast.Call)):
                if ast.unparse(call.func) == name or _callee(call) == _callee(path[0]) == "simulate":
                    return True
    return False


def _iterations(loop: ast.AST, call: ast.AST, frame: FrameType) -> float | None:
    """Of a loop round a call that is the same every time: over a `range`, for ever, or until a model ends the run."""
    if not isinstance(loop, (ast.For, ast.While)) or all(getattr(it, "value", None) is not call for it in loop.body):
        return None
    nodes = list(ast.walk(loop))
    assigned = {it.id for it in nodes if isinstance(it, ast.Name) and isinstance(it.ctx, ast.Store)}
    if any(isinstance(it, ast.Name) and it.id in assigned for it in ast.walk(call)):
        return None
    if isinstance(loop, ast.While):
        has_exit = any(isinstance(it, (ast.Break, ast.Return)) for it in nodes)
        return math.inf if _ENDLESS.fullmatch(ast.unparse(loop.test)) and not has_exit else None
    if not isinstance(loop.iter, ast.Call) or _callee(loop.iter) != "range":
        return None
    if any(isinstance(it, ast.Call) for argument in loop.iter.args for it in ast.walk(argument)):
        return None
    return len(eval(ast.unparse(loop.iter), frame.f_globals, frame.f_locals))
