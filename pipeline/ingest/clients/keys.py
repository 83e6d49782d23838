"""A service's key: where it travels, and keeping it out of replies and logs."""

import logging
import re
from dataclasses import dataclass
from urllib.parse import quote_plus

from pydantic import SecretStr

# Blanking out a shorter one wherever a reply echoes it would hit the data too.
_SHORTEST_REAL_KEY = 8
_IN_AN_ADDRESS = re.compile(r"\b(securityToken|apikey)=[^&\s\"']+")


@dataclass(frozen=True)
class Key:
    """With both a header and a parameter, the parameter is tried once the header has been refused."""

    secret: SecretStr
    header: str | None = None
    parameter: str | None = None

    def headers(self) -> dict[str, str]:
        return {self.header: self.secret.get_secret_value()} if self.header else {}

    def query(self) -> dict[str, str]:
        return {self.parameter: self.secret.get_secret_value()} if self.parameter and not self.header else {}

    def blanked_in(self, content: bytes) -> bytes:
        secret = self.secret.get_secret_value()
        for spelling in (secret, quote_plus(secret)) if len(secret) >= _SHORTEST_REAL_KEY else ():
            content = content.replace(spelling.encode(), b"[key]")
        return content


def _without_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = _IN_AN_ADDRESS.sub(r"\1=[key]", record.getMessage()), None
    return True


# urllib3 logs the whole address of each request, and of each reply with malformed headers.
for _name in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_name).addFilter(_without_keys)
