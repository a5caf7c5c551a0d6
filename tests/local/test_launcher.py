"""`bin/demo` and `chipin demo`, as processes."""

import os
import shutil
import signal
import socket
import stat
import subprocess
import sys
from functools import partial

import httpx
import psutil
import pytest

from tests.support.api import new_board
from tests.support.demo import Demo
from tests.support.outside import ROOT
from tests.support.running import eventually

pytestmark = [pytest.mark.xdist_group("launcher"), pytest.mark.slow]


def child_processes(demo):
    return psutil.Process(demo.process.pid).children(recursive=True)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:  # it ended between the two calls
        return False


def assert_all_gone(processes):
    assert len(processes) >= 6
    eventually(lambda: not any(map(is_alive, processes)))


def failed_launch_output(demo):
    demo.launch()
    output = demo.process.communicate(timeout=60)[0]
    assert demo.process.returncode == 1
    assert "Traceback" not in output
    return output


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folders of a copy of the source, and of the wheel that pip installed from it."""
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in ("apps", "chipin", "static", "templates", "requirements"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--quiet"]
    subprocess.run([*install, f"--target={site}", source], check=True, capture_output=True)
    return source, site


@pytest.fixture(scope="module")
def wheel_demo(installed, tmp_path_factory):
    """A factory of the wheel's demo, in a private folder outside the checkout.

    The tests share its data, since a first start takes the longest.
    """
    home, site = tmp_path_factory.mktemp("home"), installed[1]
    home.chmod(0o700)
    options = {"command": (site / "bin/chipin", "demo"), "env": {"PYTHONPATH": str(site)}}
    return partial(Demo, home / "data", cwd=home, **options)


def test_a_demo_keeps_its_data_guards_its_folder_and_leaves_nothing_running(wheel_demo, tmp_path):
    with wheel_demo() as first:
        board = first.api().post("/dream-boards", json=new_board()).json()["data"]
        assert "Another demo is using" in failed_launch_output(Demo(first.folder))
        assert f"Port {first.port} is in use" in failed_launch_output(
            Demo(tmp_path / "other", port=first.port)
        )
        assert stat.S_IMODE((first.folder / "demo.json").stat().st_mode) == 0o600
        processes = child_processes(first)
        first.process.send_signal(signal.SIGINT)
        assert first.process.wait(30) == 0
    assert_all_gone(processes)
    assert stat.S_IMODE(first.folder.parent.stat().st_mode) == 0o700
    assert ("its files are in /var/tmp/" in first.output) == (os.geteuid() == 0)

    with wheel_demo() as second:
        assert second.summary["keys"] == first.summary["keys"]
        assert second.api().get(f"/dream-boards/{board['id']}").status_code == 200
        processes = child_processes(second)
        next(p for p in processes if "beat" in p.cmdline()).kill()
        assert second.process.wait(30) == 1
    assert "The scheduler stopped with status -9" in second.output
    assert not (second.folder / "demo.json").exists()
    assert_all_gone(processes)


def test_a_server_that_the_environment_names_must_respond(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as unused:
        url = f"postgresql://someone:secret@127.0.0.1:{unused.getsockname()[1]}/chipin"

    output = failed_launch_output(Demo(tmp_path, env={"DATABASE_URL": url}))

    assert "The database that DATABASE_URL names failed" in output
    assert "secret" not in output


def test_the_installed_wheel_runs_the_demo_outside_the_checkout(installed, wheel_demo):
    source, site = installed
    wanted = {p.relative_to(source) for p in source.glob("apps/**/*.*")}
    assert wanted == {p.relative_to(site) for p in site.glob("apps/**/*.*") if p.suffix != ".pyc"}

    with wheel_demo() as demo:
        page = httpx.get(demo.url, trust_env=False).text
        stylesheet = page.split('rel="stylesheet" href="')[1].split('"')[0]
        assert "--protea" in httpx.get(demo.url + stylesheet, trust_env=False).text
        processes = child_processes(demo)
        demo.process.kill()  # even so, nothing may be left
    assert_all_gone(processes)
