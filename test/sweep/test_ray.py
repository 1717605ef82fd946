"""`mrseq sweep --ray` on a real cluster of two nodes, which ray_cluster.py keeps on loopback."""

import os
import shutil
import signal
import socket
import sys
import tempfile

import pytest
from sweep_support import ROOT, rows, sweeping, waiting_workers, write_sweep

from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._sweep.cluster import knock

CLUSTER = (sys.executable, ROOT / "scripts" / "on_loopback.py", sys.executable, ROOT / "test/support/ray_cluster.py")


def test_two_nodes_finish_a_sweep_without_the_input_files_though_a_worker_is_killed(tmp_path):
    text = """
methods: [{scheduler: scripted, parameters: {act: wait}}, decentralized]
seeds: [0, 1]
iterations: 5
"""
    inputs = write_sweep(tmp_path, text).parent
    # The paths of Ray's sockets would be too long under tmp_path.
    with tempfile.TemporaryDirectory() as short, sweeping(tmp_path, under=CLUSTER, RAY_TMPDIR=short) as process:
        next(line for line in process.stderr if "4 to go" in line)
        shutil.rmtree(inputs)
        (victim, first_node), (_, second_node) = waiting_workers(tmp_path, process, 2)
        assert first_node != second_node
        os.kill(victim, signal.SIGKILL)
        waiting_workers(tmp_path, process, 3)
        (tmp_path / "go").touch()
        _, progress = process.communicate()
    assert process.returncode == 0, progress
    found = rows(tmp_path / "out")
    assert [row["status"] for row in found] == ["fallback", "fallback", "ok", "ok"]
    assert all((tmp_path / "out" / row["plan"]).is_file() for row in found)


def test_an_address_where_nothing_listens_is_refused_at_once():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot join the cluster: Connection refused"):
            knock(f"127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "local", "127.0.0.1", "127.0.0.1:port"])
def test_an_address_needs_a_host_and_a_port(address):
    with pytest.raises(InputError, match="HOST:PORT, or auto"):
        knock(address)
