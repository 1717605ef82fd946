"""Run a command with `--ray ADDRESS` of a new two-node Ray cluster that never reaches past loopback.

Left to itself, Ray finds its own address by pointing a socket at a public name server, and its dashboard process
asks cloud metadata addresses where it runs, even with the dashboard and usage reporting switched off. What prevents
both is not public interface, so read Ray's source again before you change VERSION.
"""

import os
import secrets
import subprocess
import sys
from importlib.metadata import version

VERSION = "2.61.0"
LOOPBACK = "127.0.0.1"
ENVIRONMENT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this makes the node's address loopback without a probe
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": secrets.token_hex(32),
}


def start_node(head=None):
    from ray._private import node, parameter

    class NodeWithoutDashboard(node.Node):
        def start_api_server(self, **options):
            pass

    parameters = parameter.RayParams(
        node_ip_address=LOOPBACK,
        gcs_address=head and head.gcs_address,
        num_cpus=1,
        num_gpus=0,
        resources={"TPU": 0},  # a TPU's type is looked up at a metadata address
        object_store_memory=100 * 2**20,
        min_worker_port=0,
        max_worker_port=0,
        node_manager_port=0,
        no_monitor=True,
        include_dashboard=False,
        include_log_monitor=False,
    )
    return NodeWithoutDashboard(parameters, head=head is None)  # it ends with this process


if __name__ == "__main__":
    if version("ray") != VERSION:
        sys.exit(f"the test cluster is known to stay on loopback with Ray {VERSION} only, not {version('ray')}")
    os.environ.update(ENVIRONMENT)
    head = start_node()
    second = start_node(head)
    sys.exit(subprocess.call([*sys.argv[1:], "--ray", head.gcs_address]))
