import os
import sys
from xml.etree import ElementTree

import pytest

import islands

NAME = "<b>$a$ & </td>"


def run(problem):
    return islands.optimize(problem, evaluations=300, seed=1, engine="inline", progress=False)


def test_plot_holds_the_front_by_algorithm_in_the_users_signs():
    result = run(
        islands.Problem(lambda x: (x[0], x[0] ** 0.5 - x[1]), [(0, 1)] * 2, {"cost": "min", "gain": "max"})
    )
    *traces, knee = result.plot().data
    drawn = {(trace.name, x, y) for trace in traces for x, y in zip(trace.x, trace.y, strict=True)}
    assert drawn == {(row["algorithm"], row["cost"], row["gain"]) for row in result.front.to_pylist()}
    assert (*knee.x, *knee.y) == (result.knee()["cost"], result.knee()["gain"])
    assert not result.filter({"cost": (None, -1)}).plot().data


@pytest.mark.parametrize(("n_obj", "shape"), [(1, None), (2, "circle"), (3, "polyline"), (5, "polyline")])
def test_a_result_shows_as_a_table_and_a_plot(n_obj, shape):
    names = [NAME, *"bcde"][:n_obj]
    result = run(
        islands.Problem(lambda x: [(x[0] - k / 5) ** 2 + x[1] for k in range(n_obj)], [(0, 1)] * 2, names)
    )
    shown = ElementTree.fromstring(result._repr_html_())
    head, *rows = (["".join(cell.itertext()) for cell in row] for row in shown.iter("tr"))
    assert head[1 : n_obj + 1] == names
    assert f"{result.knee()[NAME]:.5g}" in [row[1] for row in rows if row[0] == ("knee" if shape else "0")]
    assert all(row[1] == f"{result.f[int(row[0]), 0]:.5g}" for row in rows if row[0] != "knee")
    assert len(shown.findall(f"svg/{shape}")) == (len(result.f) + 1 if shape else 0)
    assert len(result.plot().data) > 1


def test_a_real_kernel_gets_a_progress_bar_and_the_result(tmp_path):
    from jupyter_client.manager import KernelManager

    manager = KernelManager(transport="ipc", ip=str(tmp_path / "kernel"))
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(env=os.environ | {"IPYTHONDIR": str(tmp_path)})
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(120)
        code = "import islands; islands.optimize('zdt1', evaluations=300, engine='inline')"
        client.execute_interactive(code, output_hook=messages.append, timeout=300)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = {m["msg_type"]: m["content"]["data"]["text/html"] for m in messages if "data" in m["content"]}
    assert "0/300 evaluations" in shown["display_data"]
    assert '<progress value="1.0" max="1.0"></progress> 300/300 evaluations' in shown["update_display_data"]
    assert "<svg" in shown["execute_result"]
