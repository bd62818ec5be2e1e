from storages.backends.s3 import S3Storage

from groundwork.storage import HoldsForBackups


class BucketStorage(HoldsForBackups, S3Storage):  # type: ignore[misc]
    """S3 or a compatible server. Its address and keys come from the usual AWS_* variables."""
