"""How a notebook records its answers: the code that it carries, and what that code leaves behind.

The code is written into the notebook, so that it works with any release of ssalt and in a browser.
Notebooks come back long after they were handed out, so `LINE` and `fingerprint` never change.
"""

import re
import zlib
from collections.abc import Sequence

LINE = re.compile(r"(?m)^(?:Recorded: (\w+) = (\S+)|Not recorded: (\w+) is (blank|not a).*)$")
STAMP = "ssalt_cells_run"  # in an output's metadata: the fingerprint of each cell run before it
LAST_CELL = "list_answers()"

_TOOLS = '''\
# Run this cell too: it sets up the recording of answers. There is no need to read it.
_answers = dict.fromkeys("""
{names}
""".split(), "is blank") | globals().get("_answers", {{}})


def record_answers(**answers):
    """Show answers beneath the cell, so that they are saved with the notebook."""
    import re, zlib, IPython, numpy

    lines = []
    for name, value in answers.items():
        if name not in _answers:
            raise NameError(f"No question asks for {{name}}. The answers are {{list(_answers)}}.")
        try:
            _answers[name] = f"= {{float(numpy.asarray(value).item()):.6g}}"
        except (TypeError, ValueError):
            _answers[name] = "is blank" if value is ... else "is not a single number"
        verb = "Recorded" if _answers[name][0] == "=" else "Not recorded"
        lines.append(f"{{verb}}: {{name}} {{_answers[name]}}")
    # A checksum of the code that has been run shows, later, whether an output is out of date.
    shell = IPython.get_ipython()
    cells = filter(None, shell.history_manager.input_hist_raw if shell else [])
    sums = sorted({{zlib.crc32(re.sub(r"#.*|\\s", "", cell).encode()) for cell in cells}})
    text = {{"text/plain": "\\n".join(lines)}}
    IPython.display.display(text, raw=True, metadata={{"{stamp}": sums}})


def list_answers():
    """Show which answers are recorded. This does not say whether they are right."""
    for name, state in _answers.items():
        print(name, state)
    done = sum(state[0] == "=" for state in _answers.values())
    print(f"\\n{{done}} of {{len(_answers)}} answers are recorded. Save, then hand in.")'''


def tools(names: Sequence[str]) -> str:
    """The cell that defines `record_answers` and `list_answers`."""
    return _TOOLS.format(names=" ".join(names), stamp=STAMP)


def is_tools(source: str) -> bool:
    """Whether this is the cell that `tools` wrote."""
    return "def record_answers(" in source


def blanks(names: Sequence[str]) -> str:
    """The cell in which a student answers one question."""
    call = f"record_answers({', '.join(f'{name}={name}' for name in names)})"
    if len(call) > 80:
        call = "record_answers(\n" + "".join(f"    {name}={name},\n" for name in names) + ")"
    return "".join(f"{name} = ...\n" for name in names) + f"\n{call}"


def fingerprint(source: str) -> int:
    """The checksum that `record_answers` keeps of a cell. Comments and spacing do not count."""
    return zlib.crc32(re.sub(r"#.*|\s", "", source).encode(errors="replace"))
