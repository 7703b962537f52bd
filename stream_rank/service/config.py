"""How a service is set up, in either mode."""

from dataclasses import dataclass, field

from stream_rank.boards.rules import Rules
from stream_rank.events.columns import Columns
from stream_rank.events.limits import Limits
from stream_rank.model.settings import Settings
from stream_rank.web.options import WebOptions


@dataclass(frozen=True)
class ServiceConfig:
    settings: Settings = field(default_factory=Settings.of)
    web: WebOptions = field(default_factory=WebOptions)
    columns: Columns = field(default_factory=Columns)
    limits: Limits = field(default_factory=Limits)
    rules: Rules = field(default_factory=Rules)
    snapshot_interval: float = 30.0
    retention: float = 7 * 86_400
    """Seconds for which rejections, and log records that two snapshots cover, are kept."""
    rebuild: bool = False
    """Replay the whole log if the snapshots were made with other settings."""
