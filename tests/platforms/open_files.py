"""Windows's rule that an open file can be neither renamed, replaced nor deleted, applied to Linux's open files."""

import errno
import os
import subprocess
import sys
from contextlib import contextmanager, suppress


class WindowsRule:
    """Binds Python's own file functions. It sees every file open in this process, whatever library opened it."""

    def __init__(self, monkeypatch):
        self._processes = [os.getpid()]
        for name, paths in (("replace", 2), ("rename", 2), ("remove", 1), ("unlink", 1)):
            monkeypatch.setattr(os, name, self._bound(getattr(os, name), paths))

    def open_under(self, path):
        path, found = os.path.realpath(path), []
        for process in self._processes:
            for number in os.listdir(f"/proc/{process}/fd"):
                with suppress(OSError):
                    found.append(os.readlink(f"/proc/{process}/fd/{number}"))
        return [each for each in found if each == path or each.startswith(path + os.sep)]

    @contextmanager
    def another_program(self, path):
        script = "import sys; held = open(sys.argv[1]); print(flush=True); sys.stdin.read()"
        command = [sys.executable, "-S", "-c", script, str(path)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as program:
            program.stdout.readline()
            self._processes.append(program.pid)
            try:
                yield
            finally:
                self._processes.remove(program.pid)

    def _bound(self, function, paths):
        def bound(*arguments, **options):
            folder = "" if options.get("dir_fd") is None else f"/proc/self/fd/{options['dir_fd']}"
            for path in arguments[:paths]:
                if self.open_under(os.path.join(folder, os.fsdecode(path))):
                    raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))
            return function(*arguments, **options)

        return bound
