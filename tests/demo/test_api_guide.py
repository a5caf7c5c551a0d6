import re
import subprocess

import pytest

from tests.support.demo import clean_env
from tests.support.outside import ROOT, require_program

pytestmark = pytest.mark.slow

GUIDE = (ROOT / "docs" / "api.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.S | re.M)


def test_the_guides_commands_lead_from_a_key_to_a_verified_webhook(demo, tmp_path):
    for name in ("curl", "jq", "openssl"):
        require_program(name)
    # The guide's receiver would outlast a failure.
    script = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n" + "".join(blocks("sh"))

    result = subprocess.run(
        [
            require_program("timeout"),
            "90",
            require_program("bash"),
            "-euo",
            "pipefail",
            "-c",
            script,
        ],
        env=clean_env(DEMO=str(demo.folder), TMPDIR=str(tmp_path), no_proxy="127.0.0.1"),
        capture_output=True,
        text=True,
    )

    assert result.returncode == 0, result.stdout + result.stderr
    assert blocks("text")[0] in result.stdout
