"""Fails if a Python import or a C++ include points at a later layer. `make lint` runs it."""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# Each row may use itself and the rows before it. docs/architecture.md says what they hold.
PYTHON_ROWS = [
    "_core _errors _pickling _swallowed",
    "_data _calls",
    "_model",
    "_storage _parallel _tracing",
    "_solvers",
    "_command _map_labels plot dask _released __init__ __main__",
]
CPP_ROWS = [
    "support",
    "distributions constraints",
    "objectives",
    "model",
    "presolve",
    "estimation",
    "greedy bounds",
    "search",
    "verify",
    "solver",
    "adaptive questions slates",
    "smsm.hpp",
]

# Public headers keep their released paths, so these belong to a folder that is not their own.
HEADER_FOLDERS = {
    "problem.hpp": "model",
    "algorithms/results.hpp": "support",
    "algorithms/evaluate.hpp": "estimation",
    "algorithms/continuous.hpp": "greedy",
    "algorithms/check.hpp": "verify",
    "algorithms/solve.hpp": "solver",
    "algorithms/questions.hpp": "questions",
    "algorithms/adaptive.hpp": "adaptive",
    "algorithms/rerank.hpp": "slates",
}

Use = tuple[Path, int, str, str]  # A file, a line, its layer, and the layer that the line uses.


def python_uses(root: Path) -> Iterator[Use]:
    package = root / "python/smsm"
    for file in sorted(package.rglob("*.py")):
        parts = file.relative_to(package.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_bytes())):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            for path in imported_paths(node, parts):
                if path[0] == "smsm":
                    is_module = len(path) > 1 and any(package.glob(f"{path[1]}.py*"))
                    is_folder = len(path) > 1 and (package / path[1]).is_dir()
                    used = path[1] if is_module or is_folder else "__init__"
                    yield file, node.lineno, parts[1], used


def imported_paths(node: ast.Import | ast.ImportFrom, module: tuple[str, ...]) -> list[list[str]]:
    start = []
    if isinstance(node, ast.ImportFrom):
        start = [*module[: -node.level], *filter(None, (node.module or "").split("."))]
    return [start + alias.name.split(".") for alias in node.names]


def cpp_uses(root: Path) -> Iterator[Use]:
    public, private = root / "cpp/include/smsm", root / "cpp/src"

    def layer(file: Path) -> str:
        path = file.relative_to(public if file.is_relative_to(public) else private)
        return HEADER_FOLDERS.get(path.as_posix(), path.parts[0])

    for file in sorted([*public.rglob("*.hpp"), *private.rglob("*.[ch]pp")]):
        for line, text in enumerate(file.read_text(encoding="utf-8").splitlines(), 1):
            if include := re.match(r'\s*#\s*include\s*["<](.+?)[">]', text):
                places = (folder / include[1] for folder in (file.parent, public.parent, private))
                if found := next(filter(Path.is_file, places), None):
                    yield file, line, layer(file), layer(found.resolve())


def faults(uses: Iterator[Use], rows: list[str]) -> Iterator[str]:
    rank = {layer: position for position, row in enumerate(rows) for layer in row.split()}
    for file, line, user, used in uses:
        if unknown := {user, used} - rank.keys():
            yield f"{file}:{line}: {min(unknown)} is in no row of {Path(__file__).name}"
        elif rank[used] > rank[user]:
            yield f"{file}:{line}: {user} may not use {used}, which is a later layer"


if __name__ == "__main__":
    project = Path(__file__).resolve().parents[1]
    found = [*faults(python_uses(project), PYTHON_ROWS), *faults(cpp_uses(project), CPP_ROWS)]
    sys.exit("\n".join(dict.fromkeys(found)) or 0)
