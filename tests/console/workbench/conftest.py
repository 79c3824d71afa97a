import asyncio
import http.client
import json
import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

import pytest

from pumptwin.app.workbench.opening import backend_for
from pumptwin.console.workbench.folder import Folder
from pumptwin.console.workbench.server import serve_workbench


class Client:
    """Asks what the page asks, with the cookie that the link gives."""

    def __init__(self, link):
        self.link, self._headers = link, {}
        address = urlsplit(link)
        self._host = address.netloc
        response, _ = self.send("GET", f"{address.path}?{address.query}")
        self.desk = response.headers["Location"]
        self._headers = {"Cookie": response.headers["Set-Cookie"].partition(";")[0]}

    def send(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self._host, timeout=120)
        try:
            connection.request(method, path, body, self._headers | headers)
            response = connection.getresponse()
            return response, response.read()
        finally:
            connection.close()

    def _json(self, method, route, query, body=None, **headers):
        path = f"{self.desk}api/{route}?{urlencode(query)}"
        response, content = self.send(method, path, body, **headers)
        return response.status, json.loads(content)

    def get(self, route, **query):
        return self._json("GET", route, query)

    def post(self, route, **body):
        headers = {"Content-Type": "application/json"}
        return self._json("POST", route, {}, json.dumps(body), **headers)

    def upload(self, name, content, **query):
        return self._json("PUT", "upload", {"name": name, **query}, content)

    def job(self, until=lambda job: job["state"] not in ("running", "stopping")):
        """Wait for the latest job to end, or to get somewhere."""
        deadline = time.monotonic() + 240
        while not until(job := self.get("jobs")[1][0]):
            assert time.monotonic() < deadline, job
            time.sleep(0.05)
        return job


@contextmanager
def opened(root, allow_code):
    """Serve from another thread, as Playwright has an event loop of its own in this one."""
    link, stop, folder = Future(), threading.Event(), Folder(root)

    async def serve():
        async with serve_workbench(folder, backend_for(folder, allow_code), 0) as printed:
            link.set_result(printed)
            await asyncio.to_thread(stop.wait)

    thread = threading.Thread(target=asyncio.run, args=[serve()])
    thread.start()
    try:
        yield Client(link.result(timeout=60))
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "studies").mkdir()
    return tmp_path / "studies"


@pytest.fixture
def open_workbench(folder, servers):
    return lambda allow_code=False: servers.enter_context(opened(folder, allow_code))


@pytest.fixture
def bench(open_workbench):
    return open_workbench()
