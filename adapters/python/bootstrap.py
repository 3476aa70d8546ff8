"""Runs the copy of the package that the gateway carries. Its sources come as the first line of standard input."""

import sys

# With -c, the current folder comes first, and a model's file could hide a module that the adapter needs.
sys.path[:] = [folder for folder in sys.path if folder]

if sys.version_info < (3, 10):  # noqa: UP036
    sys.exit("devsgate needs Python 3.10 or later, and this is " + sys.version.split()[0])


def main() -> None:
    import importlib.machinery
    import json
    import types

    sources = json.loads(sys.stdin.buffer.readline())

    class Importer:
        def find_spec(self, name: str, path: object, target: object = None) -> "importlib.machinery.ModuleSpec | None":
            if name not in sources:
                return None
            return importlib.machinery.ModuleSpec(name, self, is_package=name == "devsgate")  # type: ignore[arg-type]

        def create_module(self, spec: object) -> None:
            return None

        def exec_module(self, module: types.ModuleType) -> None:
            exec(compile(sources[module.__name__], "<" + module.__name__ + ">", "exec"), vars(module))  # noqa: S102

    sys.meta_path.insert(0, Importer())
    importlib.import_module("devsgate._server").main()


main()
