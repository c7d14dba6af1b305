import pytest

pytest.importorskip("pymavlink", reason="needs pymavlink")
