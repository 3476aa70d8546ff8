"""Sends values of many types through a gateway's Delay of 1 s with omniORB, and checks what comes back."""

import sys
import time

import omniORB
from omniORB import CORBA

omniORB.importIDL("corba/devsBridge.idl")
bridge = sys.modules["devsBridge"]
orb = CORBA.ORB_init(sys.argv + ["-ORBnativeCharCodeSet", "UTF-8"])
uri, version = sys.argv[1:3]
delay, other = (orb.string_to_object(uri)._narrow(bridge.DEVS) for _ in range(2))


def send(*values, port="in"):
    return delay.externalTransition(0.0, [bridge.MsgEntity(port, CORBA.Any(*value)) for value in values])


def echo(*values):
    assert send(*values) == 1
    outputs = delay.outputFunction()
    assert delay.internalTransition() == bridge.DEVS.TA_INFINITY
    return [entity.value.value() for entity in outputs]


def raises(exception, call):
    try:
        call()
    except exception:
        return True


def sequence(item):
    return orb.create_sequence_tc(0, item)


assert raises(CORBA.BAD_INV_ORDER, delay.timeAdvance)
delay.doInitialize()
assert not delay._non_existent()
numbers = [CORBA.TC_short, CORBA.TC_ushort, CORBA.TC_long, CORBA.TC_ulong, CORBA.TC_longlong, CORBA.TC_ulonglong]
assert echo(*((kind, 7) for kind in [*numbers, CORBA.TC_octet, CORBA.TC_float, CORBA.TC_double])) == [7] * 9
assert echo((CORBA.TC_boolean, True), (CORBA.TC_null, None), (CORBA.TC_string, "déjà")) == [1, None, "déjà"]
assert echo((bridge._tc_Xml, "<a>日本</a>".encode())) == ["<a>日本</a>".encode()]

# Above 8 KiB omniORB sends fragments, and odd lengths move the doubles' alignment.
text, many = "日本語" * 3001, [number / 7 for number in range(5000)]
sent = (bridge._tc_Utf8, text.encode()) if version == "1.0" else (CORBA.TC_string, text)
assert echo(sent, (sequence(CORBA.TC_double), many), *[(CORBA.TC_double, 0.1)] * 2000) == [sent[1], many, *[0.1] * 2000]
if version == "1.2":
    assert echo((CORBA.TC_wstring, "日本語")) == ["日本語"]

assert raises(CORBA.MARSHAL, lambda: send((CORBA.TC_longlong, 2**53 + 1)))
assert raises(CORBA.MARSHAL, lambda: send((CORBA.TC_string, "\x07")))
assert raises(CORBA.MARSHAL, lambda: send((sequence(CORBA.TC_string), ["a"])))
assert raises(CORBA.BAD_PARAM, lambda: send((CORBA.TC_long, 1), port="on"))

# Each reference has a model of its own, which outlasts the gateway's closing of an idle connection.
send(sent)
assert other.doInitialize() == bridge.DEVS.TA_INFINITY
time.sleep(1.5)
assert [entity.value.value() for entity in delay.outputFunction()] == [sent[1]]
