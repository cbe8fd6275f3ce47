"""The `ssalt` command: the book as notebooks, a website and a PDF, and homework to go with it."""

__all__: list[str] = []
