import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

import shadowkit
from shadowkit.api import buildings
from shadowkit.core.parallel import Engine
from shadowkit.core.tasks import Failure
from shadowkit.evidence import tiles

from ..support import SAMPLES, read_csv, run, run_json

HEADER = "name,scene,shadow,footprints,dem,time,tz\n"
PICKS = "in/town.tif,in/town_picks.csv,,,,"
FOOTPRINTS = "in/town.tif,,in/town_footprints.geojson,,,"
COMMAND = [sys.executable, "-m", "shadowkit_cli", "batch", "work/jobs.csv", "-o", "out"]


@pytest.fixture(autouse=True)
def _archive(_in_scratch_folder):
    shutil.copytree(SAMPLES, "work/in")


def jobs(*rows, header=HEADER):
    Path("work/jobs.csv").write_text(header + "\n".join(rows) + "\n")


def batch(*arguments, folder="out", status=0):
    run("batch", "work/jobs.csv", "-o", folder, *arguments, status=status)
    return {row["name"]: row for row in read_csv(f"{folder}/summary.csv")}


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def identities():
    return {
        path.name: (path.stat().st_ino, path.stat().st_mtime_ns)
        for path in Path("out").glob("*.geojson")
    }


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_rows_take_their_flags_and_a_bad_one_costs_no_other():
    jobs(
        "hill,in/hillside.tif,in/hillside_picks.csv,,in/hillside_dem.tif,,",
        "lost,in/none.tif,in/town_picks.csv,,,,",
        "local,in/town.tif,in/town_picks.csv,,,06.09.2024 11:22:17,Europe/Berlin",
        "night,in/town.tif,in/town_picks.csv,,,soon,",
        f"fit,{FOOTPRINTS}",
    )
    summary = batch(status=1)
    assert [row["status"] for row in summary.values()] == ["ok", "failed", "ok", "failed", "ok"]
    assert ("none.tif" in summary["lost"]["error"], "line 5" in summary["night"]["error"]) == (
        True,
        True,
    )
    for name in ("hill", "local", "fit"):
        rows = [
            one["properties"]
            for one in json.loads(Path(f"out/{name}.geojson").read_text())["features"]
        ]
        given = [row for row in rows if row["height_m"]]
        assert len(given) == int(summary[name]["heights"]) > 10
        assert all(abs(row["height_m"] - float(row["true_height_m"])) < 0.5 for row in given)


def test_names_stay_inside_and_apart():
    jobs(*(f"{name},{PICKS}" for name in ("../up", "/abs", "a\\b", "Twin", "twin", "", "=good")))
    summary = batch(status=1)
    assert [row["status"] for row in summary.values()] == ["failed"] * 6 + ["ok"]
    assert "duplicate" in summary["twin"]["error"]
    assert set(contents()) == {"=good.geojson", "summary.csv"}
    assert sorted(path.name for path in Path().iterdir()) == ["out", "work"]


def test_only_what_failed_or_changed_is_redone():
    shutil.copy("work/in/town_picks.csv", "work/in/own.csv")
    rows = [
        f"same,{PICKS}",
        f"flag,{PICKS}",
        "file,in/town.tif,in/own.csv,,,,",
        f"cut,{PICKS}",
        "late,in/late.tif,in/town_picks.csv,,,,",
        f"broken,{PICKS}",
    ]
    jobs(*rows)
    batch(status=1)
    before = identities()
    rows[1], rows[5] = (
        "flag,in/town.tif,in/town_picks.csv,,,2024-09-06T09:23Z,",
        "broken,in/none.tif,in/own.csv,,,,",
    )
    jobs(*rows)
    Path("work/in/own.csv").write_text(Path("work/in/own.csv").read_text().replace("b01", "b99"))
    Path("out/cut.geojson").write_bytes(Path("out/cut.geojson").read_bytes()[:2000])
    shutil.copy("work/in/town.tif", "work/in/late.tif")
    batch(status=1)
    after = identities()
    assert [name for name in after if after[name] == before.get(name)] == ["same.geojson"]
    assert (len(after), Path("out/broken.geojson.stale").exists()) == (5, True)
    jobs(*rows[:5])
    Path("work").rename("moved")
    assert "5 unchanged" in run("batch", "moved/jobs.csv", "-o", "out").stdout


def test_other_peoples_files_are_spared():
    Path("out").mkdir()
    shutil.copy("work/in/town_footprints.geojson", "out/mine.geojson")
    jobs(f"mine,{PICKS}")
    assert "--overwrite" in batch(status=1)["mine"]["error"]
    jobs(f"town_footprints,{FOOTPRINTS}")
    assert "input" in batch("--overwrite", folder="work/in", status=1)["town_footprints"]["error"]
    assert (
        Path("out/mine.geojson").read_bytes()
        == Path("work/in/town_footprints.geojson").read_bytes()
    )


