"""The wheel, built from just what the Dockerfile copies, and used outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from importlib.metadata import version

import pytest

from tests.conftest import unavailable
from tests.installation import CURTAIL, ROOT, environment

FOLDERS = ("core", "docs", "migrations", "service", "workers")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    if int(version("setuptools").partition(".")[0]) < 77:
        unavailable("building the wheel needs setuptools 77 or later: make test installs it")
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    ignored = {ROOT / line for line in (ROOT / ".dockerignore").read_text().split()}

    def ignore(folder, names):
        return [name for name in names if ROOT / folder / name in ignored]

    for line in re.findall(r"^COPY (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE):
        *names, target = line.split()
        for name in names:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, source / target, ignore=ignore)
            else:
                shutil.copy(ROOT / name, source / target)
    build = [sys.executable, "-c", "from setuptools.build_meta import *; build_wheel('dist')"]
    built = subprocess.run(build, cwd=source, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    assert "Warning" not in built.stdout + built.stderr
    [wheel] = (source / "dist").glob("curtail_lab-*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    return site


def files(folder):
    for parent, folders, names in os.walk(folder):  # which follows no link
        folders[:] = [name for name in folders if name != "__pycache__"]
        yield from (os.path.relpath(f"{parent}/{name}", folder) for name in names if name[0] != ".")


def test_the_wheel_holds_every_file_of_the_source_under_one_name(installed):
    """If a new kind of file is missing, add it to package-data in pyproject.toml."""
    expected = {name for name in files(ROOT / "curtail") if name not in FOLDERS}
    expected |= {f"{folder}/{name}" for folder in FOLDERS for name in files(ROOT / folder)}
    assert set(files(installed / "curtail")) == expected
    assert [each.name for each in installed.iterdir() if each.suffix != ".dist-info"] == ["curtail"]


def test_a_clone_with_no_symbolic_links_imports_from_its_root(tmp_path):
    """There git writes each link as a file that holds its target."""
    for folder in ("curtail", *FOLDERS):
        shutil.copytree(ROOT / folder, tmp_path / folder, symlinks=True)
    for folder in FOLDERS:
        (tmp_path / "curtail" / folder).unlink()
        (tmp_path / "curtail" / folder).write_text(f"../{folder}")
    code = "import curtail.service.settings as it; print(it.__file__)"
    # With no site, no installed copy can stand in for the clone.
    env = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    found = subprocess.check_output([sys.executable, "-S", "-c", code], cwd=tmp_path, env=env)
    assert found.decode().strip() == str(tmp_path / "service" / "settings.py")


def test_the_installed_demo_passes_on_the_real_data_and_ignores_the_users_settings(
    installed, tmp_path
):
    mine = {"database_url": f"sqlite:///{tmp_path}/mine.db", "broker_url": "nonsense"}
    # An old Windows console, or a pipe on one, cannot show every character.
    env = environment(**mine) | {"PYTHONPATH": str(installed), "PYTHONIOENCODING": "cp1252"}
    ran = subprocess.run(
        [*CURTAIL, "demo"], cwd=tmp_path, env=env, capture_output=True, timeout=300
    )
    assert (ran.returncode, ran.stderr) == (0, b"")
    output = ran.stdout.decode("cp1252")
    assert output.count("Webhook decision.stop, signature verified") == 3
    assert re.search(r"Bruceton test +pass after \d+ trials of 50", output)
    assert output.rstrip().endswith("pass on day 100 of 326: 226 days saved (69%)")
    assert not list(tmp_path.iterdir())
