"""Runs a real PgBouncer in front of the tests' database."""

import os
import pwd
import shutil
import socket
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from django.db import connection

from chipin.local.processes import LOOPBACK, Supervisor, free_port
from tests.support.outside import require_program

# Round robin gives a client's next transaction another server connection whenever one is free.
# The servers start in a time zone that Django has to change.
CONFIG = """
[databases]
{name} = host={host} port={server_port} timezone=Asia/Kuala_Lumpur

[pgbouncer]
listen_addr = {loopback}
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = {folder}/userlist.txt
pool_mode = {pool_mode}
default_pool_size = 2
server_round_robin = 1
"""


@contextmanager
def through_pgbouncer(pool_mode="transaction"):
    """Send every thread's queries through PgBouncer, which has two server connections."""
    program = require_program("pgbouncer", "/usr/sbin/pgbouncer")
    connection.ensure_connection()
    server, port = connection.connection.info, free_port()
    password = server.password or "unused"
    with tempfile.TemporaryDirectory() as folder, Supervisor(Path(folder) / "logs") as supervisor:
        config = Path(folder) / "pgbouncer.ini"
        config.write_text(
            CONFIG.format(
                name=server.dbname,
                host=server.host,
                server_port=server.port,
                loopback=LOOPBACK,
                port=port,
                folder=folder,
                pool_mode=pool_mode,
            )
        )
        config.with_name("userlist.txt").write_text(f'"{server.user}" "{password}"\n')
        child = supervisor.start("PgBouncer", [program, config], **_not_as_root(folder))
        supervisor.wait_until(lambda: _is_listening(port), child)
        _disconnect()
        with patch.dict(connection.settings_dict, HOST=LOOPBACK, PORT=port, PASSWORD=password):
            try:
                yield
            finally:
                _disconnect()


def _not_as_root(folder):
    """Return the options that run PgBouncer as `nobody`, since it refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    for path in (folder, *Path(folder).iterdir()):
        shutil.chown(path, nobody.pw_uid)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": [], "cwd": "/"}


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def _disconnect():
    connection.close()
    connection.close_pool()
