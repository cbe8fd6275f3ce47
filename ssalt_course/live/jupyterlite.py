"""JupyterLite in live/jupyter, holding the book's notebooks and using the site's one Pyodide."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from typing import Any

import nbformat

from ssalt_course.book import EXTENSION
from ssalt_course.console import environment_for_child
from ssalt_course.errors import CommandError
from ssalt_course.live.runtime import NOTEBOOK

_SCRIPTS = Path(__file__).parent / "notebook"
# The book opens in `notebooks`, one to a tab. Its menus lead to the others.
_APPS = ("notebooks", "tree", "edit", "consoles", "lab")
# Only these are taken, whatever else is installed: another extension might call on the network.
_EXTENSIONS = ("jupyterlite-pyodide-kernel", "jupyterlab_widgets", "anywidget")
_KERNEL = {"display_name": "Python (Pyodide)", "language": "python", "name": "python"}
# What a browser fetches of JupyterLite itself to open a notebook. A test holds it to the truth.
APP_BYTES = 9_500_000
_SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 2},  # seconds
    "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
}


def add_jupyterlite(html: Path) -> None:
    """Add it to a site that already has its Python."""
    out = html / "live" / "jupyter"
    with tempfile.TemporaryDirectory(prefix="ssalt-lite-") as name:
        work = Path(name)
        versions = _copy_notebooks(html / "book", work / "files")
        scripts = _write_extension(work / "ssalt")
        _write_json(work / "jupyter-lite.json", _page_config(scripts, versions))
        _build(work, out, [*installed_extensions(), work / "ssalt"])
    first = (_SCRIPTS / "first.js").read_text(encoding="utf-8")
    for app in _APPS:
        page = out / app / "index.html"
        text = page.read_text(encoding="utf-8")
        text = text.replace("<script", f"<script>{first}</script><script", 1)
        page.write_text(text, encoding="utf-8")


def installed_extensions() -> list[Path]:
    """Find the folders of the kernel's and the widgets' scripts, or refuse."""
    return [_installed_extension(name) for name in _EXTENSIONS]


def _installed_extension(name: str) -> Path:
    with suppress(PackageNotFoundError):
        for file in distribution(name).files or []:
            path = Path(file.locate()).resolve()
            if path.name == "package.json" and "labextensions" in path.parts and path.is_file():
                return path.parent
    raise CommandError(
        f"the live site needs the JupyterLab extension of {name}, which is not installed: "
        f"pip install --force-reinstall --no-deps {name}"
    )


def _copy_notebooks(source: Path, target: Path) -> dict[str, str]:
    """Stamp each notebook with its version, and return the versions by file name."""
    target.mkdir()
    versions = {}
    for path in sorted(source.glob("*.ipynb")):
        notebook = nbformat.read(path, 4)
        versions[path.name] = _version(notebook)
        notebook.metadata.update(kernelspec=_KERNEL, ssalt={"version": versions[path.name]})
        nbformat.write(notebook, target / path.name)
    if not versions:
        raise CommandError(f"there are no notebooks in {source}; leave out --no-build.")
    return versions


def _version(notebook: nbformat.NotebookNode) -> str:
    """Sum up what is written in the cells, as notebook/copies.js does for the reader's copy."""
    text = "".join(f"{cell.cell_type}\0{cell.source}\0" for cell in notebook.cells)
    return hashlib.sha256(text.encode()).hexdigest()


def _write_extension(folder: Path) -> str:
    """Lay out our scripts as an extension, in a subfolder named for their contents."""
    # Those of `ssalt lab`, with this site's own plugin.js in place of that one.
    files = {path.name: path for top in (EXTENSION, _SCRIPTS) for path in sorted(top.iterdir())}
    del files["package.json"]
    content = b"".join(path.read_bytes() for path in files.values())
    scripts = hashlib.sha256(content).hexdigest()[:12]
    (folder / scripts).mkdir(parents=True)
    for name, path in files.items():
        shutil.copyfile(path, folder / scripts / name)
    entry = {"load": f"{scripts}/entry.js", "extension": "./extension"}
    package = {"name": "ssalt", "version": "1.0.0", "jupyterlab": {"_build": entry}}
    _write_json(folder / "package.json", package)
    return scripts


def _page_config(scripts: str, versions: dict[str, str]) -> dict[str, Any]:
    kernel = {
        "pyodideUrl": f"./extensions/ssalt/{scripts}/kernel.js",
        "loadPyodideOptions": {
            "loaderURL": "../load.js",
            "listing": "notebook-files.json",
            "packages": ["ssalt", *NOTEBOOK],
        },
        "disablePyPIFallback": True,
    }
    config = {
        "appUrl": "./tree",
        "showLoadingIndicator": True,
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
        "settingsOverrides": _SETTINGS,
        "disabledExtensions": [
            # A tall form or explorer would be squeezed into a small box that scrolls.
            "@jupyter-notebook/notebook-extension:scroll-output",
            # The tab's "busy" icon would be fetched twice at every move of a slider.
            "@jupyterlab/application-extension:faviconbusy",
            "@jupyter-notebook/notebook-extension:tab-icon",
        ],
        "ssaltVersions": versions,
    }
    return {"jupyter-lite-schema-version": 0, "jupyter-config-data": config}


def _build(work: Path, out: Path, extensions: list[Path]) -> None:
    options = {
        "lite_dir": str(work),
        "output_dir": str(out),
        "apps": _APPS,
        "federated_extensions": [str(path) for path in extensions],
        "ignore_sys_prefix": True,
        "no_sourcemaps": True,
    }
    _write_json(work / "jupyter_lite_config.json", {"LiteBuildConfig": options})
    result = subprocess.run(
        [sys.executable, "-m", "jupyterlite_core", "build"],
        cwd=work,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        env=environment_for_child(captured=True),
    )
    if result.returncode:
        raise CommandError(f"JupyterLite did not build.\n{result.stdout[-3000:]}")


def _write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content), encoding="utf-8")
