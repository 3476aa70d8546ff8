"""The source of the example's FMU, for the exporter PythonFMU. An FMU from any other tool would do as well."""

from typing import Any

from pythonfmu import DefaultExperiment, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real


class Room(Fmi2Slave):
    default_experiment = DefaultExperiment(stop_time=180, step_size=60)

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.outside, self.heating, self.temperature = 10.0, 0.0, 20.0
        self.register_variable(
            Real(
                "outside",
                causality=Fmi2Causality.parameter,
                variability=Fmi2Variability.fixed,
            )
        )
        self.register_variable(Real("heating", causality=Fmi2Causality.input))
        self.register_variable(Real("temperature", causality=Fmi2Causality.output))

    def do_step(self, current_time: float, step_size: float) -> bool:
        self.temperature += (self.heating + (self.outside - self.temperature) / 4) * step_size / 60
        return True
