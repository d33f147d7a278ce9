"""Imports run one way, between the three folders and between any two files."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = "shared", "workers", "portfolio"


def imports():
    """For each module ours that it imports, for types alone or inside a function too."""
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    graph = {}
    for module, path in modules.items():
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        names = [n.module + end for n in nodes for end in ("", *(f".{a.name}" for a in n.names))]
        graph[module] = {name.partition("maxfolio.")[2] for name in names} & modules.keys()
        graph[module].discard(module)  # a kernel may take its own types from its declarations
    return graph


def test_no_files_import_each_other():
    graph = imports()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 100


def test_no_folder_imports_from_one_above_it():
    def floor(module):
        return FOLDERS.index(module.partition(".")[0])

    assert not [(a, b) for a, others in imports().items() for b in others if floor(b) > floor(a)]
