"""The Python of the release's manual, and its what-if scripts, give what they gave."""

import pytest

from tests.released.comparison import differences
from tests.released.release import SCRIPTS, script_result


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_released_example_gives_its_figures(name, tmp_path):
    found = differences(name, script_result(name, tmp_path))
    assert not found, "\n".join([f"{len(found)} differ:", *found[:40]])
