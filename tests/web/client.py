"""Speaks to the server as its page does."""

import io
import time
import zipfile
from urllib.parse import quote

import requests


class Client:
    def __init__(self, address):
        self.address, self.session = address, requests.Session()
        self.session.trust_env = False

    def ask(self, method, path, **more):
        return self.session.request(method, self.address + path, timeout=300, **more)

    def put(self, name, content):
        body = content.encode() if isinstance(content, str) else content
        return self.ask("PUT", f"files/{quote(name, safe='')}", data=body)

    def add(self, files):
        for name, content in files.items():
            assert self.put(name, content).status_code == 204

    def state(self):
        return self.ask("GET", "run").json()

    def start(self, command="run", marks=(), **settings):
        order = {"command": command, "settings": settings, "marks": list(marks)}
        return self.ask("POST", "run", json=order)

    def wait(self, until=lambda state: state["step"] is None):
        for _ in range(6000):
            if until(state := self.state()):
                return state
            time.sleep(0.05)
        raise AssertionError(f"The server stayed at {state}")

    def refusal(self, command="run", **settings):
        """The error that an order ends in, or None."""
        reply = self.start(command, **settings)
        return self.wait()["error"] if reply.ok else reply.json()["detail"]

    def result(self, name):
        return self.ask("GET", f"results/{self.state()['result']['number']}/{name}")

    def download(self, folder):
        reply = self.result("result.zip")
        assert reply.ok, reply.text
        zipfile.ZipFile(io.BytesIO(reply.content)).extractall(folder)
        return folder

    def clear(self):
        for name in self.ask("DELETE", "run").json()["files"]:
            self.ask("DELETE", f"files/{quote(name, safe='')}")
