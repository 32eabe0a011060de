"""Each piece of work beside its peer, timed in the same run on one core. All input is simulated.

python benchmarks/speed.py [NAME ...]
"""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymannkendall
import xarray as xr
import yaml
from pykrige.ok import OrdinaryKriging
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from snowrecord.arrays import Array, chunks
from snowrecord.clearance.gaps import fill_gaps
from snowrecord.clearance.robust import robust
from snowrecord.clearance.time_series import takala_2009
from snowrecord.cover.features import radiometer_features
from snowrecord.cover.model import MonthModel
from snowrecord.cover.pbl import fit_pbl
from snowrecord.cover.threshold import Tally, in_percent
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.radiometer.seasons import SEASON_DAYS, day_of_year, days_of
from snowrecord.radiometer.sensors import CHANNELS, PLATFORMS, SSMI, pass_of, scheduled_platform
from snowrecord.settings.clearance import Robust, TimeSeries
from snowrecord.settings.cover import Pbl
from snowrecord.settings.radiometer import Simulation
from snowrecord.settings.swe import Retrieval
from snowrecord.simulate.native import write_archive
from snowrecord.simulate.radiometer import brightness_k, observe
from snowrecord.simulate.snowpack import Snowpack, grow_snowpack
from snowrecord.simulate.weather import Weather
from snowrecord.statistics.ranks import theil_sen
from snowrecord.swe.assimilation import Network
from snowrecord.swe.scene import Sight, cell_terms, emissivity_table

SNAKEFILE = Path(__file__).resolve().parents[1] / "Snakefile"
YEAR = 2000


class Result(NamedTuple):
    work: str
    seconds: float
    peer: str
    peer_seconds: float
    target: str

    def __str__(self) -> str:
        ratio = self.peer_seconds / self.seconds
        relation = f"{ratio:.1f} times faster" if ratio >= 1 else f"{1 / ratio:.1f} times as long"
        peer = f"{self.peer} | {self.peer_seconds:.2f} s | {relation}"
        return f"| {self.work} | {self.seconds:.2f} s | {peer} | {self.target} |"


def timed(work: Callable[[], Any], repeats: int = 3) -> float:
    """The best of some runs, so that compiling and cold caches do not count."""
    durations = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        durations.append(time.perf_counter() - started)
    return min(durations)


@cache
def hemisphere() -> Cells:
    return land_cells(GRIDS["ease1-north"])[0]


