"""How quickly the pages answer over HTTP: python -m benchmarks.pages

Each campaign page is asked for once for each new revision, so its plots are never in the cache.
The server and its workers run in this process, on SQLite.
"""

import random
import statistics
import time
from collections.abc import Iterator

from sqlalchemy import insert, select

from curtail.cli._demo.examples import BRUCETON, CORROSION, LEACHING, trials
from curtail.cli._demo.stage import Api, stage
from curtail.service.storage.tables.campaigns import CampaignRow, EvaluationRow

RESULTS, CAMPAIGNS, LOADS = 50, 10_000, 7
