import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)


@pytest.mark.filterwarnings("error::pricewars.ScenarioWarning")
@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
def test_the_sample_runs(sample, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(sample, names)
    assert "observation" in names or "observations" in names
