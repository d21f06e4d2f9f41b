import gc
import os
import signal
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from markets import ends, market, pid_of

from pricewars import PriceWarsEnv, SimulatorError


def test_a_dead_simulator_raises_and_reset_starts_another():
    with PriceWarsEnv(market()) as env:
        env.reset(seed=1)
        first = env.step([20])[1]
        os.kill(pid_of(env), signal.SIGKILL)
        with pytest.raises(SimulatorError, match="has ended"):
            env.step([20])
        env.reset(seed=1)
        assert env.step([20])[1] == first


def test_the_simulator_ends_with_its_environment():
    closed, dropped = PriceWarsEnv(market()), PriceWarsEnv(market())
    pids = [pid_of(closed), pid_of(dropped)]
    closed.close()
    del dropped
    gc.collect()
    assert all(map(ends, pids))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_simulator_ends_with_python(ending):
    script = f"""
import pricewars, signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
envs = [pricewars.PriceWarsEnv({market()}), pricewars.PriceWarsVectorEnv(1024, {market()})]
for env in envs: env.reset()
print(*[env._batch._process.pid for env in envs], flush=True)
time.sleep(60)"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as python:
        pids = python.stdout.readline().split()
        python.send_signal(ending)
    assert [ends(int(pid)) for pid in pids] == [True, True]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_one_environment_can_be_handed_to_workers(context):
    with PriceWarsEnv(market()) as env:
        env.reset(seed=1)
        envs = gymnasium.vector.AsyncVectorEnv([lambda: env] * 2, context=context)
        env.reset()
        envs.reset()
        rewards = np.array([envs.step(np.full((2, 1), 20))[1] for _ in range(5)])
        envs.close()
        assert rewards[:, 0].tolist() != rewards[:, 1].tolist()
        assert env.step([20])[1] > 0


def test_a_missing_or_old_node_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SimulatorError, match="needs the program node.*install Node.js 20.19"):
        PriceWarsEnv(market())
    (tmp_path / "node").write_text("#!/bin/sh\necho v18.20.0\n")
    (tmp_path / "node").chmod(0o755)
    with pytest.raises(SimulatorError, match="v18.20.0, which is too old; install"):
        PriceWarsEnv(market())
