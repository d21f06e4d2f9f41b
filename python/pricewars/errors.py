"""What the package raises and warns of, beside ``ValueError`` for a wrong scenario or action."""


class SimulatorError(RuntimeError):
    """Node.js is missing or too old, or the simulator's process has ended. ``reset`` starts a new one."""


class ScenarioWarning(UserWarning):
    """The scenario is valid, but probably does not do what its author meant. The text names the field to change."""
