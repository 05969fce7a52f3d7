"""The release's results verify, and a figure that has moved is noticed or accounted for."""

import json
from pathlib import Path

import pytest

from tests.released.comparison import CORRECTIONS, differences, leaves, matches
from tests.released.release import COMMANDS, SCRIPTS, restored, stored

CHANGELOG = Path(__file__).parents[2] / "CHANGELOG.md"


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_result_verifies(name, cli, tmp_path):
    result = cli("verify", restored(name, tmp_path))
    assert result.exit_code == 0, result.output
    assert "not found" not in result.stdout


def test_each_correction_is_in_the_changelog_and_names_released_figures():
    sections = CHANGELOG.read_text(encoding="utf-8").split("\n#")
    said = " ".join(" ".join(each for each in sections if "# Corrected results" in each).split())
    for each in CORRECTIONS:
        assert {"figure", "within"} >= set(each) - {"results", "keys", "reason"} != set()
        assert each["reason"]
        assert " ".join(each["reason"].split()) in said
        results = [name for name in [*COMMANDS, *SCRIPTS] if matches(name, each["results"])]
        keys = (key for name in results for key, _, _ in leaves(json.loads(stored(name))))
        assert any(matches(key, each["keys"]) for key in keys), each["reason"]


@pytest.mark.parametrize(
    ("change", "correction", "noticed"),
    [
        (lambda entry: entry.update(new_key=1), None, False),
        (lambda entry: entry.update(cost=entry["cost"] * 1.001), None, True),
        (lambda entry: entry.update(cost=entry["cost"] * 1.001), {"within": 0.002}, False),
        (lambda entry: entry.update(cost=entry["cost"] * 1.003), {"within": 0.002}, True),
        (lambda entry: entry.update(cost=7), {"figure": 7}, False),
        (lambda entry: None, {"figure": 7}, True),
        (lambda entry: entry.update(status="feasible"), None, True),
        (lambda entry: entry.pop("solver"), None, True),
        (lambda entry: [row.pop("rate") for row in entry["shadow_prices"]], None, True),
    ],
)
def test_the_comparison_notices_what_it_should(change, correction, noticed):
    result = json.loads(stored("format_1"))
    change(result["strategies"]["dedicated"])
    listed = [{"results": ["*"], "keys": ["*.dedicated.cost"], **correction}] if correction else []
    assert bool(differences("format_1", json.dumps(result), listed)) == noticed
