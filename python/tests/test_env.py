import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from markets import market, play, run, seller
from stable_baselines3.common.env_checker import check_env as check_env_of_sb3
from stable_baselines3.common.env_util import make_vec_env

from pricewars import PriceWarsEnv, PriceWarsParallelEnv, ScenarioWarning

STOCKED = market(seller("agent", "external", offer={"stock": 400}), seller("rival", "undercut"), holding_cost_rate=0.1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{}, {"prices": [20, 25]}, {"orders": True}, {"prices": [20], "orders": True}])
def test_passes_the_checks_of_gymnasium_and_stable_baselines(options):
    with gymnasium.make("pricewars:PriceWars-v0", scenario=STOCKED, **options) as env:
        check_env(env.unwrapped)
        check_env_of_sb3(env)


@pytest.mark.parametrize("fields", [{}, {"every": 2, "offset": 1}])
def test_rewards_add_up_to_the_profit_of_simulate(tmp_path, fields):
    def scenario(strategy):
        agent = seller("agent", strategy, 22, offer={"stock": 900}, **fields)
        return market(seller("rival", "random"), agent, holding_cost_rate=0.1)

    with PriceWarsEnv(scenario("external")) as env:
        rewards = play(env, lambda _: [22], seed=7)[1]
    profit = run(tmp_path, "simulate", scenario("fixed"), "--seed", "7")["merchants"][1]["profit"]
    assert sum(rewards) == pytest.approx(profit)


def test_observation_names_its_entries():
    with PriceWarsEnv(STOCKED, orders=True) as env:
        env.reset(seed=1)
        seen = dict(zip(env.observation_names, env.step([20, 7])[0].tolist(), strict=True))
    sales = seen["last_sales:agent:1"]
    assert sales > 0
    assert seen == pytest.approx(
        {
            "price:agent:1": 20,
            "price:rival:2": 24.95,
            "in_stock:agent:1": 1,
            "in_stock:rival:2": 1,
            "stock:agent:1": 407 - sales,
            "last_sales:agent:1": sales,
            "time_left": 0.8,
        }
    )


def test_time_truncates_and_a_season_terminates():
    season = market(seller("agent", "external", offer={"stock": 3}), reorder=False)
    for scenario, ending in [(market(minutes=1), (False, True)), (season, (True, False))]:
        with PriceWarsEnv(scenario) as env:
            env.reset(seed=1)
            assert env.step([20])[2:4] == ending
            with pytest.raises(gymnasium.error.ResetNeeded):
                env.step([20])


def test_copies_of_stable_baselines_never_replay_each_other():
    envs = make_vec_env(lambda: PriceWarsEnv(market()), n_envs=3, seed=1)
    envs.reset()
    rewards = np.array([envs.step(np.full((3, 1), 20))[1] for _ in range(15)])
    envs.close()
    assert len({tuple(episode) for episode in rewards.T.reshape(9, 5)}) == 9


def test_without_a_seed_the_seed_of_the_file_does_not_count():
    with PriceWarsEnv(market()) as a, PriceWarsEnv(market()) as b:
        assert a.reset()[1]["seed"] != b.reset()[1]["seed"]


@pytest.mark.parametrize(
    ("action", "cause"),
    [([np.nan], "NaN"), ([np.inf], "Infinity"), ([1, 2], r"shape \(2,\)"), (20, "shape"), ("cheap", "numbers")],
)
def test_a_bad_action_names_its_cause_and_moves_nothing(action, cause):
    with PriceWarsEnv(market()) as env:
        expected = play(env, lambda _: [20], seed=1)[1][0]
        env.reset(seed=1)
        with pytest.raises(ValueError, match=cause):
            env.step(action)
        assert env.step([20])[1] == expected


@pytest.mark.parametrize("action", [2, -1, 0.5, np.nan])
def test_a_discrete_action_must_be_on_the_list(action):
    with PriceWarsEnv(market(), prices=[20, 25]) as env:
        env.reset()
        with pytest.raises(ValueError, match="whole number from 0 to 1"):
            env.step(action)


def test_a_scenario_raises_and_warns():
    with pytest.raises(ValueError, match="step_seconds"):
        PriceWarsEnv(market(step_seconds=-1))
    with pytest.raises(ValueError, match="external"):
        PriceWarsEnv(market(seller("a", "fixed")))
    with pytest.warns(ScenarioWarning, match="step_second"):
        PriceWarsEnv(market(step_second=1)).close()


def test_the_parallel_environment_plays_every_external_merchant(tmp_path):
    def scenario(strategy):
        return market(seller("a", strategy, 20), seller("b", strategy, 24, every=2), seller("c", "undercut"))

    env = PriceWarsParallelEnv(scenario("external"))
    observations, infos = env.reset(seed=5)
    with pytest.raises(ValueError, match="'b' is missing"):
        env.step({"a": [20]})
    totals, turns = {"a": 0, "b": 0}, []
    while env.agents:
        assert all(observations[agent] in env.observation_space(agent) for agent in env.possible_agents)
        turns.append(infos["b"]["is_turn"])
        observations, rewards, _, truncations, infos = env.step({"a": [20], "b": [24]})
        totals = {agent: total + rewards[agent] for agent, total in totals.items()}
    env.close()
    assert (turns, truncations) == ([True, False, True, False, True], {"a": True, "b": True})
    simulated = run(tmp_path, "simulate", scenario("fixed"), "--seed", "5")["merchants"]
    assert totals == pytest.approx({merchant["name"]: merchant["profit"] for merchant in simulated[:2]})
