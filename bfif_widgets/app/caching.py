"""What the server and the browser keep, so that the next page opens sooner."""

import re
from typing import Any

import voila
from jinja2 import BytecodeCache, Environment
from jinja2.bccache import Bucket
from voila.exporter import VoilaExporter
from voila.static_file_handler import MultiStaticFileHandler

# Voilà's own scripts have the same names in every release, so their folder names the release.
SCRIPTS = f"/voila/static-{voila.__version__}"
_HASHED = re.compile(r"[0-9a-f]{8,}\.\w+$")


class LastingFiles(MultiStaticFileHandler):
    """Voilà has browsers ask again for each of some seventy scripts; ours they may keep."""

    def get_cache_time(self, path: str, modified: Any, mime_type: str) -> int:
        never_changes = self.request.path.startswith(SCRIPTS) or _HASHED.search(path)
        return self.CACHE_MAX_AGE if never_changes else 0

    def compute_etag(self) -> None:
        """Hashing megabytes would delay the first page, and the date serves as well."""


class _CompiledTemplates(BytecodeCache):
    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        if bucket.key in self._code:
            bucket.bytecode_from_string(self._code[bucket.key])

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


class CachingExporter(VoilaExporter):
    """Names the lasting scripts, and compiles the templates once instead of for each page."""

    _compiled = _CompiledTemplates()

    def _create_environment(self) -> Environment:
        environment: Environment = super()._create_environment()  # type: ignore[no-untyped-call]
        environment.bytecode_cache = self._compiled
        return environment

    def generate_from_notebook_node(self, *given: Any, **named: Any) -> Any:
        named["page_config"]["fullStaticUrl"] = SCRIPTS
        return super().generate_from_notebook_node(*given, **named)
