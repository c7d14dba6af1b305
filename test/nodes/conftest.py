import pytest


@pytest.fixture
def world(monkeypatch, tmp_path):
    from .harness import World, isolate

    isolate(monkeypatch)
    world = World(tmp_path)
    yield world
    world.close()
