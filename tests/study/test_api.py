import math
import os
import pathlib
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import unittest
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from datetime import timedelta
from xml.etree import ElementTree

import devsgate
import numpy
import pandas
from processes import alive, descendants, wait_for

CLOCK, DICE, QUEUE = "models/clock.ma", "models/dice.ma", "../../examples/queue/model.xml"


class Runs(unittest.TestCase):
    def test_a_trace_has_python_values(self):
        trace = devsgate.run(CLOCK, timedelta(seconds=5), set={"clock.period": 2.5}, place={"clock": "local:b"})
        self.assertEqual(trace, [(2.5, "top", "tick", 1), (5, "top", "tick", 2)])
        self.assertEqual(trace.to_pandas().to_dict("list")["time"], [2.5, 5])
        self.assertEqual(trace.plot().lines[0].get_xydata().tolist(), [[2.5, 1], [5, 2]])
        self.assertIn("local:b", "".join(ElementTree.fromstring(trace.diagram()._repr_svg_()).itertext()))
        self.assertEqual(devsgate.run("../../examples/script/diner.py").values("meals"), [{"number": 1}, {"number": 2}])

    def test_values_that_json_lacks_arrive(self):
        with tempfile.NamedTemporaryFile("w") as events:
            print('time,port,value\n0,part,-INF\n0,part,?\n0,part,"[1, INF]"\n0,part,\'INF', file=events, flush=True)
            trace = devsgate.run("models/line.ma", 0.5, events=events.name)
        self.assertEqual(trace.values("done"), [-math.inf, None, [1, math.inf], "INF"])

    def test_failures_are_typed(self):
        with self.assertRaisesRegex(devsgate.ModelFailure, "fell off the table") as caught:
            devsgate.run(DICE, 5, set={"b.fails_at": 3}, place={"b": "local:far"})
        self.assertEqual(
            (caught.exception.domain, caught.exception.model, caught.exception.time), ("local:far", "b", 3)
        )
        with self.assertRaisesRegex(devsgate.UsageError, "did you mean `clock`"):
            devsgate.run(CLOCK, 1, set={"clok.period": 1})
        with self.assertRaisesRegex(devsgate.RunError, "nothing.xml"):
            devsgate.run("nothing.xml")

    def test_a_missing_domain_and_a_missing_type_have_failures_of_their_own(self):
        with tempfile.TemporaryDirectory() as folder, socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            uri, config = f"http://127.0.0.1:{deaf.getsockname()[1]}/ddsp", pathlib.Path(folder, "impatient.toml")
            config.write_text("limits.startup_wait = 0.1")
            with self.assertRaises(devsgate.DomainFailure) as caught:
                devsgate.run(CLOCK, 1, place={"clock": uri}, config=config)
            self.assertEqual(caught.exception.domain, uri)
            model = pathlib.Path(folder, "typed.xml")
            model.write_text(pathlib.Path(QUEUE).read_text().replace('Type="out"', 'Type="out" Schema="{urn:x}Y"'))
            self.assertRaises(devsgate.UnknownTypeError, devsgate.run, model)

    def test_nothing_outlives_an_interrupted_or_killed_caller(self):
        for call, number in ("run", signal.SIGINT), ("sweep", signal.SIGINT), ("sweep", signal.SIGKILL):
            with self.subTest(call=call, signal=number), tempfile.TemporaryDirectory() as folder:
                code = f"devsgate.{call}({DICE!r}, 5, set={{'b.waits_for': '{folder}/gate'}}, place={{'b': 'local:b'}})"
                # A shell's background job inherits an ignored SIGINT.
                code = "import devsgate, signal; signal.signal(signal.SIGINT, signal.default_int_handler); " + code
                environment = os.environ | {"TMPDIR": folder}
                with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, env=environment) as caller:
                    wait_for(pathlib.Path(folder, "gate.waiting").exists)
                    started = descendants(caller.pid)
                    caller.send_signal(number)
                    errors = caller.communicate(timeout=60)[1]
                self.assertGreater(len(started), 3)
                self.assertEqual(errors.endswith(b"KeyboardInterrupt\n"), number == signal.SIGINT)
                wait_for(lambda started=started: not alive(started))


class Sweeps(unittest.TestCase):
    def test_the_summary_is_students_interval(self):
        grid = {"arrivals.mean": numpy.array([2.0, 3.0]), "observer.observation_time": 100}
        result = devsgate.sweep(QUEUE, set=grid, replications=4, confidence=0.9)
        waits = result.to_pandas().groupby("arrivals.mean")["value"].apply(list)
        for point in result.summary:
            mean, deviation = (it(waits[point["arrivals.mean"]]) for it in (statistics.mean, statistics.stdev))
            # Tables give 2.3534 for 3 degrees of freedom.
            self.assertAlmostEqual(point["high"], mean + 2.3534 * deviation / 2, places=3)
        self.assertEqual(list(result.to_pandas(summary=True)["runs"]), [4, 4])

    def test_any_text_is_one_value(self):
        labels = ['a, "b"', " =1\n2 ", "'q", "007"]
        for points in {"set": {"a.label": labels}}, {"table": pandas.DataFrame({"a.label": labels})}:
            rows = [row for row in devsgate.sweep(DICE, 1, **points).rows if row["port"] == "a"]
            self.assertEqual([(row["a.label"], row["value"]) for row in rows], [(it, it) for it in labels])

    def test_any_executor_gives_the_same_rows_and_failures(self):
        def sweep(**options):
            return devsgate.sweep(DICE, 2, set={"a.fails_at": [2, None]}, **options)

        local = sweep()
        self.assertEqual([(it["run"], it["model"], it["time"]) for it in local.failures], [(1, "a", 2)])
        self.assertEqual([row["a.fails_at"] for row in local.rows], [2, None, None, None, None])
        with ProcessPoolExecutor(2) as processes, ThreadPoolExecutor(1) as threads:
            self.assertEqual(sweep(executor=processes), local)
            self.assertEqual(sweep(executor=threads, files=["models/dice.py"]), local)
            with self.assertRaisesRegex(devsgate.ModelFailure, "(?s)every run failed.*No module named 'dice'"):
                sweep(executor=threads, files=[])
            with self.assertRaisesRegex(devsgate.UsageError, "outside"):
                sweep(executor=threads, files=[QUEUE])
