"""Finds the processes that a test has started, and no others."""

import contextlib

import psutil


def actors(kind, root=None):
    """The Ray actors of one class below a process, by their process titles."""
    found = []
    for process in psutil.Process(root).children(recursive=True):
        with contextlib.suppress(psutil.Error, IndexError):
            if process.cmdline()[0].startswith(f"ray::{kind}"):
                found.append(process)
    return found


def marked(marker):
    """Live processes with SKYWEAVE_TEST_MARK set to `marker`. It finds orphans too."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.environ().get("SKYWEAVE_TEST_MARK") == marker:
                found.append(process)
    return found
