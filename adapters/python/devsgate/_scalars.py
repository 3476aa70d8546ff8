"""Single values to and from text, spelled as XML Schema spells them."""

import base64
import datetime
import decimal
import enum
import functools
import math
import operator
import re
from typing import Any

from ._classes import for_each_class, package_of, public_name

# By name, since importing a module here would hide a model's own file of that name.
_SCHEMA_TYPES = {
    "bool": "xs:boolean",
    "int": "xs:long",
    "float": "xs:double",
    "str": "xs:string",
    "bytes": "xs:base64Binary",
    "bytearray": "xs:base64Binary",
    "decimal.Decimal": "xs:decimal",
    "datetime.datetime": "xs:dateTime",
    "datetime.date": "xs:date",
    "datetime.time": "xs:time",
    "datetime.timedelta": "xs:duration",
    "fractions.Fraction": "xs:string",
    "pathlib.PurePath": "xs:string",
    "uuid.UUID": "xs:string",
}
_DURATION = re.compile(r"(-?)P(?=.)(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.(\d+))?S)?)?")
_ZONE = re.compile(r"(?:Z|[-+]\d\d:\d\d)$")
_NANOSECOND_DIGITS = 9


@for_each_class
def schema_type(kind: type) -> str | None:
    """The built-in type of XML Schema for a class's values, if they are single values."""
    return next(filter(None, (_SCHEMA_TYPES.get(public_name(base)) for base in kind.__mro__)), None)


@for_each_class
def is_numpy_scalar(kind: type) -> bool:
    return any(public_name(base) == "numpy.generic" for base in kind.__mro__)


def is_scalar(kind: type) -> bool:
    return issubclass(kind, enum.Enum) or schema_type(kind) is not None or is_numpy_scalar(kind)


def non_finite_text(value: float) -> str:
    return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"


def integer_text(value: int) -> str:
    return format(decimal.Decimal(int(value)), "f")  # `str` stops at 4,300 digits


