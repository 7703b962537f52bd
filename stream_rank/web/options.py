"""How the HTTP side is set up."""

import ipaddress
from dataclasses import dataclass, field

LONGEST_URL = 65_536


@dataclass(frozen=True)
class WebOptions:
    host: str = "127.0.0.1"
    port: int = 8000
    token: str | None = field(default=None, repr=False)
    private: bool = False
    """Reads need the token too."""
    allowed_hosts: tuple[str, ...] = ()
    max_body_bytes: int = 32 << 20
    max_import_bytes: int = 2 << 30
    top_items: int = 10
    metric_boards: int = 200

    @property
    def loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def writes(self) -> str:
        if self.token:
            return "token"
        return "open" if self.loopback else "off"

    def url(self, host: str) -> str:
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"
