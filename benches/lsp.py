#!/usr/bin/env python3
"""Times `reqsat lsp` as an editor meets it. Memory and processor time are read from Linux's /proc.

Usage: benches/lsp.py FILE [KEY=VALUE…]

FILE is a consistent set in structured English, and each KEY=VALUE is a line of its reqsat.toml.
REQSAT names the command, which is otherwise the release build.
"""

import json
import os
import queue
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

RUNS = 40
QUICK_EDITS = 1000
# Seconds between two quick edits: none, and those of a key that is held down.
PAUSES = (0.0, 0.03)
# The server counts as idle once it has used no processor time for this long.
QUIET = 0.3

SENTENCE = (
    'typed: Globally, it is always the case that if "{trigger}" holds, '
    'then "{response}" holds for at least 1000 time units\n'
)


class Editor:
    """One open document, at whose start all edits are made."""

    def __init__(self, command: str, path: Path) -> None:
        pipe = subprocess.PIPE
        self.server = subprocess.Popen([command, "lsp"], stdin=pipe, stdout=pipe)
        self.published: queue.Queue[tuple[float, dict]] = queue.Queue()
        self.uri, self.version = path.as_uri(), 1
        threading.Thread(target=self.listen, daemon=True).start()
        self.send("initialize", {"capabilities": {}}, id=1)
        self.send("initialized", {})
        document = {"uri": self.uri, "languageId": "reqsat", "version": 1}
        self.send("textDocument/didOpen", {"textDocument": {**document, "text": path.read_text()}})

    def send(self, method: str, params: dict, **more: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def listen(self) -> None:
        while header := self.server.stdout.readline():
            self.server.stdout.readline()
            body = self.server.stdout.read(int(header.split(b":")[1]))
            arrival, message = time.perf_counter(), json.loads(body)
            if message.get("method") == "textDocument/publishDiagnostics":
                self.published.put((arrival, message["params"]))

    def replace_lines(self, count: int, text: str) -> float:
        """Replaces the first lines, and returns the time at which it did."""
        self.version += 1
        span = {"start": {"line": 0, "character": 0}, "end": {"line": count, "character": 0}}
        document = {"uri": self.uri, "version": self.version}
        change = {"textDocument": document, "contentChanges": [{"range": span, "text": text}]}
        started = time.perf_counter()
        self.send("textDocument/didChange", change)
        return started

    def await_code(self, code: str) -> float:
        """The time at which the latest version gets a diagnostic with this code."""
        while True:
            arrival, params = self.published.get(timeout=60)
            codes = [diagnostic["code"] for diagnostic in params["diagnostics"]]
            if params.get("version") == self.version and code in codes:
                return arrival

    def list_processes(self) -> list[Path]:
        own = Path(f"/proc/{self.server.pid}")
        children = (own / "task" / own.name / "children").read_text().split()
        return [own, *(Path("/proc", child) for child in children)]

    def await_idle(self) -> float:
        """The time of the last sign of work, by the server or by a process that it started."""
        last, before = time.perf_counter(), None
        while time.perf_counter() - last < QUIET:
            own, *workers = self.list_processes()
            ticks = (own / "stat").read_text().split()[13:17]
            if workers or ticks != before:
                last, before = time.perf_counter(), ticks
            time.sleep(0.005)
        return last

    def measure_memory(self) -> float:
        """The resident set in MB. An idle server has no other process."""
        pages = int((self.list_processes()[0] / "statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def time_edits(editor: Editor, label: str, texts: list[str], code: str) -> None:
    samples = []
    for text in texts:
        started = editor.replace_lines(0, text)
        samples.append(1000 * (editor.await_code(code) - started))
        editor.replace_lines(text.count("\n"), "")
        # The next edit meets an analysis that is under way.
        time.sleep(0.1)
    figures = (f"{figure(samples):.0f}" for figure in (min, statistics.median, max))
    print(f"{label}, {len(texts)} times: least, median and most in ms:", *figures)


def time_quick_edits(editor: Editor, pause: float) -> None:
    editor.replace_lines(0, "//\n")
    editor.await_idle()
    before = editor.measure_memory()
    for number in range(QUICK_EDITS):
        time.sleep(pause)
        last = editor.replace_lines(1, f"// {number}\n")
    idle = editor.await_idle() - last
    after = editor.measure_memory()
    print(
        f"{QUICK_EDITS} edits, {1000 * pause:.0f} ms apart: idle after {idle:.2f} s; "
        f"memory {before:.1f} MB, then {after:.1f} MB ({after / before - 1:+.0%})"
    )


def list_conflicts(command: str, path: Path) -> list[str]:
    """For each response of the set, a requirement that holds it back, if that is a conflict."""
    text = path.read_text()
    responses = dict.fromkeys(re.findall(r'then "([^"]*)" holds after at most', text))
    conflicts = []
    for response in responses:
        rival = "Input typed is bool\n" + SENTENCE.format(trigger="typed", response=f"!({response})")
        path.write_text(rival + text)
        if subprocess.run([command, "check", path], stdout=subprocess.DEVNULL).returncode == 1:
            conflicts.append(rival)
    path.write_text(text)
    return conflicts


def main(file: str, *settings: str) -> None:
    command = os.environ.get("REQSAT")
    if command is None:
        subprocess.run(["cargo", "build", "--release", "--quiet"], check=True)
        command = Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release/reqsat")
    text = Path(file).read_text()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, Path(file).name)
        path.write_text(text)
        Path(folder, "reqsat.toml").write_text("\n".join(settings))
        conflicts = list_conflicts(str(command), path)
        misspelt = SENTENCE.format(trigger="misspelt", response="true")
        editor = Editor(str(command), path)
        editor.await_idle()
        time_edits(editor, "a syntax error", ["typed: Globally, it is\n"] * RUNS, "syntax")
        time_edits(editor, "an unknown name", [misspelt] * RUNS, "unknown-name")
        time_edits(editor, "a conflict", conflicts, "rt-inconsistency")
        for pause in PAUSES:
            # Growth is counted from a server that has seen one edit.
            editor.server.kill()
            editor = Editor(str(command), path)
            editor.await_idle()
            time_quick_edits(editor, pause)
        editor.server.kill()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
