"""Installs and runs the Node packages that some tests need."""

import shutil
import subprocess

from tests.support.demo import clean_env
from tests.support.outside import require_program


def install(package, folder):
    """Copy a package to a new folder, install what its lock file lists, and return the folder."""
    shutil.copytree(package, folder, ignore=shutil.ignore_patterns("node_modules", "dist"))
    run(folder, "npm", "ci", "--prefer-offline", "--no-audit", "--no-fund", "--ignore-scripts")
    return folder


def run(folder, name, *arguments, **variables):
    """Run `node` or `npm` with these further environment variables, and return what it printed."""
    env = clean_env(npm_config_update_notifier="false", **variables)
    command = [require_program(name), *arguments]
    result = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, timeout=180
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
