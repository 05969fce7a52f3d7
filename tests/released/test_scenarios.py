"""The release's scenario files give the release's keys and figures."""

import pytest

from tests.released.comparison import differences
from tests.released.release import COMMANDS, command_result


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_scenario_gives_its_figures(name, tmp_path):
    found = differences(name, command_result(name, tmp_path))
    assert not found, "\n".join([f"{len(found)} differ:", *found[:40]])
