import json
import subprocess
import sys
from pathlib import Path

import pytest
from markets import market, play, python, run, seller, v1

from pricewars import PriceWarsEnv

POLICY = "lambda seen: [seen[1] - 1 + seen[5] % 3, 40]"


def bot(log):
    script = f"""
import pricewars
def policy(seen):
    print("this must not reach the simulator")
    with open({str(log)!r}, "a") as file: print(seen.tolist(), file=file)
    return ({POLICY})(seen)
pricewars.serve(policy, orders=True)"""
    return [sys.executable, "-c", script]


def scenario(plays):
    return market(seller("rival", "random", offer={"stock": 100}), seller("agent", plays, offer={"stock": 100}))


def test_a_served_policy_sees_and_earns_what_it_did_in_training(tmp_path):
    with PriceWarsEnv(scenario("external"), orders=True) as env:
        observations, rewards = play(env, eval(POLICY), seed=9)
    log = tmp_path / "seen"
    results = run(tmp_path, "simulate", scenario(bot(log)), "--seed", "9")
    assert [json.loads(line) for line in log.read_text().splitlines()] == [seen.tolist() for seen in observations[:-1]]
    assert results["merchants"][1]["profit"] == pytest.approx(sum(rewards))


def test_it_enters_a_tournament_against_a_larger_field(tmp_path):
    log = tmp_path / "seen"
    run(tmp_path, "tournament", scenario(bot(log)), "--field", "--episodes", "2", "--jobs", "2")
    assert {len(json.loads(line)) for line in log.read_text().splitlines()} == {7}


TWO_PRODUCTS = [{"product_id": 1, "unit_price": 10}, {"product_id": 2, "unit_price": 30}]
OFFERS = [{"product_id": 1, "price": 20}, {"product_id": 2, "price": 40}]


def shop(plays, offers=OFFERS, rivals=("a", "b")):
    others = [seller(name, "fixed", 22 + 5 * ord(name) % 7) for name in rivals]
    return market({**seller("agent", plays), "offers": offers}, *others, products=TWO_PRODUCTS)


def served(arguments, policy):
    return python(f"import pricewars; pricewars.serve({policy}, {arguments})")


@pytest.mark.parametrize(
    ("options", "policy"),
    [
        ({"version": 1}, "lambda seen: [seen[2] - 0.1, 7]"),
        ({"version": 1, "prices": [15, 25, 45]}, "lambda seen: [int(seen[2] > seen[3]), 2]"),
        ({"version": 0}, "lambda seen: [seen[2] - 1, 45]"),
    ],
)
def test_offers_are_matched_by_product_and_rivals_by_name(tmp_path, options, policy):
    interface = tmp_path / "interface.json"
    with PriceWarsEnv(shop("external"), **options) as env:
        env.save_interface(interface)
    with PriceWarsEnv(shop("external") | {"demand": "expected"}, **options) as env:
        earned = sum(play(env, eval(policy), seed=3)[1])
    ways = [f"interface={str(interface)!r}", *([str(shop("external"))] if options["version"] == 0 else [])]
    for way in ways:
        reordered = shop(served(way, policy), OFFERS[::-1], ("b", "a")) | {"demand": "expected"}
        results = run(tmp_path, "simulate", reordered)
        assert (results["merchants"][0]["profit"], results["warnings"]) == (pytest.approx(earned), [])


def test_another_market_is_refused_and_fewer_rivals_are_warned_of(tmp_path, capfd):
    with v1(shop("external")) as env:
        env.save_interface(tmp_path / "interface.json")
    command = served("interface='interface.json'", "lambda seen: [0, 0]")
    (warning,) = run(tmp_path, "simulate", shop(command, rivals="a"))["warnings"]
    assert "trained among 2 rival offer(s) and meets 1" in warning
    with pytest.raises(subprocess.CalledProcessError):
        run(tmp_path, "simulate", shop(command, [OFFERS[0], {**OFFERS[1], "quality": 2}]))
    assert 'it sold product "1" of quality 1 and product "2" of quality 1, but here' in capfd.readouterr().err


def test_a_policy_is_reset_for_each_episode_also_as_a_frozen_rival(tmp_path):
    with v1(price_range=(20, 30)) as env:
        env.save_interface(tmp_path / "interface.json")
    rival = python(f"""
import pricewars
class Rising:
    def reset(self): self.action = -1.2
    def __call__(self, seen):
        self.action += 0.2
        return [self.action]
pricewars.serve(Rising(), interface={str(tmp_path / "interface.json")!r})""")
    with v1(market(seller("learner", "external"), seller("frozen", rival))) as env:
        for steps in (5, 2, 3):
            env.reset()
            assert [env.step([0])[4]["rival_prices"][0] for _ in range(steps)] == [20, 21, 22, 23, 24][:steps]


def test_indexes_that_are_played_as_prices_are_warned_of(tmp_path, capfd):
    run(tmp_path, "simulate", market(seller("agent", served("", "lambda seen: [3]"))))
    assert capfd.readouterr().err.count("the action 3.0 of 'agent' lies outside") == 1


def test_offers_of_one_product_are_matched_by_quality_and_terms(tmp_path):
    own = [{"product_id": 1, "price": 20, "cost": 5}, {"product_id": 1, "price": 20, "prime": True}]
    theirs = [{"product_id": 1, "price": 18}, {"product_id": 1, "price": 28, "quality": 3}]

    def scenario(plays, order):
        rival = {**seller("rival", "fixed"), "offers": theirs[::order]}
        return market({**seller("agent", plays), "offers": own[::order]}, rival, demand="expected")

    policy = "lambda seen: [seen[2], seen[3] - 0.5]"
    with v1(scenario("external", 1)) as env:
        env.save_interface(tmp_path / "interface.json")
        earned = sum(play(env, eval(policy), seed=3)[1])
    results = run(tmp_path, "simulate", scenario(served("interface='interface.json'", policy), -1))
    assert results["merchants"][0]["profit"] == pytest.approx(earned)


def test_an_interface_of_format_1_still_serves(tmp_path):
    """The fixture is what users keep beside their weights, so it is never written again."""
    interface = Path(__file__).parents[2] / "test/fixtures/interface-format-1.json"
    plays = served(f"interface={str(interface)!r}", "lambda seen: [0, -0.5]")
    steady = [{"product_id": 1, "price": 25}, {"product_id": 2, "price": 35}]
    with_policy, at_fixed_prices = (
        run(tmp_path, "simulate", each, "--seed", "3")["merchants"][0] for each in (shop(plays), shop("fixed", steady))
    )
    assert with_policy["units"] > 0
    assert with_policy == at_fixed_prices
