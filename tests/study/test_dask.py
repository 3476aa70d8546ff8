import logging
import os
import pathlib
import signal
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor

import devsgate
from distributed import Client, LocalCluster
from processes import alive, descendants, wait_for


def sweep(**options):
    grid = {"arrivals.mean": [1.5, 2, 3, 4], "service.mean": [0.5, 1], "observer.observation_time": 200}
    return devsgate.sweep("../../examples/queue/model.xml", set=grid, replications=25, **options)


class Cluster(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0", "host": "127.0.0.1"}
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            silence_logs=logging.CRITICAL,
            env={"TMPDIR": str(self.folder)},
            **loopback,
        )
        self.client = self.enterContext(Client(self.enterContext(cluster)))
        self.workers = list(self.client.run(os.getpid).values())
        # The workers can't find a model by its path.
        self.client.run(os.chdir, self.folder)
        self.background = self.enterContext(ThreadPoolExecutor(1))

    def test_200_runs_equal_the_local_ones_though_a_worker_is_killed(self):
        local, out = sweep(), self.folder / "rows.jsonl"
        self.assertEqual(len({row["value"] for row in local.rows}), 200)
        self.assertEqual(sweep(executor=self.client.get_executor()), local)

        running = self.background.submit(sweep, executor=self.client, out=out, jobs=8)
        wait_for(lambda: out.exists() and out.read_text().count("\n") >= 20)
        os.kill(self.workers[0], signal.SIGKILL)
        self.assertLess(out.read_text().count("\n"), 200)
        self.assertEqual(running.result(120), local)

    def test_no_gateway_outlives_its_worker(self):
        gate = self.folder / "gate"
        options = {"set": {"b.waits_for": str(gate)}, "place": {"b": "local:b"}}
        running = self.background.submit(devsgate.sweep, "models/dice.ma", 1, executor=self.client, **options)
        try:
            wait_for(gate.with_suffix(".waiting").exists)
            worker = max(self.workers, key=lambda pid: len(descendants(pid)))
            started = descendants(worker)
            self.assertGreater(len(started), 3)
            os.kill(worker, signal.SIGKILL)
            wait_for(lambda: not alive(started))
        finally:
            gate.touch()
        self.assertEqual(running.result(120), devsgate.sweep("models/dice.ma", 1, **options))
