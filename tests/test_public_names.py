"""A service is reached through its package's public names only."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SERVICES = {f"services.{path.parent.name}" for path in ROOT.glob("services/*/__init__.py")}


def private_imports(source, own_package):
    """What `source` imports from another service that is not in that service's `__all__`."""
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for name in (prefix + alias.name for alias in node.names):
            service = ".".join(name.split(".")[:2])
            if service in SERVICES - {own_package, name}:
                public = getattr(import_module(service), "__all__", ())
                if name.removeprefix(f"{service}.") not in public:
                    yield name


def test_no_module_reaches_into_another_service():
    found = [
        f"{path.relative_to(ROOT)} imports {name}"
        for package in ("app", "services", "benchmarks", "migrations")
        for path in (ROOT / package).rglob("*.py")
        for name in private_imports(path.read_text(), ".".join(path.relative_to(ROOT).parts[:2]))
    ]
    assert found == []


@pytest.mark.parametrize(
    "line",
    [
        "from services.market.area import Area",
        "from services.market import area",
        "import services.market.area",
    ],
)
def test_a_private_import_is_caught_outside_its_service_only(line):
    assert list(private_imports(line, "services.bidding"))
    assert not list(private_imports(line, "services.market"))
