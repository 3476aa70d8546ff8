"""Values between two Python models."""

import array
import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import ipaddress
import json
import math
import pathlib
import random
import sys
import types
import typing
import unittest
import uuid
import zoneinfo
from unittest import mock

import numpy
import numpy.typing
from devsgate import ModelError, Record
from devsgate._bags import read_bag, write_bag
from devsgate._shapes import shape_of
from devsgate._values import Items
from test_values import Access, Colour, Job, Point, as_the_gateway_sends


def sent(value):
    frame = json.loads(json.dumps(write_bag("values", [("p", value)]), allow_nan=False))
    plain = json.loads(json.dumps(frame["values"][0][1]), parse_float=whole_as_integer)
    return frame | {"values": [["p", as_the_gateway_sends(plain)]]}


def whole_as_integer(text):
    number = float(text)
    return int(number) if number.is_integer() and abs(number) <= 2**53 and text != "-0.0" else number


def received(frame, hint=None):
    return read_bag(frame, "values", {"p": shape_of(hint)}, "receiver")[0][1]


def elsewhere(frame):
    """As if this module, which defines the classes, were not loaded."""
    return frame | {
        "native": [form.replace(__name__, "absent").replace("test_values", "absent") for form in frame["native"]]
    }


def forged(*node):
    return {"values": [["p", {"element": "A"}]], "native": ["python:" + json.dumps(node)]}


@dataclasses.dataclass(frozen=True)
class Box:
    content: object


@dataclasses.dataclass
class Report:
    alarms: list[int] | None
    at: typing.Any = None


@dataclasses.dataclass
class LateReport(Report):
    def is_late(self):
        return True


class Secret:
    __slots__ = ("__key",)

    def __init__(self, key):
        self.__key = key

    def __repr__(self):
        return f"Secret({self.__key!r})"


class Metres(float):
    def __repr__(self):
        return f"{float(self)} m"


class Route(list):
    pass


class Level(enum.IntEnum):
    HIGH = 3


Renamed = collections.namedtuple("Original", "a b")

KEYS = [
    *(None, True, 0, 3.0, -0.0, 1e300, math.inf, 2**53 + 1, -(10**30), "", " 7 ", "NaN", "xmlns", b"\0", 1 + 2j),
    *(Colour.RED, Level.HIGH, Access.READ | Access.WRITE, Access(0), Point(1, 2.0), Renamed(1, ()), Metres(2)),
    *(decimal.Decimal("1.10E+3"), fractions.Fraction(1, 3), uuid.UUID(int=5), range(1, 9, 2)),
    *(pathlib.Path("/a/b"), pathlib.PureWindowsPath("C:/a"), datetime.date(1, 2, 3), datetime.timedelta(-1, 2, 3)),
    datetime.time(1, 2, tzinfo=datetime.timezone(datetime.timedelta(hours=1), "CET")),
    datetime.datetime(2020, 10, 25, 2, 30, fold=1, tzinfo=zoneinfo.ZoneInfo("Europe/Paris")),
]
OTHERS = [
    *(math.nan, bytearray(b"a"), array.array("h", [1]), Secret((1,)), types.SimpleNamespace(a=1.0)),
    *(collections.Counter("aab"), collections.OrderedDict(b=1, a=2), collections.defaultdict(list, a=[1.0])),
    *(numpy.float32(0.1), numpy.float64(2), numpy.uint64(2**64 - 1), numpy.True_, numpy.str_(""), numpy.longdouble(1)),
    *(numpy.datetime64("2020-01-02T03:04:05.000000006"), numpy.timedelta64(3, "M"), numpy.datetime64("NaT", "s")),
    *(numpy.eye(2, dtype="i1").T, numpy.zeros((0, 3)), numpy.array(1j), numpy.array([(1,), None], object)),
    *(numpy.array([(1, "a")], [("n", "<i4"), ("s", "U2")]), numpy.array([1], "M8[ns]")),
]


def any_value(chance, depth):
    if depth == 0:
        return chance.choice(KEYS + OTHERS)
    items = [any_value(chance, chance.randrange(depth)) for _ in range(chance.randrange(4))]
    key = chance.choice([chance.choice(KEYS), (chance.choice(KEYS), (1,)), Box(chance.choice(KEYS))])
    return chance.choice(
        [
            items,
            tuple(items),
            collections.deque(items, 5),
            Box(items),
            Report([], items),
            {key: items},
            {key},
            frozenset([key]),
        ]
    )


