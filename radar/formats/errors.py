from groundwork.errors import InputError


class IncompleteFile(InputError):
    """The file ends too soon. It may still be on its way, so a later try can succeed."""


def incomplete(evidence: str, advice: str = "Wait for it, or fetch it again.") -> IncompleteFile:
    return IncompleteFile(f"The file is half-written or cut short: {evidence}. {advice}")


def require_length(actual_bytes: int, declared_bytes: int) -> None:
    if actual_bytes < declared_bytes:
        raise incomplete(f"it has {actual_bytes:,} of {declared_bytes:,} bytes")
