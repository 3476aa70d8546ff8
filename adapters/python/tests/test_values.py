import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import json
import math
import pathlib
import sys
import typing
import unittest
import uuid

from devsgate import ModelError, Record
from devsgate._shapes import ANY, describe, shape_of
from devsgate._values import Items, decode, encode


def as_the_gateway_sends(value):
    """The gateway spells all content as text."""
    if isinstance(value, dict) and "element" in value:
        content = [node if isinstance(node, (dict, str)) else json.dumps(node) for node in value.get("content", [])]
        return value | {"content": [as_the_gateway_sends(node) for node in content if node != ""]}
    return value


def cross(value, hint=None):
    return decode(as_the_gateway_sends(json.loads(json.dumps(encode(value), allow_nan=False))), shape_of(hint))


def element(tag, /, **fields):
    return {"element": tag, "content": [{"element": name, "content": [text]} for name, text in fields.items()]}


class Colour(enum.Enum):
    RED = 1


class Access(enum.Flag):
    READ = 1
    WRITE = 2


class Point(typing.NamedTuple):
    x: float
    y: float = 0.0


@dataclasses.dataclass(frozen=True, slots=True)
class Everything:
    huge: int
    colour: Colour
    when: datetime.datetime
    price: decimal.Decimal
    raw: bytes
    points: tuple[Point, ...]
    grid: list[list[int]]
    stock: dict[int, str]
    labels: set[str]
    next: "Everything | None" = None
    limit: int | None = 5


class Job:
    made = 0

    def __init__(self, name: str):
        Job.made += 1
        self.name = name
        self.time: float = 0
        self.route = []
        self.done = None

    def finish(self):
        pass


class Slotted:
    __slots__ = ("a", "b")