def to_content(value: object) -> object:
    """Text, a boolean or a number, for the content of an element. None if the value is not a single one."""
    if type(value) is str or (type(value) is int and abs(value) < 2**63):
        return value
    if isinstance(value, enum.Flag):
        return value.name or "|".join(str(member.name) for member in type(value) if member.value and member in value)
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, float):
        return value if math.isfinite(value) else non_finite_text(value)
    if isinstance(value, int):
        return value if abs(value) < 2**63 else integer_text(value)
    if isinstance(value, str):
        return value
    if schema_type(type(value)) is None:
        return None
    if isinstance(value, (bytes, bytearray)):
        return base64.b64encode(value).decode()
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return _duration_text(value // datetime.timedelta(microseconds=1) * 1000)
    return format(value, "f") if isinstance(value, decimal.Decimal) else str(value)


def _duration_text(nanoseconds: int) -> str:
    seconds, fraction = divmod(abs(nanoseconds), 10**_NANOSECOND_DIGITS)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    time = "".join(f"{count}{unit}" for count, unit in ((hours, "H"), (minutes, "M")) if count)
    if seconds or fraction or not nanoseconds:
        time += f"{seconds}.{fraction:0{_NANOSECOND_DIGITS}}".rstrip("0").rstrip(".") + "S"
    return "-" * (nanoseconds < 0) + "P" + f"{days}D" * bool(days) + f"T{time}" * bool(time)


def without_numpy(value: Any) -> Any:
    """What an array, or a scalar of NumPy's, holds. Its own `tolist` gives a bare count for some times."""
    code = getattr(getattr(value, "dtype", None), "char", "") if package_of(type(value)) == "numpy" else ""
    if code not in ("M", "m", "g", "G"):
        return value.tolist()
    if value.ndim:
        return [without_numpy(item) for item in value]
    if code in "gG":
        return float(value) if code == "g" else complex(value)
    item = value.item()
    if not isinstance(item, int) or "[" not in value.dtype.name:
        return item
    if code == "M":
        return str(value)
    if value.dtype.name.endswith(("Y]", "M]")):
        months = int(value.astype("m8[M]").astype("i8"))
        return "-" * (months < 0) + f"P{abs(months)}M"
    return _duration_text(int(value.astype("m8[ns]").astype("i8")))


def from_text(text: str, kind: type) -> Any:
    """Raises `ValueError` if the text is not a value of the class."""
    if kind is str:
        return text
    try:
        return _read(text.strip(), kind)
    except (ValueError, KeyError, TypeError, ArithmeticError):
        note = " (a duration such as PT1M30S, in whole microseconds)" if issubclass(kind, datetime.timedelta) else ""
        raise ValueError(f"expected {kind.__name__}{note}, and got `{text[:80]}`") from None


def _read(word: str, kind: Any) -> Any:
    if kind is bool:
        return {"true": True, "1": True, "false": False, "0": False}[word.lower()]
    if issubclass(kind, enum.Flag):
        return functools.reduce(operator.or_, (kind[name] for name in word.replace("|", " ").split()), kind(0))
    if issubclass(kind, enum.Enum):
        return kind[word]
    if package_of(kind) == "numpy":
        return _read_numpy(word, kind)
    if issubclass(kind, int):
        exact = decimal.Decimal(word)
        if exact.adjusted() >= 1000 or exact != int(exact):
            raise ValueError
        return kind(int(exact))
    if issubclass(kind, (bytes, bytearray)):
        return kind(base64.b64decode("".join(word.split()), validate=True))
    if issubclass(kind, datetime.timedelta):
        microseconds, rest = divmod(_read_duration(word), 1000)
        if rest:
            raise ValueError
        return kind(microseconds=microseconds)
    if issubclass(kind, (datetime.datetime, datetime.time)):
        return _read_clock(word, kind)
    if issubclass(kind, datetime.date):
        return kind.fromisoformat(_ZONE.sub("", word))
    if schema_type(kind) is None:
        raise ValueError
    return kind(word)


def _read_duration(word: str) -> int:
    """In nanoseconds. Years and months have no fixed length, so they are refused."""
    found = _DURATION.fullmatch(word)
    if found is None or len(fraction := (found[6] or "").rstrip("0")) > _NANOSECOND_DIGITS:
        raise ValueError
    days, hours, minutes, seconds = (int(count or 0) for count in found.group(2, 3, 4, 5))
    seconds += ((days * 24 + hours) * 60 + minutes) * 60
    return int(f"{found[1]}{seconds}{fraction:0<{_NANOSECOND_DIGITS}}")


def _read_clock(word: str, kind: Any) -> Any:
    # Python 3.10 reads neither `Z` nor a fraction of other than 3 or 6 digits.
    word = re.sub(r"\.(\d+)", lambda found: f".{found[1]:0<6.6}", word.replace("Z", "+00:00"))
    word, is_end_of_day = re.subn(r"(^|T)24:00:00(?:\.0+)?(?=$|[-+])", r"\g<1>00:00:00", word)
    value = kind.fromisoformat(word)
    return value + datetime.timedelta(days=is_end_of_day) if isinstance(value, datetime.datetime) else value


def _read_numpy(word: str, kind: Any) -> Any:
    bases = {base.__name__ for base in kind.__mro__}
    if "timedelta64" in bases:
        nanoseconds = _read_duration(word)
        return kind(nanoseconds, "ns") if nanoseconds % 1000 else kind(nanoseconds // 1000, "us")
    if "datetime64" in bases:
        if _ZONE.search(word) and "T" in word:
            return kind(_read_clock(word, datetime.datetime).astimezone(datetime.timezone.utc).replace(tzinfo=None))
        return kind(word)
    if "integer" in bases:
        whole = _read(word, int)
        if int(kind(whole)) != whole:  # NumPy 1 wraps
            raise ValueError
        return kind(whole)
    if bases & {"bool", "bool_"}:
        return kind(_read(word, bool))
    return kind(_read(word, bytes) if "bytes" in bases else word)
