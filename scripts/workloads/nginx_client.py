#!/usr/bin/env python3
"""nginx_client.py NGINX CONFIG: starts nginx on a free loopback port, makes a few requests, and stops it."""

import signal
import socket
import subprocess
import sys
import time
from base64 import b64encode
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

HOST = "127.0.0.1"
# Seconds after which nginx is killed, even if this script has died.
LIFETIME = 60

FILES = {
    "html/index.html": "<p>Hello</p>\n",
    "html/big.txt": "A line of text.\n" * 8000,
    "html/included.html": '<!--# set var="a" value="b" --><!--# echo var="a" --><!--# include virtual="/proxy/" -->\n',
    "users": "guest:{PLAIN}guest\n",
}

# The method, the path, the headers, and the status that should come back.
REQUESTS: list[tuple[str, str, dict[str, str], int]] = [
    ("GET", "/", {"User-Agent": "Mozilla/5.0 Gecko/1", "Cookie": "a=b"}, 200),
    ("HEAD", "/list/../%69ndex.html?query=1", {"Host": "www.localhost"}, 200),
    ("GET", "/index.html", {"If-None-Match": "*"}, 304),
    ("GET", "/big.txt", {}, 200),
    ("GET", "/big.txt", {"Range": "bytes=0-9,100-199"}, 206),
    ("GET", "/included.html", {}, 200),
    ("GET", "/pixel.gif", {}, 200),
    ("GET", "/list/", {}, 200),
    ("GET", "/try/missing", {}, 200),
    ("GET", "/missing", {}, 404),
    ("GET", "/denied/", {}, 403),
    ("GET", "/private/", {}, 401),
    ("GET", "/private/", {"Authorization": f"Basic {b64encode(b'guest:guest').decode()}"}, 200),
    ("GET", "/proxy/big.txt", {}, 200),
    ("GET", "/proxy/included.html", {}, 200),
    ("POST", "/proxy/index.html", {}, 405),
    ("GET", "/stream/big.txt", {}, 200),
    ("GET", "/cached/index.html", {}, 200),
    ("GET", "/cached/index.html", {"Connection": "close"}, 200),
]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def make_requests(port: int) -> None:
    connection = HTTPConnection(HOST, port, timeout=10)
    for method, path, headers, status in REQUESTS:
        connection.request(method, path, b"x" * 40000 if method == "POST" else None, headers)
        response = connection.getresponse()
        response.read()
        if response.status != status:
            sys.exit(f"{method} {path} gave {response.status}, not {status}")


def main(nginx: str, config: Path) -> int:
    port = free_port()
    with TemporaryDirectory() as folder:
        Path(folder, "html").mkdir()
        for name, text in (FILES | {"nginx.conf": config.read_text().replace("@PORT@", str(port))}).items():
            Path(folder, name).write_text(text)
        command = [nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        with subprocess.Popen(["timeout", "--foreground", "--signal=KILL", str(LIFETIME), *command]) as server:
            try:
                # nginx writes this file once it listens.
                while not Path(folder, "nginx.pid").exists():
                    if server.poll() is not None:
                        sys.exit("nginx did not start")
                    time.sleep(0.05)
                make_requests(port)
            finally:
                server.send_signal(signal.SIGTERM)
        return server.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
