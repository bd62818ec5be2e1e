import logging
import re

# Tokens and invitations are 40 hex digits; password-reset links end in a dash and 32.
SECRET = re.compile(r"\b[0-9a-f]{40}\b|(?<=-)[0-9a-f]{32}\b")


class RedactingFormatter(logging.Formatter):
    """Keeps secrets out of the log, such as those in the address of a request that failed."""

    def format(self, record: logging.LogRecord) -> str:
        return SECRET.sub("[secret]", super().format(record))
