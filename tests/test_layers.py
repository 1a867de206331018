"""The rules of docs/architecture.md: imports run one way, and a subpackage has one door."""

import ast

from instances import ROOT

LAYERS = [
    *(
        "species",
        "stand",
        "_stem_map",
        "growth",
        "fvs",
        "synthetic",
        "io",
        "schedule",
        "valuation",
        "model",
        "_kernel",
    ),
    *(
        "engines",
        "_projection",
        "_outcomes",
        "_notes",
        "rules",
        "problem",
        "plots",
        "suites",
    ),
    *("heuristics", "planning", "adapters", "tuning", "report", "cli"),
]
# Any layer may use these.
FOUNDATION = [
    "_arrays",
    "_bypass",
    "_code_digest",
    "_errors",
    "_files",
    "_folder",
    "_grid",
    "_loading",
    "_units",
]
SOURCES = {
    ("thinfaust", *path.relative_to(base).with_suffix("").parts): path
    for base, folder in ((ROOT / "thinfaust", "."), (ROOT, "adapters"), (ROOT, "tuning"))
    for path in (base / folder).rglob("*.py")
}
PACKAGES = {name[:-1] for name in SOURCES}


def imported_by(module):
    for node in ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("thinfaust"):
            source = tuple(node.module.split("."))
            for name in (alias.name for alias in node.names):
                yield (*source, name) if (*source, name) in SOURCES else source


def test_imports_run_one_way():
    rank = dict.fromkeys(FOUNDATION, 0) | {layer: 1 + place for place, layer in enumerate(LAYERS)}
    upwards = [
        (module, source)
        for module in SOURCES
        for source in imported_by(module)
        if module[1] not in ("__init__", "__main__") and source[1:]
        if rank[source[1]] > rank[module[1]]
    ]
    assert len(SOURCES) > 80
    assert upwards == []


def test_a_subpackage_is_entered_by_its_door():
    trespasses = [
        (module, source)
        for module in SOURCES
        for source in imported_by(module)
        if source not in PACKAGES and module[: len(source) - 1] != source[:-1]
        if not module[1] == source[1] == "_kernel"  # its parts are compiled against each other
    ]
    assert trespasses == []