@pytest.mark.slow
def test_a_killed_batch_resumes():
    jobs(*(f"job{n},{FOOTPRINTS}" for n in range(5)))
    with subprocess.Popen([*COMMAND, "--jobs", "1"]) as process:
        wait_for(lambda: Path("out/job1.geojson").exists())
        workers = psutil.Process(process.pid).children()
        process.kill()
    before = identities()
    wait_for(
        lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)
    )
    assert 2 <= len(before) < 5
    assert {row["status"] for row in batch().values()} == {"ok"}
    assert before.items() <= identities().items()
    assert [
        len(json.loads(text)["features"])
        for name, text in contents().items()
        if name != "summary.csv"
    ] == [20] * 5


def test_a_dead_worker_costs_only_its_own_task():
    with Engine(2, None, isolated=True) as engine:
        results = dict(
            engine.run(
                signal.raise_signal,
                [signal.SIGCHLD, signal.SIGKILL, signal.SIGCHLD, signal.SIGCHLD],
            )
        )
    assert [isinstance(results[index], Failure) for index in range(4)] == [
        False,
        True,
        False,
        False,
    ]


def where(parent):
    """The caller is held up, so that its worker gets the other tasks."""
    while os.getpid() == parent and not Path("done").exists():
        time.sleep(0.02)
    Path("done").touch()
    return os.getpid()


def test_the_caller_is_one_of_the_jobs():
    with Engine(2, None) as engine:
        processes = set(engine.map(where, [os.getpid()] * 6))
    assert len(processes) == 2
    assert not psutil.pid_exists((processes - {os.getpid()}).pop())


@contextmanager
def cluster():
    """A scheduler and two worker processes on loopback, working in another folder."""
    dask, card = Path(sys.executable).with_name("dask"), Path("cluster/scheduler.json").absolute()
    card.parent.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [dask, *arguments, *local], cwd=card.parent, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        yield address, [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_even_when_a_worker_is_killed(monkeypatch):
    jobs(*(f"job{n},{FOOTPRINTS}" for n in range(4)), f"picks,{PICKS}")
    batch("--jobs", 2, folder="local")
    monkeypatch.setattr(tiles, "_SIDE_PX", 350)  # so that the small town has several
    monkeypatch.setattr(buildings, "_FEW", 0)  # and is worth the workers
    fit = ("buildings", "work/in/town.tif", "--footprints", "work/in/town_footprints.geojson")
    alone = run_json(*fit, "--jobs", 1)
    with cluster() as (address, workers):
        with subprocess.Popen([*COMMAND, "--scheduler", address]) as process:
            wait_for(lambda: list(Path().glob("out/*.geojson")))
            workers[0].kill()
        assert process.returncode == 0
        clustered = subprocess.run(
            [sys.executable, "-c", TILED, *fit, "--json", "--scheduler", address],
            capture_output=True,
        )
    assert contents("out") == contents("local")
    assert json.loads(clustered.stdout) == alone == run_json(*fit, "--jobs", 2)
    assert all(
        abs(row["height_m"] - row["true_height_m"]) < 0.5 for row in alone if row["height_m"]
    )


@pytest.mark.slow
def test_a_cluster_of_another_version_or_with_no_worker_left(monkeypatch):
    monkeypatch.setattr("shadowkit.core.cluster._DESERTED_S", 1)
    with cluster() as (address, workers), Engine(None, address) as engine:
        assert engine.map(abs, [-1, -2]) == [1, 2]
        with monkeypatch.context() as patch:
            patch.setattr(shadowkit, "__version__", "99.0")
            with pytest.raises(shadowkit.InputError, match=r"Install 99\.0 on every worker"):
                Engine(None, address).map(abs, [1])
            with pytest.raises(shadowkit.MeasurementError, match=r"install 99\.0"):
                engine.map(abs, [1])  # as for a worker that joins late
        running = engine.run(time.sleep, [0, 60, 60])
        assert next(running) == (0, None)
        for worker in workers:
            worker.kill()
        assert ["last worker" in failure.message for _, failure in running] == [True, True]


@pytest.mark.parametrize("script", ["-", "unguarded.py"])
def test_any_script_can_run_a_batch(script):
    jobs(f"one,{PICKS}")
    code = "import shadowkit\nprint(shadowkit.run_batch('work/jobs.csv', 'out').jobs[0].status)\n"
    Path("unguarded.py").write_text(code)
    assert subprocess.check_output([sys.executable, script], input=code, text=True) == "ok\n"


TILED = (
    "from shadowkit.evidence import tiles; tiles._SIDE_PX = 350\n"
    "from shadowkit_cli.main import main; main()"
)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,in/town.tif,,", "either shadow or footprints"),
        ("a,in/town.tif,in/town_picks.csv,40", "only to a job with footprints"),
    ],
)
def test_contradictory_rows(row, message):
    jobs(row, header="Name,Scene,Shadow,--max-height\n")
    assert message in shadowkit.run_batch("work/jobs.csv", "out").jobs[0].error


def test_the_summary_tells_of_refusals_and_flags():
    jobs("wrong,in/town.tif,in/hillside_picks.csv,,,,")
    assert all(word in batch()["wrong"]["warnings"] for word in ("refused", "flagged off-line"))
