import json
import sys

import pytest
from markets import market, play, run, seller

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
