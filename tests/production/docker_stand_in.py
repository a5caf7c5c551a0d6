"""Stands in for `docker compose` in docker/backup and docker/restore.

It logs each call. PostgreSQL's programs and tar run for real, on the test's server and folder.
"""

import os
import sys
from pathlib import Path

_compose, _, _env_file, _, compose_file, *call = sys.argv[1:]
assert Path(compose_file).is_file()
with Path(os.environ["CALLS"]).open("a") as log:
    print(*call, file=log)
for prefix in (["exec", "-T", "postgres"], ["run", "--rm", "--no-deps", "-T", "web"]):
    if call[: len(prefix)] == prefix and (command := call[len(prefix) :])[0] != "chipin":
        os.execvp(command[0], [part.replace("/media", os.environ["MEDIA"]) for part in command])
