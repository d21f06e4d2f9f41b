import copy
import json
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from markets import market, play, run, seller, v1
from stable_baselines3.common.env_checker import check_env as check_env_of_sb3

from pricewars import PriceWarsEnv, PriceWarsParallelEnv, ScenarioWarning

STOCKED = market(seller("agent", "external", offer={"stock": 0}), seller("rival", "undercut"), holding_cost_rate=0.1)


@pytest.mark.filterwarnings("error", "ignore:.*(cannot order|render modes)")
@pytest.mark.parametrize("options", [{}, {"prices": [20, 25]}, {"orders": True}, {"prices": [20], "orders": True}])
def test_passes_the_checks_without_a_warning(options):
    with v1(market(seller("agent", "external", offer={"stock": 500}), seller("b", "random")), **options) as env:
        check_env(env, skip_render_check=True)
        check_env_of_sb3(env)


def test_an_action_spans_the_cost_to_above_the_lone_sellers_price(tmp_path):
    lone = run(tmp_path, "solve", market(seller("agent", "fixed")))["joint"]["prices"]["1"]
    with v1() as env:
        env.reset(seed=1)
        steps = [env.step([action]) for action in (-5, -1, 0, 1, 5)]
    high = 10 + 2 * (lone - 10)
    assert [info["prices"][0] for *_, info in steps] == pytest.approx([10, 10, (10 + high) / 2, high, high], abs=0.02)
    assert [seen[0] for seen, *_ in steps] == pytest.approx([-1, -1, 0, 1, 1], abs=0.001)
    assert steps[-1][2:4] == (True, False)


def test_the_range_follows_the_cost_of_the_episode_which_is_observed():
    with v1(market(vary={"products.0.unit_price": {"low": 5, "high": 20}})) as env:
        seen = []
        for seed in range(3):
            env.reset(seed=seed)
            observation, *_, info = env.step([-1])
            assert info["prices"][0] == pytest.approx(info["costs"][0], abs=0.005)
            seen.append(observation[env.observation_names.index("cost:agent:1")] / info["costs"][0])
    assert seen == pytest.approx([seen[0]] * 3)


def test_the_range_of_a_season_reaches_the_price_that_a_scarce_stock_fetches():
    with v1(market(seller("agent", "external", offer={"stock": 5}), reorder=False)) as env:
        env.reset(seed=1)
        # Of 500 shoppers, 5 buy at (4.1 + ln 99) / 0.15 = 58.
        assert env.step([1])[4]["prices"][0] > 58
        env.reset(seed=1)
        assert env.step([-1])[4]["prices"][0] == 0


def formula(text, *merchants, **fields):
    scenario = market(seller("agent", "external", offer={"stock": 0}), *merchants, minutes=48, **fields)
    scenario["settings"]["behaviors"] = [
        {"name": "formula", "settings": {"probability": text, "parameters": {"a": 60}}}
    ]
    return scenario


@pytest.mark.parametrize(
    ("scenario", "best"),
    [
        (formula("(period % 24 == 19) * (1 - price / a)"), 35),
        (formula("(a - 2 * price + rival_price(0)) / 100", seller("rival", "fixed", 70)), 37.5),
        (formula("1 - price / a", vary={"settings.behaviors.0.settings.parameters.a": {"low": 20, "high": 90}}), 50),
    ],
)
def test_the_defaults_cover_every_period_the_rivals_and_what_varies(scenario, best):
    with v1(scenario, orders=True) as env:
        env.reset(seed=1)
        info = env.step([1, 1])[4]
    assert info["prices"][0] == pytest.approx(min(10 + 2 * (best - 10), 80), abs=0.01)
    assert info["order_cost"] > 10 * 40


def test_an_order_covers_a_turn_and_info_adds_up_to_the_books():
    with v1(STOCKED, orders=True, price_range=(10, 30)) as env:
        env.reset(seed=1)
        steps = [env.step([-1, 1]) for _ in range(5)]
    assert all(seen in env.observation_space and seen[2] == 1 for seen, *_ in steps)
    infos, books = [info for *_, info in steps], steps[-1][4]["books"]
    assert [info["revenue"] - info["order_cost"] - info["holding_cost"] for info in infos] == pytest.approx(
        [reward for _, reward, *_ in steps]
    )
    totals = {key: np.sum([info[key] for info in infos]) for key in ("units", "revenue", "order_cost", "holding_cost")}
    assert totals == pytest.approx({key: books["agent"][key] for key in totals})
    assert (list(books), infos[1]["rival_prices"].tolist()) == (["agent", "rival"], [10])
    with v1(STOCKED, orders=True, max_order=8) as env:
        env.reset(seed=1)
        assert env.step([0, 0])[4]["order_cost"] == 40


def test_it_observes_the_buy_box():
    scenario = market(seller("agent", "external"), seller("rival", "fixed", 21))
    scenario["settings"].update(
        buy_box={"coefficients": {"price": -1}}, behaviors=[{"name": "cheap", "sees": "buy_box"}]
    )
    with v1(scenario, price_range=(20, 30)) as env:
        env.reset(seed=1)
        seen = dict(zip(env.observation_names, env.step([-1])[0], strict=True))
    assert [seen["buy_box:agent:1"], seen["buy_box:rival:2"]] == pytest.approx([0.731, 0.269], abs=0.001)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"price_range": (30, 20)}, "price_range: must be"),
        ({"price_range": [(1, 2), (1, 2)]}, "has 2 entries"),
        ({"max_order": 0, "orders": True}, "max_order: must be"),
        ({"price_range": (100, 200)}, "no price in price_range"),
        ({"prices": [20], "price_range": (1, 2)}, "either"),
        ({"version": 0, "max_order": 5}, "need PriceWars-v1"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        v1(**options)


def test_version_0_warns_of_itself_and_once_of_an_action_outside_its_space():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with PriceWarsEnv(market()) as env:
            play(env, lambda _: [3])
        PriceWarsEnv(market(), version=0).close()
    assert [("PriceWars-v1" in str(w.message), "lies outside" in str(w.message)) for w in caught] == [
        (True, False),
        (False, True),
    ]


def test_a_stock_without_orders_is_warned_of():
    with pytest.warns(ScenarioWarning, match="cannot order.*orders=True"):
        v1(STOCKED).close()


@pytest.mark.parametrize("is_file", [True, False])
def test_a_copy_keeps_the_scenario_that_it_was_made_with(tmp_path, is_file):
    scenario, path = market(), tmp_path / "scenario.json"
    path.write_text(json.dumps(scenario))
    with PriceWarsEnv(path if is_file else scenario, version=1) as env:
        scenario["products"][0]["unit_price"] = 1
        path.write_text(json.dumps(scenario))
        with copy.deepcopy(env) as twin:
            assert play(twin, lambda _: [0], seed=1)[1] == play(env, lambda _: [0], seed=1)[1]


def test_the_parallel_environment_has_a_state_and_the_books():
    env = PriceWarsParallelEnv(market(seller("a", "external"), seller("b", "external")), render_mode=None, version=1)
    observations, _ = env.reset(seed=1)
    assert env.state() in env.state_space
    assert env.state().tolist() == [*observations["a"], *observations["b"]]
    while env.agents:
        _, _, terminations, _, infos = env.step({"a": [0], "b": [0.5]})
    env.close()
    assert terminations == {"a": True, "b": True}
    assert infos["a"]["prices"].tolist() == infos["b"]["rival_prices"].tolist()
    assert infos["a"]["books"]["a"]["units"] > infos["a"]["books"]["b"]["units"]
    with pytest.raises(ValueError, match="agent must be one of"):
        env.save_interface("unused")
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step({})
