import math
import unittest

from devsgate import Continuous, ModelError
from devsgate._kinds import Function, Quantizing


class FunctionTest(unittest.TestCase):
    def test_it_waits_for_every_argument_and_loses_no_value(self):
        driver = Function(lambda a, b, c=100, *, scale: (a + b + c) * scale, {"scale": 2})
        driver.external(0, 0, [("a", 1)])
        self.assertEqual(driver.schedule(), math.inf)
        driver.external(0, 0, [("b", 10), ("b", 20)])
        self.assertEqual((driver.schedule(), driver.output()), (0, [("out", 222), ("out", 242)]))
        driver.internal([("c", 0)])
        self.assertEqual(driver.output(), [("out", 42)])


class Chain(Continuous):
    """x' = -x and y' = x - 2y from (1, 0), so y = exp(-t) - exp(-2t)."""

    def __init__(self, quantum):
        self.state, self.quantum = {"x": 1.0, "y": 0.0}, quantum

    def derivatives(self, state, inputs):
        return {"x": -state["x"], "y": state["x"] - 2 * state["y"]}


class ContinuousTest(unittest.TestCase):
    def test_coupled_variables_stay_within_the_bound_of_qss1(self):
        driver, errors = Quantizing(Chain(0.001)), []
        while (time := driver.schedule()) < 5:
            errors += [abs(y - math.exp(-time) + math.exp(-2 * time)) for name, y in driver.output() if name == "y"]
            driver.internal([])
        self.assertGreater(len(errors), 400)
        # |V| |inverse of V| times the quanta, for the eigenvectors V = [[1, 0], [1, 1]].
        self.assertLess(max(errors), 0.003)

    def test_each_variable_needs_a_quantum(self):
        with self.assertRaisesRegex(ModelError, "the quantum of `y`"):
            Quantizing(Chain({"x": 0.1}))
