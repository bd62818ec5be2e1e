import pytest
from django.core.files.base import ContentFile

from groundwork.storage import DurableStorage


def test_a_saved_file_reads_back(tmp_path):
    storage = DurableStorage(tmp_path)
    name = storage.save("a/b/c.bin", ContentFile(b"rain"))
    assert (tmp_path / name).read_bytes() == b"rain"


def test_a_write_that_breaks_off_leaves_nothing(tmp_path):
    class Breaks(ContentFile):
        def chunks(self, chunk_size=None):
            yield b"half"
            raise OSError("No space left on device")

    with pytest.raises(OSError, match="No space"):
        DurableStorage(tmp_path).save("a/c.bin", Breaks(b""))
    assert list((tmp_path / "a").iterdir()) == []
