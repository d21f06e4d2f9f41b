import subprocess

import gymnasium
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import vector as wrappers
from markets import market, play, python, seller, v1
from stable_baselines3.common.env_util import make_vec_env

from pricewars import PriceWarsEnv, PriceWarsVectorEnv, sb3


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


def make_v1(copies, scenario=None, **options):
    return gymnasium.make_vec("pricewars:PriceWars-v1", num_envs=copies, scenario=scenario or market(), **options)


SEASON = market(seller("agent", "external", offer={"stock": 150}), reorder=False)


def masked(infos):
    """Gymnasium leaves it open what stands where a mask is false."""
    known = {}
    for key, values in infos.items():
        if key.startswith("_"):
            continue
        inner = masked(values) if isinstance(values, dict) else values[infos[f"_{key}"]].tolist()
        known[key] = (infos[f"_{key}"], inner)
    return known


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("options", [{}, {"max_episode_steps": 3}, {"scenario": SEASON}])
def test_each_autoreset_mode_equals_gymnasiums_own(mode, options):
    actions = np.random.default_rng(1).uniform(-1, 0.5, (14, 3, 1)).astype(np.float32)
    histories = []
    for how in ({"autoreset_mode": mode}, {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}}):
        envs = make_v1(3, **options, **how)
        results = [envs.reset(seed=4), *(envs.step(action) for action in actions)]
        histories.append([(*result[:-1], masked(result[-1])) for result in results])
        envs.close()
    np.testing.assert_equal(*histories)
    assert sum((terminated | truncated).sum() for _, _, terminated, truncated, _ in histories[0][1:]) >= 6


def test_a_masked_reset_begins_an_episode_that_the_next_step_plays():
    for mode in ("NextStep", "Disabled"):
        envs = make_v1(2, market(minutes=1), autoreset_mode=mode)
        with pytest.raises(gymnasium.error.ResetNeeded):
            envs.reset(options={"reset_mask": np.array([True, False])})
        envs.reset(seed=1)
        envs.step(np.zeros((2, 1)))
        for mask in ([True], [1, 0], [False, False]):
            with pytest.raises(ValueError, match="reset_mask"):
                envs.reset(options={"reset_mask": np.array(mask)})
        infos = envs.reset(seed=[9, None], options={"reset_mask": np.array([True, False])})[1]
        assert (infos["seed"][0], infos["_seed"].tolist()) == (9, [True, False])
        if mode == "NextStep":
            assert envs.step(np.zeros((2, 1)))[2].tolist() == [True, False]
        else:
            with pytest.raises(gymnasium.error.ResetNeeded, match=r"\[1\]"):
                envs.step(np.zeros((2, 1)))
        envs.close()


def test_a_rejected_action_uses_up_no_seed():
    def next_seed(is_disturbed):
        envs = make_v1(2, market(minutes=1))
        envs.reset(seed=1)
        envs.step(np.zeros((2, 1)))
        envs.reset(options={"reset_mask": np.array([True, False])})
        if is_disturbed:
            with pytest.raises(ValueError, match="NaN"):
                envs.step([[np.nan], [0]])
        seed = envs.step(np.zeros((2, 1)))[4]["seed"][1]
        envs.close()
        return seed

    assert next_seed(True) == next_seed(False)


def test_the_environment_for_stable_baselines_equals_its_own():
    ours, theirs = sb3.make_vec_env(market(), 3, seed=1), make_vec_env(v1, 3, seed=1)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    for action in np.random.default_rng(1).uniform(-1, 1, (11, 3, 1)):
        (*own, own_infos), (*expected, infos) = ours.step(action), theirs.step(action)
        for own_info, info in zip(own_infos, infos, strict=True):
            assert own_info.pop("episode", {}).get("r") == pytest.approx(info.pop("episode", {}).get("r"))
        np.testing.assert_equal(
            (own, own_infos, ours.reset_infos[0]["seed"]), (expected, infos, theirs.reset_infos[0]["seed"])
        )
    ours.close()
    theirs.close()


def test_the_package_alone_does_not_load_stable_baselines():
    subprocess.run(python("import sys, pricewars; assert 'stable_baselines3' not in sys.modules"), check=True)
