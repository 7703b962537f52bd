import kubernetes_validate
import pytest

from stream_rank import __version__
from tests.deploy.files import CONTAINER, DEPLOY, MANIFESTS, POD, load, pod_environment


@pytest.mark.parametrize("version", ["1.30", "1.37"])
@pytest.mark.parametrize("key", MANIFESTS, ids="/".join)
def test_manifest_fits_the_schema(key, version):
    assert kubernetes_validate.validate(MANIFESTS[key], version, strict=True) == version


def test_kustomize_applies_everything_but_the_example_secret():
    kustomization = load(DEPLOY / "kubernetes/kustomization.yaml")
    files = {path.name for path in (DEPLOY / "kubernetes").iterdir()}
    assert set(kustomization["resources"]) == files - {"kustomization.yaml", "secret.example.yaml"}
    assert CONTAINER["image"] == f"{kustomization['images'][0]['name']}:{__version__}"


def test_selectors_and_ports_lead_to_the_worker():
    (port,) = CONTAINER["ports"]
    assert pod_environment(POD_IP="")["STREAM_RANK_PORT"] == str(port["containerPort"])
    for (kind, _), manifest in MANIFESTS.items():
        if kind == "Service":
            assert manifest["spec"]["selector"] == POD["metadata"]["labels"]
            assert [one["targetPort"] for one in manifest["spec"]["ports"]] == [port["name"]]
        elif "spec" in manifest:
            assert manifest["spec"]["selector"]["matchLabels"] == POD["metadata"]["labels"]


def test_the_services_variables_do_not_become_options():
    assert POD["spec"]["enableServiceLinks"] is False


def test_the_pod_runs_as_the_images_user():
    user = POD["spec"]["securityContext"]
    assert user["runAsUser"] > 0
    assert f"USER {user['runAsUser']}:{user['runAsGroup']}\n" in (DEPLOY / "Dockerfile").read_text()


def test_no_secret_has_a_default():
    assert set(MANIFESTS["Secret", "stream-rank"]["stringData"].values()) == {""}
