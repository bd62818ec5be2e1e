"""Faults of the machine rather than of the work. They pass, so what met one is tried again."""

import errno

from django.db import InterfaceError, OperationalError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def describe(error: BaseException) -> str | None:
    if isinstance(error, OSError) and error.errno in DISK_FULL:
        return "The server's disk is full."
    if isinstance(error, OperationalError | InterfaceError):
        return "The server's database is not available."
    # By name, because the S3 libraries are an extra.
    if type(error).__module__.startswith(("botocore", "boto3")):
        return "The server's file storage is not available."
    return None
