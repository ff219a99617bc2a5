"""Tells the address in `[cycle] webhook` that a closing failed, or that none can run."""

import json
from http.client import HTTPException
from urllib.request import Request, urlopen

from resources.folder.layout import Folder

TIMEOUT_SECONDS = 10


def report_failure(folder: Folder, module: str, period: str, run_id: str, cause: str) -> str | None:
    """Returns why the call did not go through, so that it never hides the failure itself."""
    general = folder.settings.general
    if general.cycle.webhook is None:
        return None
    what = f"{module} {period} failed" if module else "nothing can be closed"
    body = {
        "text": f"regclose: {what}. {cause}",
        "entity": general.entity,
        "module": module,
        "period": period,
        "run_id": run_id,
        "cause": cause,
    }
    try:
        request = Request(
            general.cycle.webhook, json.dumps(body).encode(), {"Content-Type": "application/json"}
        )
        urlopen(request, timeout=TIMEOUT_SECONDS).close()
    except (OSError, HTTPException, ValueError) as error:
        return f"The webhook could not be called: {error}"
    return None


def reported(folder: Folder, module: str, period: str, run_id: str, cause: str) -> str:
    """The cause, once the webhook has been told of it, with any trouble in telling it."""
    return "\n".join(filter(None, [cause, report_failure(folder, module, period, run_id, cause)]))
