"""An FMU that takes a speed in m/s, and gives it in a unit of its own: feet in ten seconds."""

from xml.etree.ElementTree import Element, SubElement

from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Speedometer(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        for name in "in", "out", "steps":
            setattr(self, name, 0.0)
            self.register_variable(Real(name, causality=Fmi2Causality.input if name == "in" else Fmi2Causality.output))

    def do_step(self, current_time, step_size):
        self.out, self.steps = getattr(self, "in") / 0.03048, self.steps + 1
        return True

    def to_xml(self, *arguments):
        description, units = super().to_xml(*arguments), Element("UnitDefinitions")
        for variable, unit, factor in ("in", "m/s", "1"), ("out", "paces", "0.03048"):
            description.find(f".//ScalarVariable[@name='{variable}']/Real").set("unit", unit)
            SubElement(SubElement(units, "Unit", name=unit), "BaseUnit", m="1", s="-1", factor=factor)
        description.insert(1, units)
        return description
