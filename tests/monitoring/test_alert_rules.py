import json
import re
import shutil
import subprocess

import yaml

from tests.support.outside import ROOT, require_program

FOLDER = ROOT / "deploy/prometheus"
[GROUP] = yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"]
ALERTS = {rule["alert"]: rule["expr"] for rule in GROUP["rules"]}


def promtool(*arguments, **options):
    command = [require_program("promtool"), *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr


def test_promtool_accepts_the_configuration_and_the_rules_pass_their_cases(tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    (tmp_path / "chipin-token").write_text("secret")

    promtool("check", "config", "prometheus.yml", cwd=tmp_path)
    promtool("check", "rules", "alerts.yml", cwd=tmp_path)
    promtool("test", "rules", *FOLDER.glob("*.test.yml"), cwd=tmp_path)


def test_every_alert_fires_in_a_case_and_is_in_the_manual():
    cases = "".join(path.read_text() for path in FOLDER.glob("*.test.yml"))
    manual = (ROOT / "docs/monitoring.md").read_text()

    assert set(re.findall(r"labels: '\{alertname=\"(\w+)\"", cases)) == set(ALERTS)
    assert set(re.findall(r"`(ChipIn[A-Z]\w+)`", manual)) == set(ALERTS)


def test_every_metric_and_label_value_in_a_rule_exists():
    # Another test holds this record to what /metrics serves.
    surface = json.loads((ROOT / "tests/compatibility/public_surface.json").read_text())
    served = [series.split() for series in surface["metrics"]]

    for alert, expression in ALERTS.items():
        for name, selector in re.findall(r"(chipin_\w+)(?:\{(.*?)\})?", expression):
            named = {name, *"|".join(re.findall(r'"(.*?)"', selector)).split("|")} - {""}
            known = {word for series in served if series[0] == name for word in series}
            assert named <= known, alert
