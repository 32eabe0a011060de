"""`snowrecord run`: starts Snakemake with its log in a file, and follows its events."""

import io
import json
import os
import signal
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any, NoReturn

from snakemake.cli import parse_args, parse_config
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from snowrecord.cli.console import Console
from snowrecord.cli.transcript import Transcript
from snowrecord.errors import SnowrecordError
from snowrecord.products.atomic import writing
from snowrecord.settings.run import Settings
from snowrecord.workflow.configuration import load_settings
from snowrecord.workflow.events import EVENTS_VARIABLE
from snowrecord.workflow.outlook import cautions

FULL_LOG = "--full-log"
SNAKEMAKE = (sys.executable, "-P", "-m", "snakemake")  # -P: import nothing from the user's folder
# Snakemake's options that run no job, by their names in its parser.
VIEWS = """
    archive cleanup_metadata cleanup_shadow conda_cleanup_envs conda_create_envs_only
    container_cleanup_images containerize d3dag dag delete_all_output delete_temp_output
    detailed_summary dryrun filegraph generate_unit_tests lint list_changes list_conda_envs
    list_input_changes list_params_changes list_rules list_target_rules list_untracked
    print_compilation rulegraph summary touch unlock
""".split()  # noqa: SIM905
# Those that run jobs, but ask for Snakemake's own words or for the keyboard.
TALKATIVE = ("debug", "debug_dag", "logger", "printshellcmds", "show_failed_logs", "verbose")
POLL_S = 0.2


def launch(root: Path, flags: list[str]) -> int:
    """Run the workflow in `root`, and give the exit status. All but `FULL_LOG` is Snakemake's."""
    arguments = ["--snakefile", str(root / "Snakefile"), *(f for f in flags if f != FULL_LOG)]
    options = _parsed(arguments)
    if options is None or _is_a_view(options):
        _become_snakemake(arguments)
    if options.cores is None and options.jobs is None and options.executor in (None, "local"):
        arguments = ["--cores", "all", *arguments]
    if FULL_LOG in flags or options.quiet is not None or _any_of(options, TALKATIVE):
        _become_snakemake(arguments)
    return _run_briefly(root, arguments, options)


def _parsed(arguments: list[str]) -> Namespace | None:
    """By Snakemake's own parser, which knows `-np` and the profiles. None for --help or a slip."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        try:
            return parse_args(arguments)[1]
        except (SystemExit, Exception):
            return None


def _any_of(options: Namespace, names: Any) -> bool:
    return any(getattr(options, name, None) for name in names)


def _is_a_view(options: Namespace) -> bool:
    reports = _any_of(options, ("report", "reporter")) and not options.report_after_run
    return reports or options.executor in ("dryrun", "touch") or _any_of(options, VIEWS)


def _become_snakemake(arguments: list[str]) -> NoReturn:
    os.execv(sys.executable, [*SNAKEMAKE, *arguments])


def _settings_of(root: Path, options: Namespace, folder: Path) -> Settings | None:
    """None if they are faulty, which Snakemake will then say in its own order."""
    try:
        files = [Path(file).absolute() for file in options.configfile or []]
        config: dict[str, Any] = {}
        for file in files:
            update_config(config, load_configfile(file))
        update_config(config, parse_config(options.config))
        with chdir(folder):
            return load_settings(config, files, root)
    except Exception:
        return None


def _run_briefly(root: Path, arguments: list[str], options: Namespace) -> int:
    folder = Path(options.directory or ".")
    log = folder / ".snakemake/log" / f"{time.strftime('%Y-%m-%dT%H%M%S')}-{os.getpid()}.run.log"
    with writing(log):
        log.parent.mkdir(parents=True, exist_ok=True)
        log.touch()
    transcript = Transcript(folder)
    console = Console(transcript)
    if settings := _settings_of(root, options, folder):
        console.say(_description(settings))
        for caution in cautions(settings):
            console.say(caution)
    console.say(f"The full log goes to {log} ({FULL_LOG} shows it here instead).")

    status, stopped_by = _follow(arguments, log, console)
    console.close()
    if stopped_by:
        console.say("Stopped. Finished files are kept, and the same command goes on from there.")
        return 128 + stopped_by
    if status:
        raise SnowrecordError(transcript.cause_of_failure())
    asked_for_all = set(options.targets) <= {"all"} and not (options.until or options.omit_from)
    results = folder / "results" / (settings.name if settings else "")
    console.show_outcome(results, asked_for_all or "write_report" in transcript.plan)
    return 0


def _description(settings: Settings) -> str:
    years = settings.all_years
    span = f"{len(years)} years from {years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    return f"The run {settings.name} is set to {', '.join(settings.products)} for {span}."


def _follow(arguments: list[str], log: Path, console: Console) -> tuple[int, int | None]:
    """Snakemake's exit status, and the signal by which the user stopped it."""
    with (
        _signals() as received,
        log.open("ab") as sink,
        log.open("rb") as output,
        NamedTemporaryFile("rb") as events,
    ):
        # In a session of its own, each of its jobs gets our signal, and gets it only once.
        process = subprocess.Popen(
            [*SNAKEMAKE, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=sink,
            stderr=sink,
            start_new_session=True,
            env=os.environ | {EVENTS_VARIABLE: events.name},
        )
        stops: list[int] = []
        running = True
        while running:
            time.sleep(POLL_S)
            running = process.poll() is None
            while received:
                _pass_on(received.pop(0), process.pid, stops, console)
            for line in _new_lines(output):
                console.transcript.read(line)
            for line in _new_lines(events):
                console.transcript.note(json.loads(line))
            console.update()
    return process.returncode, next(iter(stops), None)


def _new_lines(file: IO[bytes]) -> list[str]:
    """Of a file that grows. A line that is not yet whole is left for the next time."""
    *lines, unfinished = file.read().split(b"\n")
    file.seek(-len(unfinished), os.SEEK_CUR)
    return [line.decode(errors="replace") for line in lines]


@contextmanager
def _signals() -> Iterator[list[int]]:
    """Collects them. Under nohup, a hang-up stays ignored."""
    received: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM, signal.SIGQUIT, signal.SIGTSTP]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {n: signal.signal(n, lambda number, _: received.append(number)) for n in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _pass_on(number: int, group: int, stops: list[int], console: Console) -> None:
    with suppress(ProcessLookupError):
        if number == signal.SIGTSTP:  # Ctrl-Z
            os.killpg(group, signal.SIGSTOP)
            os.kill(os.getpid(), signal.SIGSTOP)
            os.killpg(group, signal.SIGCONT)
            return
        stops.append(number)
        if len(stops) == 1:
            console.say("Stopping the jobs.")
            # On SIGTERM Snakemake would wait for its jobs. On SIGINT it cancels them, also on a
            # cluster, and the jobs remove their partial files.
            os.killpg(group, signal.SIGINT)
        elif len(stops) > 2:  # `timeout` and `make` can deliver one signal twice
            os.killpg(group, signal.SIGKILL)
