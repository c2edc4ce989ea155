"""Prints the OpenAPI document."""

import json
import sys

from steadyrate.api.app import create_app
from steadyrate.settings import Settings

sys.stdout.write(json.dumps(create_app(Settings()).openapi(), indent=2) + "\n")
