#!/usr/bin/env python3
"""Set up ssalt and run it, with nothing but the standard library.

python3 run.py                  open the book in JupyterLab
python3 run.py test [--full]    run the tests; other arguments go to pytest
python3 run.py setup            only make .venv
python3 run.py COMMAND ...      run `ssalt COMMAND ...`
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 (this runs before anything has checked the version)
    sys.exit(
        "ssalt needs Python 3.11 or later, and this is "
        + sys.version.split()[0]
        + "; run this file with a newer Python."
    )

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "ssalt-installed.txt"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def fingerprint() -> str:
    """Sum up what .venv depends on. That includes the path: ssalt is installed in place."""
    digest = hashlib.sha256(os.fsencode(ROOT))
    for name in ("requirements.txt", "pyproject.toml"):
        digest.update((ROOT / name).read_bytes())
    return digest.hexdigest()


def has_pip() -> bool:
    """Tell whether .venv works; it may be half made, or its Python may have been removed."""
    command = [str(PYTHON), "-m", "pip", "--version"]
    return PYTHON.exists() and subprocess.run(command, capture_output=True).returncode == 0


def link_without_the_path() -> None:
    """Point .venv at this folder by a relative path, which is plain ASCII whatever its name.

    pip writes the whole path in UTF-8, but before 3.13 Python reads it in the locale's encoding.
    """
    library = "Lib" if os.name == "nt" else "lib/python*"
    for link in VENV.glob(library + "/site-packages/*ssalt.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent))


def set_up() -> None:
    """Make .venv and install the requirements, unless that is already done."""
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == fingerprint():
        return
    link_without_the_path()  # an earlier set-up may have been cut short
    if not has_pip():
        say("Making a Python environment in " + str(VENV))
        afresh = [] if PYTHON.exists() else ["--clear"]
        if subprocess.call([sys.executable, "-m", "venv", *afresh, str(VENV)]):
            sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    say("Installing requirements.txt. The first time, this takes a few minutes.")
    install = ["-m", "pip", "install", "--disable-pip-version-check", "-r", "requirements.txt"]
    if subprocess.call([str(PYTHON), *install], cwd=ROOT, stdout=sys.stderr):
        sys.exit(
            "Could not install the requirements; pip's reason is above. It needs the network, "
            "and Python 3.11 to 3.13. Run this again to carry on."
        )
    link_without_the_path()
    STAMP.write_text(fingerprint())


def hand_over(arguments: list[str]) -> int:
    """Run the environment's Python in place of this one."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows cannot replace a process, so wait, and leave Ctrl+C to the child.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.getfilesystemencoding() == "ascii":  # in which no other name can be written
        os.environ["PYTHONUTF8"] = "1"
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        if not STAMP.exists():
            return 0
    elif not arguments or (arguments[0].startswith("-") and arguments[0] != "--version"):
        arguments = ["lab", *arguments]
    set_up()
    if arguments[0] == "setup":
        say("The environment in " + str(VENV) + " is ready.")
        return 0
    if arguments[0] == "test":
        say("Running the tests on every core.")
        os.chdir(ROOT)
        # The tests already run side by side, so each keeps to one thread.
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        workers = ["-n", "logical", "--maxprocesses", "8", "--dist", "worksteal"]
        return hand_over(["-m", "pytest", *workers, *arguments[1:]])
    # -P keeps the reader's current folder off the import path.
    return hand_over(["-P", "-m", "ssalt_course", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
