"""The wheel holds what an installed Skyweave needs and nothing else, and works on its own."""

import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import PurePosixPath

import pytest

from tests.support.data import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
DATA = {
    "skyweave/examples": {".json"},
    "skyweave/schemas": {".json"},
    "skyweave/viewer/web": {".css", ".html", ".js"},
}
# Run with -I -S, so that no editable install can lead back to the checkout.
INSTALLED = """
import importlib.metadata, sys
site, libraries, *sys.argv[1:] = sys.argv[1:]
sys.path += [site, *libraries.split("|")]
[script] = next(importlib.metadata.distributions(path=[site])).entry_points
main = script.load()
assert sys.modules["skyweave"].__file__.startswith(site)
main()
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source archive, as `python -m build` does, with the backend at hand."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-d", folder, "-t"]
    subprocess.run([*build, "sdist"], cwd=ROOT, check=True)
    [archive] = folder.glob("*.tar.gz")
    shutil.unpack_archive(archive, folder, filter="data")
    subprocess.run([*build, "wheel"], cwd=folder / archive.name.removesuffix(".tar.gz"), check=True)
    [built] = folder.glob("*.whl")
    with zipfile.ZipFile(built) as opened:
        yield opened


def belongs(path):
    kinds = (kinds for folder, kinds in DATA.items() if path.is_relative_to(folder))
    return path.suffix in {".py", *next(kinds, ())} or path.name == "py.typed"


def test_it_holds_the_code_examples_schemas_and_viewer_and_nothing_stray(wheel):
    found = (path for package in PACKAGES for path in (ROOT / package).rglob("*"))
    wanted = {name for path in found if belongs(name := PurePosixPath(path.relative_to(ROOT)))}
    assert all(any(path.is_relative_to(folder) for path in wanted) for folder in DATA)
    about = f"skyweave-{PROJECT['project']['version']}.dist-info"
    records = ("METADATA", "RECORD", "WHEEL", "entry_points.txt", "licenses/LICENSE")
    wanted |= {PurePosixPath(about, name) for name in records}
    assert set(map(PurePosixPath, wheel.namelist())) == wanted


def test_it_plans_and_draws_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(site := tmp_path / "site")
    libraries = "|".join(entry for entry in sys.path if entry.endswith("-packages"))

    def skyweave(*arguments):
        command = [sys.executable, "-I", "-S", "-c", INSTALLED, site, libraries, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert skyweave("--version") == f"skyweave {PROJECT['project']['version']}\n"
    assert "32 of 32 flights planned" in skyweave("demo")
    assert "No rule is broken" in skyweave("verify", "london-32.plan.json")
    assert "<canvas" in (tmp_path / "london-32.plan.html").read_text(encoding="utf-8")


def test_no_shipped_module_imports_the_tests_or_the_benchmarks(wheel):
    for name in filter(lambda name: name.endswith(".py"), wheel.namelist()):
        assert not re.search(rb"^\s*(from|import) (tests|benchmarks)\b", wheel.read(name), re.M), (
            name
        )
