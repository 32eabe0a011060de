"""Passes Snakemake's events to `snowrecord run`, through a file with one JSON object a line."""

import json
import logging
import os

EVENTS_VARIABLE = "SNOWRECORD_EVENTS"
# Of each event of Snakemake's logger interface, the fields that are passed on.
FIELDS = {
    "run_info": ("stats",),
    "job_info": ("jobid", "rule_name", "log"),
    "job_finished": ("job_id",),
    "job_error": ("jobid", "rule_name", "log"),
    "error": ("exception", "msg"),
}


class EventFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        event = _event_of(record)
        fields = {name: getattr(record, name, None) for name in FIELDS[event]}
        return json.dumps({"event": event} | fields, default=str)


def pass_on_events(logger: logging.Logger) -> None:
    """If `snowrecord run` has asked for them. No job is asked in turn."""
    if path := os.environ.pop(EVENTS_VARIABLE, None):
        handler = logging.FileHandler(path, encoding="utf-8")
        handler.addFilter(lambda record: _event_of(record) in FIELDS)
        handler.setFormatter(EventFormatter())
        logger.addHandler(handler)


def _event_of(record: logging.LogRecord) -> str:
    return str(getattr(record, "event", ""))
