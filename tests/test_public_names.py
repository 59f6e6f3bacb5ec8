"""A service is reached through its public names, and nothing uses the names kept for old programs."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

from services.market import AssetSettings

ROOT = Path(__file__).parents[1]
SERVICES = {f"services.{path.parent.name}" for path in ROOT.glob("services/*/__init__.py")}
COMPATIBILITY = [
    "services.pipeline",
    *(f"services.{path.parent.name}.compatibility" for path in ROOT.glob("services/*/compatibility.py")),
]


def imports(source):
    """Each import's module and name."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.rpartition(".")[::2] for alias in node.names)


def private_imports(source, own_service):
    """What `source` imports from another service that is not in the `__all__` of one of its packages."""
    for module, name in imports(source):
        if ".".join(module.split(".")[:2]) in SERVICES - {own_service}:
            found = import_module(module)
            if not hasattr(found, "__path__") or name not in getattr(found, "__all__", ()):
                yield f"{module}.{name}"


def sources(*packages):
    for package in packages:
        for path in (ROOT / package).rglob("*.py"):
            yield path.relative_to(ROOT), path.read_text()


def test_no_module_reaches_into_another_service():
    found = [
        f"{path} imports {name}"
        for path, source in sources("app", "services", "benchmarks", "migrations")
        for name in private_imports(source, ".".join(path.parts[:2]))
        if path.name != "declarations.py"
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


@pytest.mark.parametrize("module", COMPATIBILITY)
def test_released_names_can_be_imported_and_nothing_inside_does(module):
    package = module.removesuffix(".compatibility")
    released = {(package, name) for name in import_module(module).RELEASED_NAMES}
    assert all(getattr(import_module(package), name) is not None for _, name in released)
    inside = sources("app", "services", "benchmarks", "migrations", "tests")
    assert [path for path, source in inside if released & set(imports(source))] == []


def test_settings_still_complete_themselves():
    member = AssetSettings(kind="wind", area="DK1", capacity_mw=30)
    portfolio = AssetSettings(kind="portfolio", area="DK1", members=["a", "b"])
    assert portfolio.completed({"a": member, "b": member}).capacity_mw == 60
