"""The guest's path in Firefox. Playwright cannot drive Debian's build, so puppeteer-core does."""

import json
import socket
from pathlib import Path

import pytest

from tests.demo.steps import make_board
from tests.support import node
from tests.support.outside import require_program
from tests.support.running import eventually

DRIVER = Path(__file__).with_name("firefox")


@pytest.fixture
def closed_port():
    """A port that is ours and refuses every connection."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


def test_a_guest_covers_the_fee_pays_and_adds_a_message(demo, address, tmp_path, closed_port):
    firefox = require_program("firefox-esr", "firefox")
    folder = node.install(DRIVER, tmp_path / "driver")
    board = make_board(demo)

    printed = node.run(
        folder, "node", "guest_path.js", firefox, board["public_url"], address, str(closed_port)
    )

    seen = json.loads(printed)
    assert (seen["errors"], seen["overflows"], seen["needsNoScrolling"]) == ([], [], True)
    assert seen["button"] == "Continue to payment R206.18"
    assert "The family has your message." in seen["thanks"]
    [gift] = demo.api().get(f"/dream-boards/{board['id']}/contributions").json()["data"]
    assert (gift["net_cents"], gift["message"]) == (200_00, "Happy birthday from Firefox")
    assert len(eventually(lambda: demo.mails(address))) == 1


def test_the_drivers_lock_file_names_no_registry():
    lock = json.loads((DRIVER / "package-lock.json").read_text())

    assert not any("resolved" in entry for entry in lock["packages"].values())
