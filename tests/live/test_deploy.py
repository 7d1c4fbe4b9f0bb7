"""The deploy files' own command lines, run on loopback with their folders moved."""

import re
import shlex
import tomllib

import pytest
import yaml

import skyweave
from skyweave.live.server import Server
from tests.support.cli import run
from tests.support.data import ROOT
from tests.support.live import line

DEPLOY = ROOT / "deploy"


def ray_cluster():
    documents = yaml.safe_load_all((DEPLOY / "kuberay.yaml").read_text())
    return next(document for document in documents if document["apiVersion"] == "ray.io/v1")["spec"]


def arguments_of(name):
    if name == "kuberay.yaml":
        given = ray_cluster()["headGroupSpec"]["template"]["spec"]["containers"][1]["args"]
        return [argument for argument in given if not argument.startswith("--address")]
    text = (DEPLOY / name).read_text()
    if name == "compose.yaml":
        return yaml.safe_load(text)["services"]["skyweave"]["command"]
    command = re.search("ExecStart=(.*)", text.replace("\\\n", ""))[1]
    return shlex.split(command.replace("${CREDENTIALS_DIRECTORY}/key", "/run/server.key_secret"))[
        1:
    ]


@pytest.mark.parametrize("name", ["compose.yaml", "kuberay.yaml", "skyweave.service"])
def test_each_command_line_starts_a_service_with_keys(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Server, "run", lambda *_: None)
    skyweave.save(line(), "scenario.json")
    for key in ("server", "clients", "clients/one"):
        run("keygen", key)
    arguments = [re.sub(r"(^|=)/(\S*/)?", r"\1", argument) for argument in arguments_of(name)]
    arguments = [re.sub(r"[\d.]+:\d+$", "127.0.0.1:0", argument) for argument in arguments]
    assert {"--key", "--allow", "--state"} <= {argument.split("=")[0] for argument in arguments}
    finished = run(*arguments, "--engine", "inline")
    assert (finished.status, finished.out.split()[:1]) == (0, ["ready"]), finished.err


def test_every_container_has_the_token_and_the_state_is_on_a_claim():
    spec = ray_cluster()
    pods = [
        group["template"]["spec"] for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"])
    ]
    for container in (container for pod in pods for container in pod["containers"]):
        environment = {variable["name"]: variable for variable in container["env"]}
        assert environment["RAY_AUTH_MODE"]["value"] == "token"
        assert "secretKeyRef" in environment["RAY_AUTH_TOKEN"]["valueFrom"]
    [state] = [
        m["name"] for m in pods[0]["containers"][1]["volumeMounts"] if m["mountPath"] == "/state"
    ]
    assert "persistentVolumeClaim" in next(v for v in pods[0]["volumes"] if v["name"] == state)


def test_the_image_and_the_manifest_keep_up_with_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    for package in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        assert f"COPY {package} " in (DEPLOY / "Dockerfile").read_text()
        assert f"!{package}\n" in (DEPLOY / "Dockerfile.dockerignore").read_text()
    release = ray_cluster()["rayVersion"].rpartition(".")[0]
    assert any(need.startswith(f"ray>={release},") for need in project["project"]["dependencies"])
