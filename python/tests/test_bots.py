import json
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from markets import ends, market, play, python, run, seller, v1

from pricewars import PriceWarsEnv, PriceWarsParallelEnv, SimulatorError

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

RANDOM_BOT = python("""
import json, os, random, sys
random.seed(os.environ["PRICEWARS_SEED"])
for line in sys.stdin:
    seen = json.loads(line)
    price = random.uniform(15, 30) + seen["last"]["profit"] % 2
    print(json.dumps({"prices": dict.fromkeys(seen["costs"], price)}), flush=True)""")


def against(command, plays="external", **fields):
    return market(seller("rival", command), seller("agent", plays, 20, **fields))


@pytest.mark.parametrize("fields", [{}, {"every": 2, "offset": 1}])
def test_an_episode_against_a_program_is_that_of_simulate(tmp_path, fields):
    simulated = run(tmp_path, "simulate", against(RANDOM_BOT, "fixed", **fields), "--seed", "7")["merchants"]
    with v1(against(RANDOM_BOT, **fields), price_range=(20, 30)) as env:
        for _ in range(2):
            assert sum(play(env, lambda _: [-1], seed=7)[1]) == pytest.approx(simulated[1]["profit"])
    env = PriceWarsParallelEnv(against(RANDOM_BOT, **fields), version=1, price_range=(20, 30))
    env.reset(seed=7)
    while env.agents:
        infos = env.step({"agent": [-1]})[4]
    env.close()
    assert infos["agent"]["books"]["rival"]["profit"] == pytest.approx(simulated[0]["profit"])


def test_each_copy_has_a_program_of_its_own_up_to_a_limit():
    def rewards(**options):
        envs = gymnasium.make_vec("pricewars:PriceWars-v1", 3, scenario=against(RANDOM_BOT), **options)
        envs.reset(seed=1)
        result = [envs.step(np.zeros((3, 1)))[1].tolist() for _ in range(12)]
        envs.close()
        return result

    assert rewards() == rewards(vectorization_mode="sync")
    with pytest.raises(ValueError, match="65; the limit is 64"):
        gymnasium.make_vec("pricewars:PriceWars-v1", 65, scenario=against(RANDOM_BOT))
    with pytest.raises(ValueError, match="needs PriceWars-v1"):
        PriceWarsEnv(against(RANDOM_BOT))


def test_a_failing_program_is_named_and_reset_starts_it_anew():
    with v1(against(python("input(); print('{}', flush=True); input(); exit(3)"))) as env:
        for _ in range(2):
            env.reset()
            env.step([0])
            with pytest.raises(SimulatorError, match='step 1: the bot "rival" exited with code 3'):
                env.step([0])


@pytest.mark.parametrize("is_killed", [False, True])
def test_even_a_stubborn_program_ends_with_its_environment(tmp_path, is_killed):
    noted = tmp_path / "pid"
    bot = f"import os, time; input(); open({str(noted)!r}, 'w').write(str(os.getpid())); print('{{}}', flush=True)"
    script = f"""
import os, pricewars
env = pricewars.PriceWarsEnv({against(python(bot + "; time.sleep(60)"))}, version=1)
env.reset()
env.step([0])
{"os.kill(os.getpid(), 9)" if is_killed else "env.close()"}"""
    assert subprocess.run(python(script), stdout=subprocess.DEVNULL).returncode == -signal.SIGKILL * is_killed
    assert ends(int(noted.read_text()))


def test_ppo_trains_against_the_example_bot_and_earns_the_same_when_served(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = EXAMPLES / "ppo/against-bot.json"
    printed = subprocess.run(
        [sys.executable, EXAMPLES / "ppo/train.py", scenario, "2000"], check=True, capture_output=True, text=True
    )
    assert "In duels" in printed.stdout
    policy = runpy.run_path(EXAMPLES / "ppo/bot.py")["load_policy"]("policy.npz")
    entered = json.loads((tmp_path / "entered.json").read_text())
    with v1(scenario) as env:
        for seed in (5, 6):
            profit = run(tmp_path, "simulate", entered, "--seed", str(seed))["merchants"][0]["profit"]
            assert sum(play(env, policy, seed=seed)[1]) == pytest.approx(profit, rel=1e-12)
