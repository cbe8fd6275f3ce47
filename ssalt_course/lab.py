"""`ssalt lab`: serve a folder of notebooks to this computer alone."""

import asyncio
import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any

from jupyter_client.manager import KernelManager
from jupyter_server.base.handlers import APIHandler
from jupyter_server.serverapp import ServerApp
from jupyter_server.utils import url_path_join
from jupyterlab.labapp import LabApp
from tornado import web

from ssalt_course.book import EXTENSION
from ssalt_course.errors import CommandError
from ssalt_course.folder import export
from ssalt_course.ports import LOOPBACK


class Lab:
    """JupyterLab with the book's extension, ready to open on the first of the `pages`.

    `on_open` is given the name of each of the book's notebooks, just before a tab reads it.
    """

    def __init__(
        self,
        folder: Path,
        pages: list[Path],
        *,
        port: int,
        browser: bool,
        on_open: Callable[[str], None],
    ) -> None:
        self._pages = {f"{page.stem}.ipynb": page for page in pages}
        first = f"/lab/tree/{pages[0].stem}.ipynb"
        # The server runs in this process, so the token is on no command line for others to see.
        token = "t" + secrets.token_hex(24)
        self._address = f"http://{LOOPBACK}:{port}{first}?token={token}"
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
            "LabApp.default_url": first,
            "LabApp.extension_manager": "readonly",
            # For this server alone: nothing is installed into the reader's own Jupyter.
            "LabApp.extra_labextensions_path": EXTENSION.parent,
        }
        # Asked of a jupyter-client before 8.9, this would keep any kernel from starting.
        if hasattr(KernelManager, "transport_encryption"):
            options["MappingKernelManager.transport_encryption"] = "auto"
        for name in ("SSALT_STATIC", "MPLBACKEND"):  # inherited, these would spoil the figures
            os.environ.pop(name, None)
        self._server: ServerApp = LabApp.initialize_server(
            argv=[f"--{key}={value}" for key, value in options.items()]
        )
        self._server.web_app.settings["page_config_hook"] = self._page_config
        route = url_path_join(self._server.base_url, "ssalt/original/(.+)")
        self._server.web_app.add_handlers(".*", [(route, _Original, {"pages": self._pages})])
        self._watch(on_open)

    def serve(self) -> None:
        """Run until the reader stops it."""
        print(f"The book is open at {self._address}\nCtrl+C stops it.", flush=True)
        self._server.start()

    def _watch(self, on_open: Callable[[str], None]) -> None:
        # Wrapped, not subclassed, because Jupytext or the reader may have chosen the class.
        contents: Any = self._server.contents_manager
        get = contents.get

        @wraps(get)
        def watched(path: str, content: bool = True, *args: Any, **options: Any) -> Any:
            if content and path.strip("/") in self._pages:
                with suppress(OSError):  # a folder that cannot be written can still be read
                    on_open(path.strip("/"))
            return get(path, content, *args, **options)

        contents.get = watched

    def _page_config(self, handler: object, page_config: dict[str, Any]) -> dict[str, Any]:
        disabled = {
            *page_config["disabledExtensions"],
            # Jupyter's news and update checks would call on the network.
            "@jupyterlab/apputils-extension:announcements",
            # The tab's "busy" icon would be fetched twice at every move of a slider.
            "@jupyterlab/application-extension:faviconbusy",
        }
        ours = {"disabledExtensions": sorted(disabled), "ssaltNotebooks": list(self._pages)}
        return page_config | ours


class _Original(APIHandler):
    """Gives the installed book's own notebook. Nothing in the folder can vouch for a cell."""

    def initialize(self, pages: dict[str, Path]) -> None:
        self.pages = pages

    @web.authenticated
    async def get(self, name: str) -> None:
        if name not in self.pages:
            raise web.HTTPError(404)
        try:
            self.finish(await asyncio.to_thread(_original, self.pages[name]))
        except CommandError as error:
            raise web.HTTPError(500, "%s", str(error)) from None


@cache
def _original(page: Path) -> dict[str, Any]:
    return {"cells": export(page, "full").cells}
