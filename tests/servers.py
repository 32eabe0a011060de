"""NASA's catalogue, its login and plain file hosting, on loopback, with faults to order."""

import json
import re
import sys
import threading
import time
from base64 import b64encode
from collections import defaultdict
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

TOKEN, USER, PASSWORD = "secret-token-4711", "snow", "secret-password-0815"


class Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, *details):
        if not isinstance(sys.exception(), ConnectionError):  # a client may hang up
            super().handle_error(*details)


class Provider:
    """Serves `files` by path. Those under /protected/ are in the catalogue and need the token."""

    def __init__(self):
        self.files, self.requests = {}, []
        self.faults = defaultdict(list)  # by path; each is used once
        self.delay_s = 0
        self.page_size = 2000
        self.redirects = {}  # by path
        self.authorizations = {}  # by path, the last that was sent
        self.gateway = False  # whether it sends a protected file's requests on to a signed address
        self.ranges = True  # else "ignored", or the status that refuses them
        self.on_range = lambda path, start: None  # called before each is served
        self.spoilt_ranges = {}  # by path, what ranges are cut from in place of the file
        self.version_of = cache(lambda body: f'"{sha256(body).hexdigest()[:16]}"')
        self.sent = defaultdict(int)  # bytes, by path
        self.bytes_a_second = None  # of all connections together
        self._line, self._line_free_at = threading.Lock(), 0
        self.server = Server(("127.0.0.1", 0), type("Bound", (Handler,), {"provider": self}))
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

    def wait_for_the_line(self, size):
        if self.bytes_a_second:
            with self._line:
                begins = max(self._line_free_at, time.monotonic())
                self._line_free_at = ends = begins + size / self.bytes_a_second
            time.sleep(max(ends - time.monotonic(), 0))


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"  # connections stay open, as the providers' do
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def answer(self, body=b"", status=200, length=None, **headers):
        with suppress(OSError):
            self.send_response(status)
            for name, value in (headers | {"Content-Length": length or len(body)}).items():
                self.send_header(name.replace("_", "-"), str(value))
            self.end_headers()
            for start in range(0, len(body), 2**16):
                self.provider.wait_for_the_line(len(part := body[start : start + 2**16]))
                self.wfile.write(part)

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
        elif fault == "cut" and url.path.startswith("/signed/"):
            self.close_connection = True
        elif fault in ("cut", "stall"):
            self.answer(body[: len(body) // 2], length=len(body))
            time.sleep(1 if fault == "stall" else 0)
            self.close_connection = True
        elif fault == "garbage":
            self.answer(body[: len(body) // 2])
        elif url.path == "/search/granules.umm_json":
            self.search(parse_qs(url.query), fault)
        elif "list-type=2" in url.query:
            self.list_bucket(url.path, parse_qs(url.query))
        elif url.path.startswith("/signed/"):
            is_signed = url.query == "signature=secret" and "Authorization" not in self.headers
            self.serve(url.path.removeprefix("/signed")) if is_signed else self.answer(status=400)
        elif url.path in provider.redirects:
            self.answer(status=303, Location=provider.redirects[url.path])
        elif (
            url.path.startswith("/protected/")
            and self.headers.get("Authorization") != f"Bearer {TOKEN}"
        ):
            self.answer(status=401)
        elif provider.gateway and url.path.startswith("/protected/"):
            other_host = provider.url.replace("127.0.0.1", "localhost")
            self.answer(status=303, Location=f"{other_host}/signed{url.path}?signature=secret")
        else:
            self.serve(url.path)

    def serve(self, path):
        provider = self.provider
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if path not in provider.files:
            self.answer(status=404)
        elif not asked or provider.ranges == "ignored":
            provider.sent[path] += len(provider.files[path])
            self.answer(provider.files[path])
        elif provider.ranges is not True:
            self.answer(status=provider.ranges)
        else:
            start, last = map(int, asked.groups())
            provider.on_range(path, start)
            body = provider.spoilt_ranges.get(path, provider.files[path])
            part = body[start : last + 1]
            provider.sent[path] += len(part)
            span = f"bytes {start}-{start + len(part) - 1}/{len(body)}"
            self.answer(part, 206, Content_Range=span, ETag=provider.version_of(body))

    def list_bucket(self, bucket, query):
        keys = sorted(p.removeprefix(bucket) for p in self.provider.files if p.startswith(bucket))
        after, size = query.get("start-after", [""])[0], self.provider.page_size
        keys = [key for key in keys if key.startswith(query["prefix"][0]) and key > after]
        listed = "".join(f"<Contents><Key>{key}</Key></Contents>" for key in keys[:size])
        truncated = f"<IsTruncated>{str(len(keys) > size).lower()}</IsTruncated>"
        self.answer(f"<?xml?><ListBucketResult>{truncated}{listed}</ListBucketResult>".encode())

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
