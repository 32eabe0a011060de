"""`snowrecord run`: Snakemake in this process, with its log in a file and our progress shown."""

import io
import os
import signal
import sys
import time
import traceback
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from logging import LogRecord
from pathlib import Path
from typing import Any, NoReturn

import psutil
from snakemake.cli import args_to_api, parse_args, parse_config
from snakemake.common.configfile import load_configfile
from snakemake.logging import logger
from snakemake.utils import update_config
from snakemake_interface_logger_plugins.common import LogEvent

from snowrecord.cli.progress import PLUGIN, Console, Transcript, plugged_in
from snowrecord.errors import SnowrecordError
from snowrecord.products.atomic import writing
from snowrecord.settings.run import Settings
from snowrecord.workflow.configuration import load_settings
from snowrecord.workflow.job import stop_signals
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


def _any_of(options: Namespace, names: Iterable[str]) -> bool:
    return any(getattr(options, name, None) for name in names)


def _is_a_view(options: Namespace) -> bool:
    reports = _any_of(options, ("report", "reporter")) and not options.report_after_run
    return reports or options.executor in ("dryrun", "touch") or _any_of(options, VIEWS)


def _become_snakemake(arguments: list[str]) -> NoReturn:
    os.execv(sys.executable, [*SNAKEMAKE, *arguments])


# --- A run that shows only its progress


def _run_briefly(root: Path, arguments: list[str], options: Namespace) -> int:
    folder = Path(options.directory or ".")
    log = folder / ".snakemake/log" / f"{time.strftime('%Y-%m-%dT%H%M%S')}-{os.getpid()}.run.log"
    with writing(log):
        log.parent.mkdir(parents=True, exist_ok=True)
        log.touch()
    transcript = Transcript(folder)
    screen = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="backslashreplace")
    console = Console(transcript, screen)
    if settings := _settings_of(root, options, folder):
        console.say(_description(settings))
        for caution in cautions(settings):
            console.say(caution)
    console.say(f"The full log goes to {log} ({FULL_LOG} shows it here instead).")

    stop = _Stop(console)
    with _output_to(log), plugged_in(console), suppress(KeyboardInterrupt), stop.listening():
        failure = _snakemake(["--logger", PLUGIN, *arguments], transcript)
    if stop.signals:
        console.say("Stopped. Finished files are kept, and the same command goes on from there.")
        return 128 + stop.signals[0]
    if failure:
        raise SnowrecordError(failure)
    asked_for_all = set(options.targets) <= {"all"} and not (options.until or options.omit_from)
    results = folder / "results" / (settings.name if settings else "")
    console.show_outcome(results, asked_for_all or "write_report" in transcript.plan)
    return 0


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


def _description(settings: Settings) -> str:
    years = settings.all_years
    span = f"{len(years)} years from {years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    return f"The run {settings.name} is set to {', '.join(settings.products)} for {span}."


def _snakemake(arguments: list[str], transcript: Transcript) -> str | None:
    """Run it, and give the cause if it fails."""
    try:
        parser, options = parse_args(arguments)
        return None if args_to_api(options, parser) else transcript.cause_of_failure()
    except SystemExit as refusal:  # the Snakefile's, as for faulty settings
        print(refusal, file=sys.stderr)
        return str(refusal).removeprefix("snowrecord: ")
    except Exception as error:  # as for flags that do not go together
        traceback.print_exc()
        return f"Snakemake stopped: {error}"


@contextmanager
def _output_to(log: Path) -> Iterator[None]:
    """All that Snakemake and its jobs print. No job can wait unseen for the keyboard."""
    with open(os.devnull) as nothing, log.open("a") as file:
        before = [os.dup(descriptor) for descriptor in range(3)]
        for descriptor, target in enumerate([nothing, file, file]):
            os.dup2(target.fileno(), descriptor)
        try:
            yield
        finally:
            with suppress(OSError):  # the disk may be full
                sys.stdout.flush()
            for descriptor, own in enumerate(before):
                os.dup2(own, descriptor)
                os.close(own)


class _Stop:
    """Makes each signal to stop act as Ctrl-C does.

    Snakemake then cancels its jobs, also on a cluster, and the jobs remove their partial files.
    """

    def __init__(self, console: Console) -> None:
        self.console = console
        self.signals: list[int] = []

    @contextmanager
    def listening(self) -> Iterator[None]:
        before = {number: signal.signal(number, self._on_signal) for number in stop_signals()}
        logger.addFilter(self._take_back_sigterm)
        try:
            yield
        finally:
            logger.removeFilter(self._take_back_sigterm)
            for number, handler in before.items():
                signal.signal(number, handler)

    def _take_back_sigterm(self, record: LogRecord) -> bool:
        """Snakemake takes it just before it tells its plan, and would then wait for its jobs.

        Only the main thread may set a handler. A filter runs there, and a plugin does not.
        """
        if getattr(record, "event", None) == LogEvent.RUN_INFO:
            signal.signal(signal.SIGTERM, self._on_signal)
        return True

    def _on_signal(self, number: int, _frame: object) -> None:
        self.signals.append(number)
        if len(self.signals) == 1:
            self.console.say("Stopping the jobs.")
            _signal_jobs(signal.SIGINT)
            raise KeyboardInterrupt
        if len(self.signals) > 2:  # `timeout` and `make` can deliver one signal twice
            _signal_jobs(signal.SIGKILL)
            raise KeyboardInterrupt


def _signal_jobs(number: int) -> None:
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):  # it has just ended
            process.send_signal(number)
