"""Measures `ibufsim table` beside the engine's export: python benches/table.py target/release/ibufsim

It needs Linux, sqlite3 and Debian's PostgreSQL, of which it starts its own on a private socket.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

NOBODY = 65_534
INDEXES = ["token", "customer", "customer, placed DESC", "placed"]
POSTGRES = """CREATE TABLE t AS SELECT md5(n::text)::uuid AS token, floor(power(50000, random()))::int AS customer,
    timestamp '2024-01-01' + n * interval '1 s' AS placed FROM generate_series(1, {rows}) n;"""
SQLITE = """CREATE TABLE t AS WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < {rows})
    SELECT randomblob(16) AS token, abs(random()) % 50000 AS customer, 1700000000 + n AS placed FROM s;"""


def cpu_seconds(process: int) -> tuple[float, float]:
    """Its own, and those of the children that it has waited for."""
    ticks = [int(field) for field in Path(f"/proc/{process}/stat").read_text().rsplit(")")[1].split()[11:15]]
    return sum(ticks[:2]) / os.sysconf("SC_CLK_TCK"), sum(ticks[2:]) / os.sysconf("SC_CLK_TCK")


def measure(command: list[str], server: int | None) -> tuple[float, float, int]:
    """Our CPU time, that of the client and the server, and our peak bytes."""
    before, peak = cpu_seconds(server)[1] if server else 0, 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as ours:
        # A process that has ended keeps its times until it is waited for, but not its peak.
        while "VmHWM:" in (status := Path(f"/proc/{ours.pid}/status").read_text()):
            peak = 1024 * int(status.split("VmHWM:")[1].split()[0])
            time.sleep(0.002)
        own, client = cpu_seconds(ours.pid)
    if ours.returncode:
        raise SystemExit("ibufsim failed")
    time.sleep(0.2)
    return own, client + (cpu_seconds(server)[1] - before if server else 0), peak


def report(engine: str, client: list[str], script: str, command: list[str], server: int | None = None) -> None:
    indexes = "".join(f"CREATE INDEX i{place} ON t ({terms});" for place, terms in enumerate(INDEXES))
    for rows in (200_000, 2_000_000):
        subprocess.run([*client, f"DROP TABLE IF EXISTS t; {script.format(rows=rows)} {indexes}"], check=True)
        runs = [measure(command, server) for _ in range(3)]
        added = max(run[2] for run in runs) - measure([*command, "--rows", "1"], server)[2]
        ratios = [own / engines for own, engines, _ in runs]
        print(
            f"{engine}, {rows:,} rows: {min(ratios):.2f} to {max(ratios):.2f} of the export's"
            f" {runs[0][1]:.1f} CPU-seconds, and {added / rows / len(INDEXES):.0f} bytes for each row and index"
            " beyond the peak for one row"
        )


def main() -> None:
    table = [sys.argv[1], "table", "t"]
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    with tempfile.TemporaryDirectory() as folder:
        report("SQLite", ["sqlite3", f"{folder}/db"], SQLITE, [*table, "--sqlite", f"{folder}/db"])
        # PostgreSQL refuses to run as root.
        user = os.getuid() or NOBODY
        os.chown(folder, user, -1)

        def run(program: str, *arguments: str) -> None:
            command = [str(programs / program), "-D", "data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "bench", "-A", "trust", "--no-sync")
        run("pg_ctl", "-l", "log", "-o", f"-c listen_addresses= -c fsync=off -c autovacuum=off -k {folder}", "start")
        try:
            server = int(Path(folder, "data/postmaster.pid").read_text().split()[0])
            conninfo = f"host={folder} user=bench dbname=postgres options=--client_min_messages=warning"
            report("PostgreSQL", ["psql", "-Xq", conninfo, "-c"], POSTGRES, [*table, "--postgres", conninfo], server)
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


if __name__ == "__main__":
    main()
