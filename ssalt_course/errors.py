"""The error that the command reports without a traceback."""

from importlib.util import find_spec


class CommandError(Exception):
    """A failure whose message tells the user what to do next."""


def require_book_extra(*modules: str) -> None:
    """Refuse, naming the extra to install, unless all the modules can be imported."""
    for module in modules:
        if find_spec(module) is None:
            raise CommandError(
                f"this needs {module}, which comes with the 'book' extra: "
                'run pip install ".[book]" in a clone, or add [book] to the name of the wheel.'
            )
