"""The folders that hold the modeller's own modules."""

import difflib
import importlib.machinery
import importlib.util
import pkgutil
import sys

_folders: list[str] = []


def use_folders(folders: list[str]) -> None:
    _folders.extend(folder for folder in folders if folder not in _folders)
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]


def nearest_own(module: str) -> str | None:
    close = difflib.get_close_matches(module, [it.name for it in pkgutil.iter_modules(_folders)], 1)
    return close[0] if close else None


def why_hidden(module: str) -> str | None:
    """A module that is built in, or that the adapter has loaded, wins over the modeller's file of the same name."""
    name = module.partition(".")[0]
    own = importlib.machinery.PathFinder.find_spec(name, _folders)
    if own is None or own.origin is None or name == "__main__":
        return None
    used = importlib.util.find_spec(name)
    if used is None or used.origin == own.origin:
        return None
    whose = "Python's standard" if name in sys.stdlib_module_names else "another"
    return f"{own.origin} is hidden by {whose} module `{name}`, so rename it"