def snakemake(
    folder: Path, settings: dict[str, Any], *flags: str, snakefile: Path = SNAKEFILE
) -> float:
    """The CPU time of Snakemake and all its jobs."""
    (folder / "settings.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "snakemake", *flags, "-s", str(snakefile)]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [*command, "--configfile", "settings.yaml"],
        cwd=folder,
        check=True,
        capture_output=True,
        env=os.environ | {"PATH": path},
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def files_to_map() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = write_archive(
            folder / "tb",
            hemisphere(),
            days_of(YEAR)[:SEASON_DAYS],
            channels=("19V", "37V"),
            with_sea=True,
        )
        peer_s = timed(lambda: [len(gzip.decompress(path.read_bytes())) for path in paths])
        mean_kb = np.mean([path.stat().st_size for path in paths]) / 1000
        settings = {"years": YEAR, "nodes": "morning", "radiometer": {"path": "tb"}}
        for method in ("robust", "time-series"):
            run = partial(
                snakemake,
                folder,
                settings | {"clearance": {"methods": method}},
                "clearance",
                "--cores",
                "1",
            )
            run()
            # Less Snakemake's own start and the land mask, which a run pays once and not each year.
            jobs_s = min(run("--forcerun", "list_archive") for _ in range(3)) - min(
                run() for _ in range(3)
            )
            work = (
                f"{len(paths)} gzipped files of {mean_kb:.0f} kB to a `{method}` map, CPU time of "
                "all jobs"
            )
            yield Result(work, jobs_s, "gzip, unpacking them", peer_s, "at most 4 times as long")
        whole_s = min(run("--forceall") for _ in range(2))
        yield Result(
            "the same with Snakemake's start and the land mask", whole_s, "gzip", peer_s, ""
        )


def detection() -> Iterator[Result]:
    cells = hemisphere()
    tb_k = np.empty((2, SEASON_DAYS, len(cells)), np.float32)
    days = dict.fromkeys(days_of(YEAR)[:SEASON_DAYS], "F13")
    for part, channel, day, centikelvin in observe(
        cells, "morning", days, ("19V", "37V"), Simulation()
    ):
        tb_k[int(channel == "37V"), day_of_year(day) - 1, part] = np.where(
            centikelvin, centikelvin / 100, np.nan
        )
    series = np.resize((tb_k[1] - tb_k[0]).T, (160_000, SEASON_DAYS))

    def ours(method: Callable[..., Any], settings: Any) -> None:
        for part in chunks(len(series)):
            method(fill_gaps(series[part], 14), np.isfinite(series[part]), settings)

    def peer() -> xr.DataArray:
        labelled = xr.DataArray(
            series, dims=("cell", "time"), coords={"time": np.arange(SEASON_DAYS)}
        )
        mean = labelled.interpolate_na("time").rolling(time=8, center=True, min_periods=4).mean()
        limit = mean.min("time") + 0.9 * (mean.max("time") - mean.min("time"))
        return mean.time.where((mean >= limit) & (mean.shift(time=1) < limit)).max("time")

    peer_s, name = timed(peer, 2), "xarray's interpolate_na and rolling"
    work = "filling and `{}`, 160,000 cells"
    yield Result(
        work.format("time-series"),
        timed(lambda: ours(takala_2009, TimeSeries())),
        name,
        peer_s,
        "25 times faster",
    )
    yield Result(
        work.format("robust"),
        timed(lambda: ours(robust, Robust())),
        "the same",
        peer_s,
        "25 times faster",
    )


def snapshot(cell: Array, days: slice) -> tuple[dict[str, Array], Array]:
    """Noisy brightness temperatures and true depth in mm, of some cells and days in one row."""
    weather = Weather(hemisphere().latitude[cell], hemisphere().longitude[cell], Simulation())
    pack = Snowpack(*(daily[days] for daily in grow_snowpack(*weather.of(YEAR))))
    noise = partial(np.random.default_rng(0).normal, 0, 2, pack.swe_mm.shape)
    tb_k = {
        c: (brightness_k(pack, weather.terrain, c, "morning") + noise()).astype(np.float32).ravel()
        for c in CHANNELS
    }
    return tb_k, pack.swe_mm.ravel() / 0.24


def learning() -> Iterator[Result]:
    random, cell_count = np.random.default_rng(0), len(hemisphere())
    (tb_k, depth_mm), (test_k, test_mm) = (
        snapshot(random.choice(cell_count, 2000), slice(90, 120)) for _ in range(2)
    )
    features = radiometer_features(tb_k, CHANNELS)
    rows = np.concatenate(
        [random.choice(np.flatnonzero(depth_mm > 30), 3750), random.choice(len(depth_mm), 11250)]
    )
    centre, spread = features.mean(axis=1), features.std(axis=1)
    defaults: list[MLPClassifier] = []

    def scaled(values_k: dict[str, Array]) -> Array:
        return (radiometer_features(values_k, CHANNELS).T.astype(float) - centre) / spread

    def train_peer(**options: Any) -> None:
        inputs, labels = scaled(tb_k)[rows], np.arange(len(rows)) < 3750
        defaults[:] = [
            MLPClassifier(random_state=seed, **options).fit(inputs, labels) for seed in range(10)
        ]

    def train() -> MonthModel:
        model = fit_pbl(tb_k, depth_mm > 30, Pbl(), np.random.default_rng(0))
        assert model
        return model

    def peer_probability(values_k: dict[str, Array]) -> Array:
        inputs = scaled(values_k)
        return np.mean([member.predict_proba(inputs)[:, 1] for member in defaults], axis=0)

    ours_s, peer_s, model = timed(train, 2), timed(train_peer, 1), train()
    ours_f, peer_f = (
        np.nanmax(Tally.of(in_percent(p), test_mm > 30).f_pb())
        for p in (model.probability(test_k), peer_probability(test_k))
    )
    work, peer = (
        f"training a month of `pbl` (held-out F_pb {ours_f:.3f})",
        f"ten default MLPClassifiers ({peer_f:.3f})",
    )
    yield Result(work, ours_s, peer, peer_s, "10 times faster")

    # The peer gets networks of the same size as ours.
    train_peer(hidden_layer_sizes=(Pbl().hidden,), activation="logistic", max_iter=5)
    day_k = {channel: np.resize(values, cell_count) for channel, values in test_k.items()}
    ours_s, peer_s = (
        timed(partial(lambda f: [len(f(day_k)) for _ in range(365)], f), 1)
        for f in (model.probability, peer_probability)
    )
    yield Result(
        "a year of daily probability",
        ours_s,
        "predict_proba, member by member",
        peer_s,
        "3 times faster",
    )


def trends() -> Iterator[Result]:
    random, years = np.random.default_rng(0), np.arange(1979, 2011)
    values = random.normal(130, 8, (len(years), 160_000)).round()
    values[random.random(values.shape) < 0.05] = np.nan
    peer_s = 160 * timed(
        lambda: [pymannkendall.original_test(series) for series in values.T[:1000]]
    )
    work, peer = (
        "Theil-Sen and Mann-Kendall, 160,000 cells",
        "pymannkendall (1,000 cells, scaled up)",
    )
    yield Result(work, timed(lambda: theil_sen(years, values)), peer, peer_s, "100 times faster")


def assimilation() -> Iterator[Result]:
    cells, random, settings = hemisphere(), np.random.default_rng(0), Retrieval()
    chosen = np.sort(np.argsort(-cells.latitude)[:89_000])
    tb_k, depth_mm = snapshot(chosen, slice(45, 46))
    station = random.choice(len(chosen), 2000, replace=False)
    depth_m, points_km = (
        depth_mm[station] / 1000 * random.lognormal(0, 0.2, 2000),
        cells.points_km[chosen],
    )

    def ours() -> None:
        terms = cell_terms(
            SSMI, np.full(len(chosen), 80.0), np.ones(len(chosen)), settings.emission
        )
        sight = Sight(
            tb_k["19V"] - tb_k["37V"], terms, emissivity_table(SSMI, 0.24, settings.emission)
        )
        network = Network(points_km[station], depth_m, settings)
        network.assimilate(network.fit(sight[station], station % 4), points_km, sight)

    y, x = (25.0 * place[chosen] for place in cells.rows_and_columns)
    variogram = {"psill": 0.03, "range": 1500, "nugget": 0.015}
    kriging = OrdinaryKriging(x[station], y[station], depth_m, "exponential", variogram)
    peer_s = timed(
        lambda: kriging.execute("points", x, y, backend="C", n_closest_points=settings.neighbours),
        2,
    )
    work = "a day of SWE: 2,000 stations, 89,000 cells, three fields and the inversion"
    yield Result(work, timed(ours), "PyKrige, one field, moving window in C", peer_s, "no longer")


def dry_run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder, count = Path(name), 0
        for day in pd.date_range("1979-01-01", "2010-12-31").date:
            platform = (
                scheduled_platform(max(day, date(1988, 1, 1))) or ""
            )  # seven channels throughout
            (daily := folder / f"tb/{day:%Y.%m.%d}").mkdir(parents=True)
            for node in ("morning", "evening"):
                for label in PLATFORMS[platform].sensor.labels:
                    (
                        daily
                        / f"EASE-{platform}-NL{day:%Y%j}{pass_of(platform, node)}-V2.{label}.gz"
                    ).touch()
                    count += 1
        settings = {
            "products": ["clearance", "cover", "swe"],
            "radiometer": {"path": "tb"},
            "stations": {"format": "gsod"},
        }
        os.sync()  # or writing the new files back would be timed too
        seconds = timed(lambda: snakemake(folder, settings, "--dry-run"))
        (empty := folder / "empty.smk").write_text("rule all:\n    input: []\n")
        peer_s = timed(lambda: snakemake(folder, settings, "--dry-run", snakefile=empty))
    yield Result(
        f"dry run of 1979-2010, all products, {count:,} local files",
        seconds,
        "a dry run of one empty rule",
        peer_s,
        "under 5 s",
    )


BENCHMARKS = {
    f.__name__: f for f in (files_to_map, detection, learning, trends, assimilation, dry_run)
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Work | Time | Peer | Its time | Ratio | Target |\n|---|---|---|---|---|---|")
    with threadpool_limits(1):
        for chosen_name in sys.argv[1:] or BENCHMARKS:
            for result in BENCHMARKS[chosen_name]():
                print(result, flush=True)