class ValuesTest(unittest.TestCase):
    def test_a_dataclass_comes_back_equal(self):
        when, price = datetime.datetime(2020, 1, 2, 3, 4, tzinfo=datetime.timezone.utc), decimal.Decimal("1.10")
        inner = Everything(0, Colour.RED, when, price, b"", (), [], {}, set(), limit=None)
        outer = Everything(
            10**30, Colour.RED, when, price, b"\0", (Point(math.inf),), [[], [1]], {1: "2"}, {"1"}, inner
        )
        self.assertEqual(cross(outer, Everything), outer)

    def test_a_plain_object_is_rebuilt_without_its_constructor(self):
        job = Job("1")
        job.time, job.route, job.added = 2.5, ["7"], {"by": "true"}
        made = Job.made
        copy = cross(job, Job)
        self.assertEqual((type(copy), vars(copy), Job.made), (Job, vars(job), made))

    def test_slots_are_fields(self):
        value = Slotted()
        value.a = 1
        self.assertEqual(cross(value, Slotted).a, 1)

    def test_untyped_containers_keep_their_items_types(self):
        for value in ([], [1, 2.5], ["1", 1, None, True, [], [""]], {"a": {"b": ["NaN"]}}, {(1, 2): "x", "a b": 0}, {}):
            self.assertEqual(repr(cross(value)), repr(value))
        self.assertIs(type(cross(Items([1, 2]))), Items)

    def test_a_bare_value_takes_its_ports_type(self):
        for value, hint, expected in [(1, bool, True), (7, str, "7"), ("7", int, 7), (3, float, 3.0)]:
            self.assertEqual(repr(decode(value, shape_of(hint))), repr(expected))
        self.assertEqual(decode([1, 2], shape_of(collections.deque[str])), collections.deque("12"))

    def test_a_changed_record_keeps_what_was_not_changed(self):
        source = element("Job", code="007", time="1.50") | {"namespace": "urn:a", "attributes": {"try": "1"}}
        record = decode(source, ANY)
        self.assertEqual((record.code, record.time, record["try"]), ("007", 1.5, 1))
        record.code = "x"
        self.assertEqual(encode(record), source | element("Job", code="x", time="1.50"))
        self.assertEqual(cross(Record("Job", id=7)).id, 7)

    def test_space_between_children_is_kept_and_is_no_field(self):
        def phrase(colour):
            first, second = element("p", b=colour, i="fox")["content"]
            return {"element": "p", "content": [first, " ", second]}

        record = decode(phrase("red"), ANY)
        self.assertEqual(vars(record), {"b": "red", "i": "fox"})
        record.b = "grey"
        self.assertEqual(encode(record), phrase("grey"))

    def test_a_value_never_chooses_a_class(self):
        modules = set(sys.modules)
        record = decode(element("wave.Wave_read", __class__="int", __reduce__="wave.open"), ANY)
        self.assertIs(type(record), Record)
        self.assertEqual(set(sys.modules), modules)
        for name in ("__class__", "__dict__", "finish"):
            with self.assertRaisesRegex(ValueError, f"has no field `{name}`"):
                decode(element("Job", **{"name": "1", name: "x"}), shape_of(Job))

    def test_a_misfit_is_refused(self):
        for value, hint, message in [
            (1.5, int, "expected int"),
            (2, bool, "expected bool"),
            (None, float, "undefined"),
            ([1], float, "got a list"),
            (element("Point", y="1"), Point, "has no `x`"),
            (element("Point", x="far"), Point, "x: expected float"),
        ]:
            with self.assertRaisesRegex(ValueError, message):
                decode(value, shape_of(hint))
        for unsendable in (object(), print):
            self.assertRaises(ModelError, encode, unsendable)

    def test_single_values_are_spelled_as_in_xml_schema(self):
        for value, text in [
            (datetime.timedelta(seconds=90), "PT1M30S"),
            (datetime.timedelta(0), "PT0S"),
            (datetime.timedelta(days=2), "P2D"),
            (-datetime.timedelta(days=1, hours=2, microseconds=500), "-P1DT2H0.0005S"),
            (datetime.date(2020, 1, 2), "2020-01-02"),
            (datetime.time(3, 4, 5), "03:04:05"),
            (datetime.datetime(2020, 1, 2, 3, 4, tzinfo=datetime.timezone.utc), "2020-01-02T03:04:00+00:00"),
            (uuid.UUID(int=5), "00000000-0000-0000-0000-000000000005"),
            (pathlib.Path("a/b.txt"), "a/b.txt"),
            (fractions.Fraction(1, 3), "1/3"),
            (Access.READ | Access.WRITE, "READ|WRITE"),
            (Access(0), ""),
            (2**60 + 1, "1152921504606846977"),
        ]:
            self.assertEqual((encode(value), cross(value, type(value))), (text, value))
        self.assertEqual(cross(1 - 2j, complex), 1 - 2j)

    def test_other_spellings_of_times_are_read(self):
        for text, value in [
            ("P0Y0M0DT36H", datetime.timedelta(hours=36)),
            ("2020-01-02Z", datetime.date(2020, 1, 2)),
            ("2020-01-01T24:00:00", datetime.datetime(2020, 1, 2)),
            ("2020-01-02T00:00:00.5Z", datetime.datetime(2020, 1, 2, 0, 0, 0, 500000, datetime.timezone.utc)),
        ]:
            self.assertEqual(decode(text, shape_of(type(value))), value)
        for no_fixed_length in ("P1M", "P", "PT", "PT0.0000001S", 90):
            self.assertRaisesRegex(ValueError, "a duration", decode, no_fixed_length, shape_of(datetime.timedelta))

    def test_each_field_is_described_as_it_is_sent(self):
        hints = {
            "xs:duration": datetime.timedelta,
            "xs:date": datetime.date,
            "xs:dateTime": datetime.datetime,
            "xs:time": datetime.time,
            "xs:string": Access,
            "xs:anyType": collections.Counter[str],
        }
        kind = dataclasses.make_dataclass("A", [*zip("abcdef", hints.values(), strict=True), ("g", list[float | None])])
        *single, repeated = describe(kind)["types"]["A"]["fields"]
        self.assertEqual([field["type"] for field in single], list(hints))
        self.assertEqual(repeated, {"name": "g", "type": "xs:double", "repeated": True, "nillable": True})

    def test_a_plain_class_is_described_from_its_constructor(self):
        self.assertEqual(
            describe(Job)["types"]["Job"]["fields"],
            [
                {"name": "name", "type": "xs:string", "optional": False},
                {"name": "time", "type": "xs:double", "optional": False},
                {"name": "route", "type": "xs:anyType", "repeated": True},
                {"name": "done", "type": "xs:anyType", "optional": True},
            ],
        )
