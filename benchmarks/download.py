"""Downloading a year of NSIDC-0630 by ranges, beside whole files.

The server is on loopback, in a process of its own. It answers each request after 100 ms, sends
10 MB/s in all, and redirects to a signed address as NASA's gateway does. The files are made up, in
the producer's layout and at its size: 19V and 37V of each day of a melt season, as clearance needs.

python benchmarks/download.py [DAYS]
"""

import os
import sys
import tempfile
import time
from datetime import date
from multiprocessing import Pipe, Process
from multiprocessing.connection import Connection
from pathlib import Path

import h5py

from snowrecord.archives.radiometer.choice import Wanted
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.radiometer import Catalogue
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS, SPRING_CHANNELS, days_of
from snowrecord.radiometer.sensors import SCHEDULE
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from native_files import write_full_size
from servers import TOKEN, Provider

YEAR, LATENCY_S, BYTES_A_SECOND = 2001, 0.1, 10e6
NAME = "NSIDC0630_GRD_EASE2_N25km_F13_SSMI_M_{}_{:%Y%m%d}_2501010000_v2.0.nc"
DISTINCT_FILES = 7


def serve(samples: list[Path], days: list[date], client: Connection) -> None:
    """For each cache that the client names: its settings, and afterwards what was asked for."""
    contents = [path.read_bytes() for path in samples]
    with Provider() as provider:
        provider.gateway, provider.delay_s = True, LATENCY_S
        provider.bytes_a_second = BYTES_A_SECOND
        for number, day in enumerate(days):
            for channel in SPRING_CHANNELS:
                path = f"/protected/{NAME.format(channel, day)}"
                provider.files[path] = contents[number % len(contents)]
        while cache := client.recv():
            provider.requests.clear()
            provider.sent.clear()
            client.send(provider.downloads(cache))
            client.recv()
            client.send((sum(provider.sent.values()), len(provider.fetched()), provider.requests))


def seconds_to_download(settings: Downloads) -> float:
    wanted = Wanted("spring", YEAR, "morning", Extent(grid="ease2-north"), SCHEDULE)
    chosen = Catalogue(Earthdata(), wanted.extent, "morning", settings).cube_files(wanted)
    started = time.monotonic()
    Fetcher("NSIDC-0630", settings, skip_damaged=False).fetch(chosen)
    return time.monotonic() - started


def main(folder: Path, day_count: int) -> None:
    os.environ["EARTHDATA_TOKEN"] = TOKEN
    days = days_of(YEAR)[:day_count]
    samples = [folder / f"{day}.nc" for day in days[:DISTINCT_FILES]]
    for path, day in zip(samples, days, strict=False):
        write_full_size(path, day)
    count = len(days) * len(SPRING_CHANNELS)
    with h5py.File(samples[0]) as file:
        print(f"{count} files, whose TB has {file['TB'].id.get_storage_size() / 1e6:.3f} MB\n")

    server, client = Pipe()
    Process(target=serve, args=(samples, days, client), daemon=True).start()
    print("| Way | MB a file | Requests a file | Of them to the gateway | Seconds | Ratio |")
    print("|---|---|---|---|---|---|")
    seconds = {}
    for way, whole_files in (("whole files", True), ("ranges", False)):
        server.send(folder / way)
        seconds[way] = seconds_to_download(Downloads(**server.recv(), whole_files=whole_files))
        server.send("done")
        sent, to_gateway, requests = server.recv()
        print(
            f"| {way} | {sent / count / 1e6:.3f} | {len(requests) / count:.1f} | "
            f"{to_gateway / count:.1f} | {seconds[way]:.1f} | "
            f"{seconds[way] / seconds['whole files']:.2f} |"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else LONGEST_SEASON_DAYS)
