"""NASA's catalogue, its login and plain file hosting, on loopback, with faults to order."""

import json
import threading
import time
from base64 import b64encode
from collections import defaultdict
from contextlib import suppress
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

TOKEN, USER, PASSWORD = "secret-token-4711", "snow", "secret-password-0815"


class Provider:
    """Serves `files` by path. Those under /protected/ are in the catalogue and need the token."""

    def __init__(self):
        self.files, self.requests = {}, []
        self.faults = defaultdict(list)  # by path; each is used once
        self.delay_s = 0
        self.page_size = 2000
        self.redirects = {}  # by path
        self.authorizations = {}  # by path, the last that was sent
        self.server = ThreadingHTTPServer(
            ("127.0.0.1", 0), type("Bound", (Handler,), {"provider": self})
        )
        self.url = f"http://127.0.0.1:{self.server.server_port}"

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()

    def publish(self, paths):
        self.files |= {f"/protected/{path.name}": path.read_bytes() for path in paths}

    def downloads(self, cache, **more):
        login = (
            f"http://localhost:{self.server.server_port}/token"  # a host of its own, as NASA's is
        )
        urls = {"catalogue_url": f"{self.url}/search/", "login_url": login}
        return {"cache": str(cache), "backoff_s": 0.01, "attempts": 3} | urls | more

    def fetched(self):
        return [path for path in self.requests if path in self.files]


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, body=b"", status=200, length=None, **headers):
        with suppress(OSError):
            self.send_response(status)
            for name, value in (headers | {"Content-Length": length or len(body)}).items():
                self.send_header(name.replace("_", "-"), str(value))
            self.end_headers()
            self.wfile.write(body)

    def do_POST(self):
        self.provider.requests.append(self.path)
        if faults := self.provider.faults[self.path]:
            self.answer(b"trouble", faults.pop(0))
        elif (
            self.headers.get("Authorization")
            == "Basic " + b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        ):
            self.answer(json.dumps({"access_token": TOKEN, "expiration_date": "1/1/2099"}).encode())
        else:
            self.answer(f"refused {self.headers.get('Authorization')}".encode(), 401)

    def do_GET(self):
        provider, url = self.provider, urlsplit(self.path)
        provider.requests.append(url.path)
        provider.authorizations[url.path] = self.headers.get("Authorization")
        body = provider.files.get(url.path, b"")
        fault = provider.faults[url.path].pop(0) if provider.faults[url.path] else None
        time.sleep(provider.delay_s)
        if isinstance(fault, int):
            self.answer(b"trouble", fault, Retry_After=0)
        elif fault == "login page":
            self.answer(b"<!DOCTYPE html><title>Earthdata Login</title>")
        elif fault in ("cut", "stall"):
            self.answer(body[: len(body) // 2], length=len(body))
            time.sleep(1 if fault == "stall" else 0)
        elif fault == "garbage":
            self.answer(body[: len(body) // 2])
        elif url.path == "/search/granules.umm_json":
            self.search(parse_qs(url.query), fault)
        elif url.path in provider.redirects:
            self.answer(status=303, Location=provider.redirects[url.path])
        elif (
            url.path.startswith("/protected/")
            and self.headers.get("Authorization") != f"Bearer {TOKEN}"
        ):
            self.answer(status=401)
        else:
            self.answer(body, 200 if url.path in provider.files else 404)

    def search(self, query, fault):
        """Like the real one, it gives some days too many: here, it ignores the dates."""
        assert query["options[readable_granule_name][pattern]"] == ["true"]
        patterns = query.get("readable_granule_name[]") or query["readable_granule_name"]
        paths = [
            p
            for p in self.provider.files
            if any(fnmatchcase(p, f"/protected/{pattern}") for pattern in patterns)
        ]
        start = int(self.headers.get("CMR-Search-After", 0))
        end = start + min(int(query["page_size"][0]), self.provider.page_size)
        links = [
            [
                {"URL": f"s3://bucket{path}", "Type": "GET DATA VIA DIRECT ACCESS"},
                {"URL": self.provider.url + path, "Type": "GET DATA"},
            ]
            for path in paths[start:end]
        ]
        items = [
            {"meta": {"concept-id": f"G{number}-NSIDC_CPRD"}, "umm": {"RelatedUrls": urls}}
            for number, urls in enumerate(links, start)
        ]
        if fault == "timed out":
            self.answer(json.dumps({"items": items[:1]}).encode(), CMR_Hits=1, CMR_Time_Out="true")
            return
        if fault == "empty page":
            items = []
        self.answer(
            json.dumps({"items": items}).encode(), CMR_Hits=len(paths), CMR_Search_After=end
        )
