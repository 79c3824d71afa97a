"""What `make lint` checks beside import-linter's layers: circles, loose modules and docstrings."""

import ast
import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp

ROOT = Path(__file__).resolve().parents[1]
MOST_LOOSE_MODULES = 6
LEAST_DOCUMENTED = 0.9
FILLERS = {"a", "an", "and", "for", "in", "is", "it", "of", "one", "return", "the", "to"}


def circle(imports: dict[str, set[str]]) -> list[str]:
    """Return modules that import each other in a ring, or nothing if there is no such ring."""
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def undocumented(source: str) -> tuple[list[str], int]:
    """Return the public functions and classes whose docstring adds nothing, and how many there are.

    A docstring adds something if it has two words that are neither fillers nor in the name.
    """
    lacking, count = [], 0
    for node in ast.parse(source).body:
        is_definition = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)
        if is_definition and not node.name.startswith("_"):
            count += 1
            in_name = {word.lower() for word in re.findall("[A-Z]?[a-z0-9]+", node.name)}
            words = set(re.findall(r"\w+", (ast.get_docstring(node) or "").lower()))
            if len(words - in_name - FILLERS) < 2:
                lacking.append(node.name)
    return lacking, count


def faults() -> Iterator[str]:
    """Yield a sentence for each rule that the source breaks."""
    # grimp counts every import, also one inside a function or under TYPE_CHECKING.
    graph = grimp.build_graph("pumptwin", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    if ring := circle(imports):
        yield f"These import each other: {' -> '.join(ring)}."

    for folder in ("twin", "optimizer", "app"):
        loose = [file.stem for file in (ROOT / folder).glob("*.py") if file.stem != "__init__"]
        if len(loose) > MOST_LOOSE_MODULES:
            yield f"{folder}/ has {len(loose)} loose modules. Move one into a folder."

    lacking, public = [], 0
    for package in sorted(ROOT.glob("*/__init__.py")):
        for file in sorted(package.parent.rglob("*.py")):
            source, path = file.read_text(encoding="utf-8"), file.relative_to(ROOT).as_posix()
            if not ast.get_docstring(ast.parse(source)):
                yield f"{path} does not say what it is for."
            names, count = undocumented(source)
            lacking += [f"{path}: {name}" for name in names]
            public += count
    share = 1 - len(lacking) / public
    print(f"{len(imports)} modules. Of {public} public names, {share:.1%} have a docstring.")
    if share < LEAST_DOCUMENTED:
        yield "\n  ".join(["Too many names have no docstring that says more:", *lacking])


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
