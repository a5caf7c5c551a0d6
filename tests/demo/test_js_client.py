import json
import re
import shutil
from datetime import date, timedelta

import pytest

from tests.demo.steps import make_board
from tests.support import node
from tests.support.outside import ROOT, shared_file

pytestmark = pytest.mark.slow

CLIENT = ROOT / "clients" / "js"
RELEASED = sorted((ROOT / "tests" / "compatibility" / "releases").glob("*-client.tar.gz"))


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """A copy of the client, with its tools installed."""
    return node.install(CLIENT, tmp_path_factory.mktemp("js") / "sdk")


def run(folder, name, *arguments, demo=None):
    env = {}
    if demo:
        env["CHIPIN_BASE_URL"] = f"{demo.url}/v1"
        env["CHIPIN_TEST_KEY"] = demo.summary["keys"]["main_test"]
        env["CHIPIN_CLIENT_ID"] = demo.summary["client_ids"]["main_test"]
    return node.run(folder, name, *arguments, **env)


def test_the_client_passes_its_type_check_and_its_tests(package, demo):
    assert re.search(r"\bpass [1-9]", run(package, "npm", "test", demo=demo))


def locked_packages(folder):
    """Return what a lock file installs, without the package's own entry and version."""
    return {**json.loads((folder / "package-lock.json").read_text())["packages"], "": None}


@pytest.mark.parametrize("archive", RELEASED or [None], ids=lambda path: path.name)
def test_a_released_client_passes_its_own_tests(archive, package, demo, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    released = tmp_path / "clients" / "js"
    if locked_packages(released) == locked_packages(package):
        (released / "node_modules").symlink_to(package / "node_modules")
    else:
        released = node.install(released, tmp_path / "installed")

    printed = run(released, "npm", "test", demo=demo)

    assert re.search(r"\bpass [1-9]", printed)
    assert re.search(r"\bskipped 0", printed)


def test_the_contracts_sdk_example_compiles_and_runs(package, demo):
    contract = shared_file("specs/chipin-api.md").read_text()
    example = re.search(r"## SDK Examples.*?```typescript\n(.*?)```", contract, re.S)[1]
    api, board = demo.api("main_test"), make_board(demo, "main_test")
    api.post(f"/test/dream-boards/{board['id']}/contributions", json={"amount_cents": 200_00})
    [payout] = api.post(f"/dream-boards/{board['id']}/close").json()["data"]["payouts"]
    for placeholder, real in {
        r"cpk_live_\w+": demo.summary["keys"]["main_test"],
        r"db_\w+": board["id"],
        r"po_\w+": payout["id"],
        r"\d{4}-\d\d-\d\d(?=')": str(date.fromisoformat(board["deadline"][:10]) + timedelta(1)),
    }.items():
        example = re.sub(f"(?<='){placeholder}", real, example)
    print_results = (
        "console.log(JSON.stringify([dreamBoard.status, board.id, contributions.data.length]))"
    )
    (package / "test" / "example.ts").write_text(example + print_results)

    run(package, "npm", "run", "build")
    printed = run(package, "node", "dist/test/example.js", demo=demo)

    assert json.loads(printed) == ["active", board["id"], 1]
    assert api.get(f"/payouts/{payout['id']}").json()["data"]["status"] == "completed"


def test_the_client_has_no_runtime_dependency_and_names_no_registry():
    lock = json.loads((CLIENT / "package-lock.json").read_text())

    assert all(entry.get("dev") for path, entry in lock["packages"].items() if path)
    assert not any("resolved" in entry for entry in lock["packages"].values())


def test_the_client_has_a_call_for_every_path_of_the_api():
    def shape(path):
        return re.sub(r"\$?{\w+}", "{}", path)

    source = "".join(file.read_text() for file in (CLIENT / "src" / "resources").iterdir())
    called = re.findall(r'this\.api\.\w+\((?:path`|")([^`"]+)', source)
    described = json.loads((ROOT / "docs" / "openapi.json").read_text())["paths"]

    assert {shape(f"/v1{path}") for path in called} == set(map(shape, described))
