"""Two ways to leave the table of records, which a post writes after its values, without space."""

import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest


@contextmanager
def full_tmpfs(scene):
    with ExitStack() as stack:
        disk = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scene.folder)))
        mount = ["mount", "-t", "tmpfs", "-o", "size=32m,mode=700", "tmpfs", disk]
        if os.geteuid() or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("This user may not mount a tmpfs.")
        stack.callback(subprocess.run, ["umount", "--lazy", disk], check=True)
        owner = (scene.server.data_dir / "postgres").stat()
        os.chown(disk, owner.st_uid, owner.st_gid)
        scene.sql(f"CREATE TABLESPACE small LOCATION '{disk}'")
        stack.callback(scene.sql, "DROP TABLESPACE small")
        scene.sql("VACUUM FULL records")
        scene.sql("ALTER TABLE records SET TABLESPACE small")
        stack.callback(scene.sql, "ALTER TABLE records SET TABLESPACE pg_default")
        stack.callback((disk / "filler").unlink)
        with suppress(OSError):
            (disk / "filler").write_bytes(bytes(32 << 20))
        yield


@contextmanager
def raised_by_trigger(scene):
    """The same SQLSTATE, for where nothing can be mounted."""
    scene.sql("""
        CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
        CREATE TRIGGER no_space BEFORE INSERT ON records EXECUTE FUNCTION no_space();
    """)
    try:
        yield
    finally:
        scene.sql("DROP FUNCTION no_space CASCADE")
