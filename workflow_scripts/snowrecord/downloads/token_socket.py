"""How a download job gets the Earthdata token from the run that started it."""

import os
from multiprocessing.connection import Client

from snowrecord.errors import SnowrecordError

TOKEN_VARIABLE = "EARTHDATA_TOKEN"
CREDENTIALS = (TOKEN_VARIABLE, "EARTHDATA_USERNAME", "EARTHDATA_PASSWORD")
SOCKET_VARIABLE = "SNOWRECORD_LOGIN_SOCKET"
# No token begins with this. A message follows it.
REFUSED = "\n"


def token_of_the_run() -> str | None:
    """None outside a run."""
    if SOCKET_VARIABLE not in os.environ:
        return None
    try:
        with Client(os.environ[SOCKET_VARIABLE], "AF_UNIX") as run:
            answer = run.recv_bytes().decode()
    except (OSError, EOFError):
        raise SnowrecordError(
            "This download cannot reach the run that holds the Earthdata login. Let downloads run "
            "on the machine that runs Snakemake, as they do by default."
        ) from None
    if answer.startswith(REFUSED):
        raise SnowrecordError(answer.removeprefix(REFUSED))
    return answer
