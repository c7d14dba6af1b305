import numpy as np
import pytest

from uav_placement_ros.crowd.files.reader import read_crowd
from uav_placement_ros.crowd.mock import MockCrowd
from uav_placement_ros.crowd.replay import Replay
from uav_placement_ros.crowd.scenarios import SCENARIOS
from uav_placement_ros.crowd.settings import CrowdSettings
from uav_placement_ros.site import SiteSettings


def crowd(**settings):
    return MockCrowd(CrowdSettings(**settings))


def test_the_parameter_offers_every_scenario():
    assert CrowdSettings.options()["scenario"].choices == tuple(SCENARIOS)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_scenarios_are_seeded_and_move_at_human_speeds(scenario):
    one, same, other = (crowd(scenario=scenario, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(one.at(90).xy, same.at(90).xy)
    assert not np.array_equal(one.at(90).xy, other.at(90).xy)
    assert 0.1 < np.hypot(*(one.at(91).xy - one.at(90).xy).T).mean() < 4
    assert crowd(scenario=scenario, users=0).at(5).xy.shape == (0, 2)


def test_the_concert_gathers_and_disperses():
    before, during, after = (
        crowd(scenario="concert").at(t).xy.std(axis=0).max() for t in (0, 300, 599)
    )
    assert during < min(before, after) / 4


def test_rate_mix_and_surge():
    mock = crowd(rate_mix=(1, 0, 0, 3), surge_time=10)
    assert np.mean(mock.at(9).rates == 4e6) == pytest.approx(0.25, abs=0.01)
    assert set(mock.at(9).rates) == {4e6, 5e5}
    assert set(mock.at(10).rates) == {4e6}


def test_noise():
    assert np.std(crowd(position_noise=3).at(0).xy - crowd().at(0).xy) == pytest.approx(3, rel=0.1)


def test_users_come_and_go_and_the_crowd_keeps_its_size():
    first, soon, late = (set(crowd(mean_stay=60).at(time).ids) for time in (0, 10, 200))
    assert 700 < len(first & soon) < 950
    assert not first & late
    assert len(late) == pytest.approx(1000, rel=0.1)


def test_replay_skips_empty_hours_then_ends_or_loops(tmp_path):
    (tmp_path / "f").write_text("id,t,x,y\n1,0,0,0\n1,1,1,0\n2,9000,5,0\n2,9001,6,0\n")
    replay = Replay(read_crowd(str(tmp_path / "f")), SiteSettings())
    xs = [replay.at(time + 0.5, loop=False).xy[:, 0].tolist() for time in range(5)]
    assert xs == [[0], [1], [5], [6], []]
    assert replay.at(4.5, loop=True).ids.tolist() == [1]


def test_a_still_file_plays_for_ever(tmp_path):
    (tmp_path / "f").write_text("t,x,y\n7,842000,6520000\n7,842010,6520000\n")
    replay = Replay(read_crowd(str(tmp_path / "f")), SiteSettings(), recentre=True)
    assert replay.at(1e6, loop=False).xy.tolist() == [[-5, 0], [5, 0]]
