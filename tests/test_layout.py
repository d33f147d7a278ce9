"""Imports run one way, between the three folders, between the methods, and between files."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = "shared", "workers", "portfolio"
METHODS = [
    "base",
    "encodings",
    "cdcl",
    "presolve",
    "program",
    "lp",
    "sat",
    "local",
    "cores",
    "lookahead",
    "certify",
    "lns",
    "lcg",
    "mip",
    "recovery",
    "runtime",
]
MOST_MODULES = 18


def source(path):
    """With the imports of its declarations, if it is a kernel that has some."""
    declarations = path.with_suffix(".pxd")
    lines = declarations.read_text().splitlines() if declarations.exists() else []
    cimports = [line.replace(" cimport ", " import ") for line in lines if line.startswith("from ")]
    return "\n".join([path.read_text(), *cimports])


def imports():
    """For each module ours that it imports, for types alone or inside a function too."""
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    graph = {}
    for module, path in modules.items():
        nodes = [n for n in ast.walk(ast.parse(source(path))) if isinstance(n, ast.ImportFrom)]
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


def test_no_method_imports_from_a_later_one():
    def place(module):
        return METHODS.index(module.split(".")[1])

    graph = imports()
    ours = [module for module in graph if module.startswith("workers.") and module.count(".") > 1]
    assert {module.split(".")[1] for module in ours} == set(METHODS)
    assert not [(a, b) for a in ours for b in graph[a] if b in ours and place(b) > place(a)]


def test_no_folder_is_a_heap():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    assert not {str(f) for f, n in Counter(p.parent for p in paths).items() if n > MOST_MODULES}


def test_only_the_acceptor_makes_a_status():
    """Any other file may compare with a status, or look something up by one."""
    makers = set()
    for path in (ROOT / "portfolio").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        tests = [node.comparators for node in nodes if isinstance(node, ast.Compare)]
        keys = [node.keys for node in nodes if isinstance(node, ast.Dict)]
        harmless = {node for some in tests + keys for node in some}
        members = (n for n in nodes if isinstance(n, ast.Attribute) and n not in harmless)
        if any(getattr(member.value, "id", None) == "Status" for member in members):
            makers.add(path.name)
    assert makers == {"acceptor.py"}
