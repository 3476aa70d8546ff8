"""Compares conversions with rational arithmetic: Pint's units, Python's fractions, and its calendar.

Its arguments are a gateway's URL and a seed.
"""

import datetime
import itertools
import math
import random
import sys
from fractions import Fraction

import pint
from generated import XS
from lxml import etree
from translation import call

# Each group is one dimension. Where Pint has another name for a unit, that follows a colon.
GROUPS = """
    m km mm um nm dam Gm in ft yd mi nmi kilometres:km feet
    kg g mg t lb oz
    s ms ns ps fs min h:hour d:day wk:week
    K degC degF degR mK °C Cel:degC
    delta_degC delta_degF K
    rad deg rev:revolution arcmin arcsec mrad
    rad/s rpm deg/h:deg/hour
    m/s km/h:km/hour mph kph kn
    m2:m**2 ha in^2 km²:km**2
    m3:m**3 L ml gal_us:gallon ft^3
    N kN lbf kg.m/s2:kg*m/s**2
    Pa hPa bar mbar atm Torr:torr mmHg psi
    J kWh Wh eV cal kcal Btu:Btu_it Nm:N*m EJ PJ TJ
    W mW kW MW hp kVA
    Hz kHz 1/min
    C mAh A*s
    V kV W/A
    Ohm:ohm kOhm:kohm V/A 1/S
    F uF s/ohm
    H mH Wb/A
    T Wb/m^2
    lx lm/ft^2 cd*sr/m^2
    mol/L mmol/m^3
    bit B:byte kB Mbit
    % ppm
    W/(m^2*K) Btu/(h*ft^2*degR):Btu_it/(hour*ft**2*degR)
"""
UNITS = pint.UnitRegistry(non_int_type=Fraction)
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
MICROSECOND = datetime.timedelta(microseconds=1)


def decimal(rng):
    digits = "".join(rng.choices("0123456789", k=rng.randint(1, 15)))
    point = rng.randint(0, min(len(digits), 9))
    return f"{rng.choice('+-')}{digits[:point]}.{digits[point:]}0"


def nearest_integer(exact):
    return int(math.copysign(1, exact)) * math.floor(abs(exact) + Fraction(1, 2))


def numeric(rng, exact):
    """A target type, its rule, and a judge of the result."""
    if rng.random() < 0.6 or abs(exact) > 1e18:
        return "double", "", lambda result: float(result) == float(exact)
    return "long", "Round='true'", lambda result: int(result) == nearest_integer(exact)


def by_units(rng):
    for group in GROUPS.strip().splitlines():
        for one, other in itertools.permutations((unit.split(":") for unit in group.split()), 2):
            text = decimal(rng)
            exact = UNITS.Quantity(Fraction(text), one[-1]).to(other[-1]).magnitude
            ty, rule, is_right = numeric(rng, exact)
            yield ("decimal", one[0]), (ty, other[0]), rule, text, is_right


def by_scales(rng):
    for _ in range(200):
        scale, offset = (Fraction(rng.randint(-9999, 9999), rng.randint(1, 9999)) for _ in range(2))
        ty, text = rng.choice([("decimal", decimal(rng)), ("long", str(rng.randint(-(2**63), 2**63 - 1)))])
        target, rule, is_right = numeric(rng, Fraction(text) * scale + offset)
        yield (ty, ""), (target, ""), f"Scale='{scale}' Offset='{offset}' {rule}", text, is_right


def by_times(rng):
    for _ in range(100):
        count = rng.randint(-(6 * 10**16), 25 * 10**16)
        zone = datetime.timezone(datetime.timedelta(minutes=rng.randint(-840, 840)))
        time, span = (EPOCH + count * MICROSECOND).astimezone(zone), abs(count) * MICROSECOND
        duration = f"P{span.days}DT{span.seconds}.{span.microseconds:06}S"
        yield ("dateTime", ""), ("long", "us"), "", time.isoformat(), str(count).__eq__
        yield ("duration", ""), ("long", "us"), "", duration, str(abs(count)).__eq__
        yield ("long", "us"), ("dateTime", ""), "", str(count), lambda it, time=time: time.fromisoformat(it) == time


def schema(root, fields):
    note = "<xs:annotation><xs:appinfo><unit>{}</unit></xs:appinfo></xs:annotation>"
    declared = (
        f"<xs:element name='f{at}' type='xs:{ty}'>{note.format(unit)}</xs:element>" for at, (ty, unit) in fields
    )
    record = f"<xs:complexType><xs:sequence>{''.join(declared)}</xs:sequence></xs:complexType>"
    return f"<xs:schema xmlns:xs='{XS}'><xs:element name='{root}'>{record}</xs:element></xs:schema>"


def main(url, seed):
    rng, wrong = random.Random(seed), 0
    cases = [*by_units(rng), *by_scales(rng), *by_times(rng)]
    for first in range(0, len(cases), 100):
        source, target, batch = f"A{seed}_{first}", f"B{seed}_{first}", cases[first : first + 100]
        sources, targets, rules, texts, _ = zip(*batch, strict=True)
        rules = "".join(f"<Field To='f{at}' {rule}/>" for at, rule in enumerate(rules))
        files = {
            f"{source}.xsd": schema(source, enumerate(sources)),
            f"{target}.xsd": schema(target, enumerate(targets)),
            f"{source}-{target}.xml": f"<Mapping From='{source}' To='{target}'>{rules}</Mapping>",
        }
        assert all(call(url, "", text.encode(), name=name) for name, text in files.items()), files
        value = f"<{source}>{''.join(f'<f{at}>{text}</f{at}>' for at, text in enumerate(texts))}</{source}>"
        results = etree.fromstring(call(url, "/translate", value.encode(), to=target)["value"].encode())
        for (*case, is_right), result in zip(batch, results, strict=True):
            if not is_right(result.text):
                wrong += 1
                print(*case, "gave", result.text)
    print(f"{len(cases)} conversions, {wrong} wrong")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
