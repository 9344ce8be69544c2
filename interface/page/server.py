"""Serving the page with Streamlit, to this computer only."""

import os
import socket
import tempfile
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path

from streamlit import net_util
from streamlit.web import bootstrap

import fleetsim

HOST = "127.0.0.1"
_USUAL_PORT = 8501

# These outrank the user's own Streamlit files and environment variables.
_OPTIONS = {
    "server.address": HOST,
    "server.allowedHosts": [HOST, "localhost"],
    "server.baseUrlPath": "",
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.fileWatcherType": "none",
    "server.headless": True,  # no prompt for an email address; we open the browser ourselves
    "server.maxUploadSize": 100,
    "browser.serverAddress": HOST,
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",  # no deploy button
    "client.showErrorLinks": False,
    "global.developmentMode": False,
    "logger.enableRich": False,
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "theme.base": "light",  # the figures are drawn on white
    "theme.primaryColor": "#0072B2",
}


def serve(name: str, scenario: fleetsim.Scenario, port: int | None, *, open_browser: bool) -> None:
    """Serve until interrupted. The page opens on `scenario`, which the user gave as `name`."""
    port = _free_port(port)
    forgo_address_lookups()
    options = {**_OPTIONS, "server.port": port}
    # Streamlit puts its script's folder first on sys.path, so that folder holds no other module.
    with tempfile.TemporaryDirectory(prefix="fleetsim-") as folder:
        start = fleetsim.write_scenario(scenario, Path(folder, "start.toml"))
        script = Path(folder, "fleetsim_page.py")
        script.write_text(
            f"from fleetsim.page.layout import show\n\nshow({name!r}, {str(start)!r})\n",
            encoding="utf-8",
        )
        bootstrap.load_config_options(options)
        threading.Thread(target=_announce, args=(port, open_browser), daemon=True).start()
        bootstrap.run(str(script), False, [], options)


def forgo_address_lookups() -> None:
    """When another site knocks, Streamlit asks the internet for our address. No option stops it."""
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


def _free_port(wanted: int | None) -> int:
    if wanted is not None and not 1 <= wanted <= 65535:
        raise fleetsim.InputError(f"--port: {wanted} is out of range. Give 1 to 65535.")
    for port in [wanted] if wanted else [_USUAL_PORT, 0]:
        with socket.socket() as probe, suppress(OSError):
            if os.name == "posix":  # a port that was just given up is free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((HOST, port))
            return int(probe.getsockname()[1])
    raise fleetsim.InputError(
        f"--port: {wanted or _USUAL_PORT} is in use, or is not open to you. Give another."
    )


def _announce(port: int, open_browser: bool) -> None:
    while True:
        with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
            break
        time.sleep(0.1)
    address = f"http://{HOST}:{port}"
    print(f"The page is at {address} (press Ctrl+C to stop).", flush=True)
    if open_browser:
        webbrowser.open(address)
