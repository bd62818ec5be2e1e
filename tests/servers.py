"""Throwaway Redis, PostgreSQL and S3 servers, each on a free loopback port."""

import os
import shutil
import signal
import subprocess
import tempfile
import threading
import uuid
from pathlib import Path

import redis

from tests.sites import end, free_port, require_program, wait_for


class Redis:
    def __init__(self):
        self.program = require_program("redis-server")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis(host="127.0.0.1", port=self.port, socket_timeout=5)
        self.start()

    def start(self):
        words = [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(words, stdout=subprocess.DEVNULL, start_new_session=True)
        wait_for(self._answers, "Redis")

    def _answers(self):
        try:
            return self.client.ping()
        except redis.RedisError:
            return False

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def stop(self):
        end(self.process)


class Postgres:
    def __init__(self, *options):
        packaged = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
        self.programs = Path(require_program("initdb", *packaged)).resolve().parent
        self.port, self.options = free_port(), options
        self.folder = Path(tempfile.mkdtemp(prefix="rainwitness-postgres-"))
        self.user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run(
            "initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"
        )
        self.url = f"postgres://postgres@127.0.0.1:{self.port}"
        self.start()

    def _run(self, program, *words):
        words = [self.programs / program, "--pgdata", self.folder / "data", *words]
        subprocess.run(words, user=self.user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = " ".join([f"-h 127.0.0.1 -p {self.port} -k {self.folder}", *self.options])
        self._run("pg_ctl", "start", "--wait", "--log", self.folder / "log", "--options", options)

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def stop(self):
        if (self.folder / "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self.folder)


class Bucket:
    """moto, standing in for S3. `answers` has the method and the bytes of each answer that it gave."""

    def __init__(self):
        import boto3
        from moto.server import DomainDispatcherApplication, create_backend_app
        from werkzeug.serving import make_server

        moto, self.answers = DomainDispatcherApplication(create_backend_app), []

        def counting(environ, start_response):
            body = b"".join(moto(environ, start_response))
            self.answers.append((environ["REQUEST_METHOD"], len(body)))
            return [body]

        self.server = make_server("127.0.0.1", 0, counting, threaded=True)
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()
        url, key, self.name = f"http://127.0.0.1:{self.server.port}", "testing", uuid.uuid4().hex
        boto3.client(
            "s3", "us-east-1", endpoint_url=url, aws_access_key_id=key, aws_secret_access_key=key
        ).create_bucket(Bucket=self.name)
        self.variables = {
            "RAINWITNESS_STORAGE": f"s3://{self.name}/site",
            "AWS_ENDPOINT_URL": url,
            "AWS_ACCESS_KEY_ID": key,
            "AWS_SECRET_ACCESS_KEY": key,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def stop(self):
        self.server.shutdown()
        self.server.server_close()
