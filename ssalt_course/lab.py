"""`ssalt lab`: serve a folder of notebooks to this computer alone."""

import os
import secrets
from pathlib import Path
from typing import Any

from jupyter_client.manager import KernelManager
from jupyterlab.labapp import LabApp

from ssalt_course.ports import LOOPBACK


def open_lab(folder: Path, first: str, *, port: int, browser: bool) -> None:
    """Run JupyterLab on the notebook named `first`, until the reader stops it."""
    # The server runs in this process, so the token is on no command line for others to see.
    token = "t" + secrets.token_hex(24)
    options = {
        "ServerApp.ip": LOOPBACK,
        "ServerApp.port": port,
        "ServerApp.port_retries": 0,
        "ServerApp.root_dir": folder,
        "ServerApp.open_browser": browser,
        "ServerApp.allow_root": True,  # containers often have no other user
        "ServerApp.answer_yes": True,
        "ServerApp.log_level": "ERROR",
        "IdentityProvider.token": token,
        "LabApp.log_level": "ERROR",
        "LabApp.open_browser": browser,
        "LabApp.default_url": f"/lab/tree/{first}",
        "LabApp.extension_manager": "readonly",
    }
    # Asked of a jupyter-client before 8.9, this would keep any kernel from starting.
    if hasattr(KernelManager, "transport_encryption"):
        options["MappingKernelManager.transport_encryption"] = "auto"
    for name in ("SSALT_STATIC", "MPLBACKEND"):  # inherited, these would spoil the kernels' figures
        os.environ.pop(name, None)
    server = LabApp.initialize_server(argv=[f"--{key}={value}" for key, value in options.items()])
    server.web_app.settings["page_config_hook"] = _quieter
    print(
        f"The book is open at http://{LOOPBACK}:{port}/lab/tree/{first}?token={token}\n"
        "Ctrl+C stops it.",
        flush=True,
    )
    server.start()


def _quieter(handler: object, page_config: dict[str, Any]) -> dict[str, Any]:
    disabled = {
        *page_config["disabledExtensions"],
        # Jupyter's news and update checks would call on the network.
        "@jupyterlab/apputils-extension:announcements",
        # The tab's "busy" icon would be fetched twice at every move of a slider.
        "@jupyterlab/application-extension:faviconbusy",
    }
    return {**page_config, "disabledExtensions": sorted(disabled)}
