"""`python -m devsgate.helics` in real federations, each with a broker of its own on loopback."""

import contextlib
import random
import socket
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import helics

HEADER = "time,model,port,value\n"
PATIENCE = "--tick=1s --timeout=3s"

TIES = """
class Ties:
    '''Has an event every 2 s, and reports the kind of each transition that has input.'''

    inputs, outputs = ("in",), ("out",)
    now, due, kind = 0, 2, None

    def time_advance(self):
        return 0 if self.kind else self.due - self.now

    def output(self):
        return [("out", self.kind)] if self.kind else []

    def internal(self):
        if not self.kind:
            self.now, self.due = self.due, self.due + 2
        self.kind = None

    def external(self, elapsed, inputs):
        self.now, self.kind = self.now + elapsed, "external"

    def confluent(self, inputs):
        self.internal()
        self.kind = "confluent"
"""


def free_ports():
    """The first of ten in a row, below those that the system hands out."""
    while True:
        first = random.randrange(20_000, 32_000)
        with contextlib.suppress(OSError):
            for port in range(first, first + 10):
                socket.create_server(("127.0.0.1", port)).close()
            return first


def atomic(name, ports="", **parameters):
    given = "".join(f'<parameter name="{key}" value="{value}"/>' for key, value in parameters.items())
    return f'<atomic name="it" class="{name}">{given}{ports}</atomic>'


class Federation(unittest.TestCase):
    def setUp(self):
        self.start_broker("--globaltime")

    def start_broker(self, timing):
        port = free_ports()
        options = f"-f2 --port {port} --portstart {port + 2} {timing} {PATIENCE}"
        broker = helics.helicsCreateBroker("zmq", f"b{port}", options)
        self.addCleanup(helics.helicsBrokerDisconnect, broker)
        self.options = f"--broker 127.0.0.1 --brokerport {port}"
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *arguments):
        process = subprocess.Popen([sys.executable, *arguments], stdout=-1, stderr=-1, text=True)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def join(self, name, model, until, *options):
        if model.startswith("<"):
            (self.folder / f"{name}.xml").write_text(model)
            model = str(self.folder / f"{name}.xml")
        own = [model, "--name", name, "--until", str(until), f"--helics={self.options}"]
        return self.start("-m", "devsgate.helics", *own, *options)

    def python_model(self, source):
        (self.folder / "ties.py").write_text(source)
        (self.folder / "devsgate.toml").write_text('models.Ties.python = "ties:Ties"')
        return atomic("Ties")

    def ends(self, process, status=0, timeout=60):
        trace, errors = process.communicate(timeout=timeout)
        self.assertEqual(process.returncode, status, errors)
        return trace, errors

    def test_efp_with_a_plain_federate_as_its_processor(self):
        processor = self.start("examples/helics/processor.py", "110", self.options)
        frame = self.join("efp", "examples/helics/frame.xml", 110, "--send", "jobs=processor/in")
        reference = "".join(f"{15 + 10 * n},efp,out,{1 + 2 * n}\n" for n in range(10))
        self.assertEqual(self.ends(frame)[0], HEADER + reference)
        self.ends(processor)

    def test_an_input_at_the_time_of_an_event_is_confluent(self):
        # Only the broker's default timing keeps every tie, and with that HELICS sometimes hangs.
        trace = ""
        for _ in range(4):
            self.start_broker("")
            self.join("clock", atomic("Generator", period=3), 12, "--send", "out=ties/in")
            with contextlib.suppress(subprocess.TimeoutExpired):
                trace, _ = self.ends(self.join("ties", self.python_model(TIES), 12), timeout=20)
                break
        rows = ["3,ties,out,external", "6,ties,out,confluent", "9,ties,out,external", "12,ties,out,confluent"]
        self.assertEqual(trace.splitlines()[1:], rows)

    def test_a_publication_is_converted_to_the_subscribers_unit(self):
        self.join("car", atomic("Generator", '<outport name="out" unit="km"/>', period=0.1), 0.3, "--publish", "out")
        radar = atomic("Delay", '<inport name="in" unit="m"/><outport name="out"/>', delay=1)
        outcome = self.ends(self.join("radar", radar, 2, "--subscribe", "in=car/out"))
        self.assertEqual(outcome, (HEADER + "1.1,radar,out,1000\n1.2,radar,out,2000\n1.3,radar,out,3000\n", ""))

    def test_units_that_do_not_fit_end_both(self):
        car = self.join("car", atomic("Generator", '<outport name="out" unit="km"/>', period=1), 3, "--publish", "out")
        scales = atomic("Delay", '<inport name="in" unit="kg"/><outport name="out"/>', delay=1)
        self.assertIn("kg", self.ends(self.join("scales", scales, 3, "--subscribe", "in=car/out"), 1)[1])
        self.ends(car, 1)

    def test_a_value_that_leaves_late_is_warned_of(self):
        model = """<coupled name="top"><atomic name="clock" class="Generator"><parameter name="period" value="1"/>
            </atomic><atomic name="wire" class="Delay"><parameter name="delay" value="0"/></atomic>
            <connection atomicFrom="clock" portFrom="out" atomicTo="wire" portTo="in"/>
            <connection atomicFrom="wire" portFrom="out" atomicTo="top" portTo="out"/></coupled>"""
        late = self.join("late", model, 1, "--send", "out=far/in")
        self.assertIn("2.000000001,far,out,1", self.ends(self.join("far", atomic("Delay", delay=1), 3))[0])
        self.assertIn("a value on `out` leaves late", self.ends(late)[1])

    def test_a_misspelt_endpoint_is_an_error(self):
        self.join("far", atomic("Delay", delay=1), 3)
        self.assertIn(
            "far/inn", self.ends(self.join("a", atomic("Generator", period=1), 3, "--send", "out=far/inn"), 1)[1]
        )

    def test_a_models_failure_ends_the_others(self):
        failing = self.join("failing", self.python_model(TIES.replace("self.due + 2", "1 / 0")), 9)
        clock = self.join("clock", atomic("Generator", period=3), 9, "--send", "out=failing/in")
        self.assertIn("ZeroDivisionError", self.ends(failing, 1)[1])
        self.assertIn("failing failed: ", self.ends(clock, 1)[1])

    def test_a_killed_federate_is_named(self):
        clock = self.join("clock", atomic("Generator", period=1), 1e6, "--send", "out=far/in")
        far = self.join("far", atomic("Delay", delay=1), 1e6)
        self.assertEqual(far.stdout.readline() + far.stdout.readline(), HEADER + "2,far,out,1\n")
        clock.kill()
        self.assertIn("the federation with `clock/out` failed at simulated time", self.ends(far, 1)[1])


if __name__ == "__main__":
    unittest.main()
