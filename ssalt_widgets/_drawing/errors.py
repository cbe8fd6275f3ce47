"""The signal to give up translating a figure, and to send its picture instead."""


class UntranslatableError(Exception):
    """The figure holds something that the browser's script cannot draw."""
