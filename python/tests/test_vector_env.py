import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import vector as wrappers
from markets import market, play

from pricewars import PriceWarsEnv, PriceWarsVectorEnv


def make(copies, **options):
    return gymnasium.make_vec("pricewars:PriceWars-v0", num_envs=copies, scenario=market(), **options)


def history(envs, steps, seed=4):
    prices = np.random.default_rng(1).uniform(15, 30, (steps, envs.num_envs, 1)).astype(np.float32)
    results = [envs.reset(seed=seed)[:1], *(envs.step(action)[:4] for action in prices)]
    envs.close()
    return results


def test_is_native_and_equals_gymnasiums_own_vector_of_single_environments():
    native = make(3)
    assert isinstance(native, PriceWarsVectorEnv)
    np.testing.assert_equal(history(native, 20), history(make(3, vectorization_mode="sync"), 20))


def test_copies_of_a_large_batch_play_the_same_episodes():
    envs = make(1030)
    envs.reset(seed=10)
    rewards = np.array([envs.step(np.full((1030, 1), 20))[1] for _ in range(5)])
    envs.close()
    with PriceWarsEnv(market()) as env:
        for copy in (0, 514, 515, 1029):
            assert rewards[:, copy].tolist() == play(env, lambda _: [20], seed=10 + copy)[1]


@pytest.mark.parametrize("seed", [None, 1, [7, None, 8, 9]])
def test_no_episode_replays_another(seed):
    envs = make(4)
    envs.reset(seed=seed)
    rewards = np.array([envs.step(np.full((4, 1), 20))[1] for _ in range(18)])
    envs.close()
    assert len({tuple(episode) for episode in rewards.T.reshape(12, 6)}) == 12


def test_wrappers_work_with_autoreset():
    envs = wrappers.NormalizeObservation(wrappers.ClipAction(wrappers.RecordEpisodeStatistics(make(2))))
    envs.reset(seed=1)
    for _ in range(2):
        steps = [envs.step(np.full((2, 1), 20)) for _ in range(6)]
        episode = steps[4][4]["episode"]
        assert episode["l"].tolist() == [5, 5]
        assert episode["r"] == pytest.approx(sum(step[1] for step in steps))
    envs.close()


def test_a_bad_action_names_its_copy():
    envs = make(3)
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step(np.full((3, 1), 20))
    envs.reset()
    with pytest.raises(ValueError, match="copy 2 has the price NaN"):
        envs.step([[20], [20], [np.nan]])
    assert envs.step(np.full((3, 1), 20))[0][:, -1] == pytest.approx([0.8] * 3)
    envs.close()
