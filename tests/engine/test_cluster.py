"""A run on Ray stays on loopback and leaves nothing behind."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
import uuid

import pytest

import skyweave
from tests.support import processes
from tests.support.build import flight, link, point, scenario
from tests.support.cli import COMMAND, run
from tests.support.data import ROOT

THREE = ROOT / "skyweave/examples/three-arrivals.json"


@pytest.fixture
def marked_environment():
    # Without SPT_NOENV, Ray's process titles overwrite the environment that /proc shows.
    environment = os.environ | {"SKYWEAVE_TEST_MARK": uuid.uuid4().hex, "SPT_NOENV": "1"}
    yield environment
    for process in processes.marked(environment["SKYWEAVE_TEST_MARK"]):
        process.kill()


def test_a_run_touches_loopback_only_and_leaves_nothing(tmp_path, marked_environment):
    if not shutil.which("strace"):
        pytest.skip("strace is not installed")
    home, trace = tmp_path / "home", tmp_path / "trace"
    home.mkdir()
    (tmp_path / "agents.py").write_text("raise SystemExit('a file of the user was imported')")
    calls = "trace=connect,bind,sendto,sendmsg,sendmmsg"
    script = shutil.which("skyweave", path=os.path.dirname(COMMAND[0]))  # noqa: PTH120
    command = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", calls, "-s", "0", "-o", trace, script]
    environment = marked_environment | {"HOME": str(home)}
    subprocess.run(
        [*command, "plan", THREE], cwd=tmp_path, env=environment, check=True, timeout=300
    )
    pattern = r'inet_addr\("([^"]+)"\)|inet_pton\(AF_INET6, "([^"]+)"'
    addresses = {v4 or v6 for v4, v6 in re.findall(pattern, trace.read_text())}
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert processes.marked(environment["SKYWEAVE_TEST_MARK"]) == []
    assert list(home.iterdir()) == []


@pytest.mark.parametrize(("moment", "status"), [("Planning", 1), ("starting", 3)])
def test_ctrl_c_leaves_no_process_and_keeps_the_best_so_far(
    tmp_path, marked_environment, moment, status
):
    # One queue of this length takes minutes, so the run cannot end before it is interrupted.
    flights = [flight(f"f{k}", "A", "B", max_wait_s=1e7) for k in range(20_000)]
    given = scenario([point("A", 0), point("B", 9000)], [link("A", "B")], flights)
    skyweave.save(given, tmp_path / "queue.json")
    process = subprocess.Popen(
        [*COMMAND, "plan", "queue.json", "-o", "plan.json"],
        cwd=tmp_path,
        env=marked_environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    marker = marked_environment["SKYWEAVE_TEST_MARK"]
    if moment == "starting":
        while len(processes.marked(marker)) < 3 and process.poll() is None:
            time.sleep(0.05)
    else:
        assert any(re.match(r"Planning: [1-9]", line) for line in process.stderr)
    os.killpg(process.pid, signal.SIGINT)  # As a terminal does: to the whole group.
    _, messages = process.communicate(timeout=120)
    assert (process.returncode, processes.marked(marker)) == (status, []), messages
    assert "Traceback" not in messages
    if moment == "starting":
        assert not (tmp_path / "plan.json").exists()
    else:
        plan = json.loads((tmp_path / "plan.json").read_text())
        assert plan["flights"]
        assert {flight["code"] for flight in plan["unplanned"]} == {"interrupted"}


def test_address_joins_a_running_cluster_and_leaves_it_up():
    with skyweave.cluster():
        import ray

        address = ray.get_runtime_context().gcs_address
        command = [*COMMAND, "plan", THREE, "--address", address, "--json"]
        joined = subprocess.run(command, capture_output=True, check=True, timeout=300)
        assert skyweave.Plan.model_validate_json(joined.stdout) == skyweave.plan(THREE)
        assert [node["Alive"] for node in ray.nodes()] == [True]


def test_an_address_where_nothing_listens_is_explained():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        finished = run("plan", THREE, "--address", f"127.0.0.1:{reserved.getsockname()[1]}")
    assert finished.status == 3
    assert "could not join the Ray cluster" in finished.err
