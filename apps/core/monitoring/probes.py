"""The checks behind /health/ready. Anyone can read what they return, so it quotes no error."""

import pkgutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing
from functools import cache
from importlib.util import find_spec
from typing import Any

import psycopg
from django.apps import apps
from django.contrib.staticfiles.finders import AppDirectoriesFinder, FileSystemFinder
from django.contrib.staticfiles.storage import staticfiles_storage
from django.db import connection
from django_redis import get_redis_connection
from redis import RedisError

REUSE_SECONDS = 0.5
ABANDON_SECONDS = 10


class Probe:
    """Runs a check on a thread of its own, so that no caller waits long for one that hangs.

    Callers share a run, so asking often costs no more than asking twice a second.
    """

    def __init__(self, check: Callable[[], str | None], subject: str) -> None:
        self._check, self._subject = check, subject
        self._lock = threading.Lock()
        self._run: Future[str | None] = Future()
        self._started_at = float("-inf")

    def start(self) -> None:
        with self._lock:
            age = time.monotonic() - self._started_at
            if age >= (REUSE_SECONDS if self._run.done() else ABANDON_SECONDS):
                self._run, self._started_at = Future(), time.monotonic()
                threading.Thread(target=self._perform, args=[self._run], daemon=True).start()

    def problem(self, timeout_seconds: float) -> str | None:
        """Return what is wrong, at most `timeout_seconds` after the run began."""
        with self._lock:
            run, give_up_at = self._run, self._started_at + timeout_seconds
        try:
            return run.result(give_up_at - time.monotonic())
        except TimeoutError:
            return f"{self._subject} does not answer."

    def _perform(self, run: Future[str | None]) -> None:
        try:
            run.set_result(self._check())
        except Exception as error:
            run.set_exception(error)


class DatabaseCheck:
    """Checks that the database has every migration of this code. It may have later ones too.

    It keeps a connection of its own, because a busy pool says nothing about the database.
    """

    def __init__(self) -> None:
        self._idle: list[psycopg.Connection[Any]] = []

    def __call__(self) -> str | None:
        try:
            applied = self._applied_migrations()
        except psycopg.errors.UndefinedTable:
            applied = set()
        except psycopg.Error as error:
            if "password" in str(error) or "does not exist" in str(error):
                return "PostgreSQL refuses the user, password or database in DATABASE_URL."
            return "PostgreSQL cannot be reached."
        if missing := _known_migrations() - applied:
            return f"The database lacks {len(missing)} of the migrations. Run chipin migrate."
        return None

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _applied_migrations(self) -> set[tuple[str, str]]:
        try:
            return self._query(self._idle.pop())
        except (IndexError, psycopg.OperationalError):  # none yet, or the server has restarted
            options = connection.get_connection_params()
            options |= {"connect_timeout": 2, "prepare_threshold": None, "autocommit": True}
            return self._query(psycopg.connect(**options))

    def _query(self, database: psycopg.Connection[Any]) -> set[tuple[str, str]]:
        try:
            applied = set(database.execute("SELECT app, name FROM django_migrations"))
        except psycopg.Error:
            database.close()
            raise
        if self._idle:  # an abandoned run has ended after all
            database.close()
        else:
            self._idle.append(database)
        return applied


def database_problem(timeout_seconds: float) -> str | None:
    """Check the database once. The pool would take 15 seconds to give up on it."""

    def check_once() -> str | None:
        with closing(DatabaseCheck()) as check:
            return check()

    probe = Probe(check_once, "PostgreSQL")
    probe.start()
    return probe.problem(timeout_seconds)


@cache
def _known_migrations() -> set[tuple[str, str]]:
    """List them by file name. Django's loader would import each, and keep it in memory."""
    return {
        (app.label, module.name)
        for app in apps.get_app_configs()
        if (package := find_spec(f"{app.name}.migrations"))
        for module in pkgutil.iter_modules(package.submodule_search_locations or [])
        if not module.ispkg and module.name[0] not in "_~"
    }


def redis_problem() -> str | None:
    try:
        get_redis_connection().ping()
    except RedisError:
        return "Redis cannot be reached."
    return None


class StaticFilesCheck:
    """Checks that this version's static files were collected, and are still there."""

    def __init__(self) -> None:
        # Read now, as WhiteNoise lists the files now. Those collected later are not served.
        self._collected: dict[str, str] | None = getattr(staticfiles_storage, "hashed_files", None)

    def __call__(self) -> str | None:
        if self._collected is None or (
            self._collected
            and self._collected.keys() >= _own_static_files()
            and all(map(staticfiles_storage.exists, self._collected.values()))
        ):
            return None
        return "Static files are missing. Run chipin collectstatic, then restart the web server."


@cache
def _own_static_files() -> set[str]:
    # In a checkout they are in STATICFILES_DIRS, and once installed they are the project app's.
    ignored = apps.get_app_config("staticfiles").ignore_patterns  # type: ignore[attr-defined]
    finders = (FileSystemFinder(), AppDirectoriesFinder(app_names=["chipin"]))
    return {path for finder in finders for path, _storage in finder.list(ignored)}
