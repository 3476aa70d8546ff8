"""Builds tank.c into Tank2.fmu, Tank3.fmu, Rigid.fmu, which can't vary its step, and Foreign.fmu, for another machine."""

import pathlib
import re
import subprocess
import sys
import zipfile

import fmpy
from fmpy import fmi2, fmi3

# Name, value reference, type, attributes of the variable, attributes of its type.
SHARED = [
    ("inflow", 0, "Real", 'causality="input"', 'start="0" unit="m3/s" min="-100"'),
    ("level", 1, "Real", 'causality="output" initial="exact"', 'start="0"'),
    ("gain", 2, "Real", 'causality="parameter" variability="tunable"', 'start="1"'),
    ("limit", 3, "Real", 'causality="parameter"', 'start="1e9" unit="m3"'),
    ("first_inflow", 4, "Real", 'causality="output"', 'unit="m3/s"'),
    ("clock", 5, "Real", "", ""),
    ("stop", 6, "Real", "", ""),
    ("accuracy", 7, "Real", "", ""),
    ("mode", 8, "Enumeration", 'causality="input" variability="discrete"', 'declaredType="Mode" start="1"'),
    ("mode_now", 8, "Enumeration", 'variability="discrete"', 'declaredType="Mode"'),
]
ITEMS = '<Item name="shut" value="1"/><Item name="open" value="5"/>'
UNITS = """<UnitDefinitions><Unit name="m3/s"><BaseUnit m="3" s="-1"/></Unit><Unit name="m3"><BaseUnit m="3"/></Unit>
    </UnitDefinitions>"""
ONLY_3 = """<Int8 name="count" valueReference="9" causality="input" start="0"/>
    <UInt64 name="size" valueReference="10" causality="structuralParameter" start="2"/>
    <Float64 name="array_in" valueReference="11" causality="input" start="0 0"><Dimension valueReference="10"/></Float64>
    <Float64 name="array" valueReference="11"><Dimension valueReference="10"/></Float64>
    <UInt64 name="big" valueReference="12" causality="output"/>
    <Binary name="bytes_in" valueReference="13" causality="input"><Start value=""/></Binary>
    <Binary name="bytes" valueReference="14"/>
    <Clock name="tick" valueReference="15" intervalVariability="triggered"/>"""


def description(version, can_vary):
    if version == 2:
        types = f'<SimpleType name="Mode"><Enumeration>{ITEMS}</Enumeration></SimpleType>'
        rows = [*SHARED, ("count", 9, "Integer", 'causality="input" variability="discrete"', 'start="0"')]
        form = '<ScalarVariable name="{0}" valueReference="{1}" {3}><{2} {4}/></ScalarVariable>'
        variables = "".join(form.format(*row) for row in rows)
    else:
        types = f'<EnumerationType name="Mode">{ITEMS}</EnumerationType>'
        form = '<{2} name="{0}" valueReference="{1}" {3} {4}/>'
        variables = "".join(form.format(*row) for row in SHARED).replace("<Real", "<Float64") + ONLY_3
    state = "FMUstate" if version == 2 else "FMUState"
    # It has two harmless slips: the spelling of the date, and that `limit` has no variability.
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="Tank" guid="1" instantiationToken="1"
        generationDateAndTime="2024-01-05 10:00">
        <CoSimulation modelIdentifier="Tank" canHandleVariableCommunicationStepSize="{can_vary}"
            canGetAndSet{state}="true" canSerialize{state}="true"/>
        {UNITS}<TypeDefinitions>{types}</TypeDefinitions>
        <DefaultExperiment startTime="100" stopTime="102" stepSize="1" tolerance="0.001"/>
        <ModelVariables>{variables}</ModelVariables><ModelStructure/></fmiModelDescription>"""


folder, source = pathlib.Path(sys.argv[1]), pathlib.Path(__file__).with_name("tank.c")
functions = {name for name in dir(fmi2.FMU2Slave) + dir(fmi3.FMU3Slave) if name.startswith(("fmi2", "fmi3"))}
missing = functions - set(re.findall(r"\w+", source.read_text()))
aliases = [f"-Wl,--defsym={name}=unsupported" for name in missing]
subprocess.run(["cc", "-shared", "-fPIC", source, *aliases, "-o", folder / "Tank.so"], check=True)
for name, version, can_vary, platform in [
    ("Tank2", 2, "true", fmpy.platform),
    ("Tank3", 3, "true", fmpy.platform_tuple),
    ("Rigid", 2, "false", fmpy.platform),
    ("Foreign", 2, "true", "win64"),
]:
    with zipfile.ZipFile(folder / f"{name}.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", description(version, can_vary))
        archive.write(folder / "Tank.so", f"binaries/{platform}/Tank.so")
