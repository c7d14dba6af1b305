import json
from pathlib import Path

import pytest

from uav_placement_ros.cli.main import main


@pytest.fixture
def plan(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def plan(file, *flags, code=0):
        if isinstance(file, str):
            Path("$\\a$.csv").write_text(file)
            file = "$\\a$.csv"
        assert main(["plan", str(file), *map(str, flags)]) == code
        out, err = capsys.readouterr()
        return err if code else json.loads(out) if "--json" in flags else out

    return plan