class NativeTest(unittest.TestCase):
    def setUp(self):
        self.warnings = []
        for module in ("_bags", "_records"):
            patch = mock.patch(f"devsgate.{module}.warn", self.warnings.append)
            patch.start()
            self.addCleanup(patch.stop)

    def test_any_value_arrives_as_it_was_sent(self):
        chance = random.Random(1)
        for value in KEYS + OTHERS + [Items([1, 2])] + [any_value(chance, 3) for _ in range(500)]:
            copy = received(sent(value))
            self.assertEqual((type(copy), repr(copy)), (type(value), repr(value)))
        self.assertEqual(received(sent(10**5000)), 10**5000)
        self.assertEqual(self.warnings, [])

    def test_what_the_plain_form_says_needs_no_native_one(self):
        for value in (None, 3, 2.5, "a", [], [1, 2.5]):
            self.assertNotIn("native", sent(value))

    def test_an_object_keeps_its_class_and_what_its_fields_share(self):
        class Local(Job):
            pass

        job = Local("1")
        job.route = job.again = Route([1.0])
        job.route.by = "sea"
        made = Job.made
        copy = received(sent(job))
        self.assertEqual((type(copy), vars(copy), Job.made), (Local, vars(job), made))
        self.assertIs(copy.route, copy.again)
        self.assertEqual((type(copy.route), copy.route.by), (Route, "sea"))

    def test_a_typed_port_takes_its_own_class_as_sent_and_converts_others(self):
        other = dataclasses.make_dataclass("Other", ["alarms", "at"])
        for value, hint, expected in [
            (LateReport([], (1, 2)), Report, LateReport([], (1, 2))),
            (Report(None), Report, Report(None)),
            (Report([], (3.0,)), LateReport, LateReport([], (3.0,))),
            (Report([1]), other, other([1], None)),
            (3.0, int, 3),
            (Colour.RED, str, "RED"),
            ((1, 2), list[float], [1.0, 2.0]),
            (((1, 2), 3.0), list, [(1, 2), 3.0]),
            ({"a": 1.0}, collections.Counter[str], collections.Counter(a=1)),
            ([1, 2], numpy.ndarray, numpy.array([1.0, 2.0])),
            (numpy.eye(2), numpy.typing.NDArray[numpy.int8], numpy.eye(2, dtype="i1")),
            (7, numpy.int16, numpy.int16(7)),
            (numpy.int16(7), float, 7.0),
        ]:
            self.assertEqual(repr(received(sent(value), hint)), repr(expected))
        for value, hint in [(300, numpy.uint8), ([0.5], numpy.typing.NDArray[numpy.int8]), (Colour.RED, float)]:
            self.assertRaisesRegex(ModelError, "doesn't fit", received, sent(value), hint)

    def test_a_class_that_is_not_loaded_gives_a_record_that_goes_on_as_it_came(self):
        frame = elsewhere(sent([LateReport([4], Box((1, 2)))]))
        [record] = received(frame)
        self.assertEqual((type(record), record.alarms, record.at.content), (Record, [4], (1, 2)))
        self.assertEqual(sent([record]), frame)
        record.alarms.append(5)
        self.assertEqual(sent([record]), elsewhere(sent([LateReport([4, 5], Box((1, 2)))])))
        self.assertEqual(self.warnings, [])
        self.assertFalse(hasattr(record, "is_late"))
        self.assertRegex(*self.warnings, "`receiver` gets each `absent:LateReport` as a Record, which lacks `is_late`")

    def test_what_does_not_arrive_as_it_was_sent_is_warned_of(self):
        self.assertEqual(received(elsewhere(sent(Colour.RED))), "RED")
        self.assertEqual(received(sent(collections.defaultdict(lambda: 1, a=2))), {"a": 2})
        self.assertEqual(received(sent(numpy.ma.array([1, 2], mask=[0, 1]))), [1, None])
        self.assertIs(type(received(sent(ipaddress.ip_address("127.0.0.1")))), Record)
        causes = ["absent:Colour", "defaultdict", "MaskedArray", "IPv4Address"]
        for warning, cause in zip(self.warnings, causes, strict=True):
            self.assertIn(cause, warning)

    def test_a_form_can_name_no_other_class_and_import_nothing(self):
        modules = set(sys.modules)
        for name in (
            "wave:Wave_read",
            "unittest.case:TestCase",
            "numpy:errstate",
            f"{__name__}:mock.Mock",
            f"{__name__}:sent",
        ):
            self.assertIs(type(received(forged("object", name, "", None, []))), Record)
        self.assertEqual(set(sys.modules), modules)
        for node in [
            ("wave.open", "file"),
            ("object", f"{__name__}:Box", "", None, ["__class__", 1]),
            ("numpy.ndarray", "|O8", ["tuple", 1], ["bytes", "AAAAAAAAAAA="]),
            ("same", 3),
            (),
        ]:
            self.assertRaisesRegex(ModelError, "native form can't be read", received, forged(*node))

    def test_a_short_form_cannot_stand_for_a_huge_value(self):
        doubling = [["tuple", ["same", level], ["same", level]] for level in range(40)]
        self.assertIs(type(received(forged("list", ["tuple"], *doubling))), Record)
        self.assertIn("parts", *self.warnings)
